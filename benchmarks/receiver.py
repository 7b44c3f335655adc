"""The subscribers' end: one light HTTP server that checks every signature and notes every arrival."""

import asyncio
import base64
import hmac
import time
from typing import NamedTuple

import httptools
import orjson

from tests.support.fhir import status_in


class Arrival(NamedTuple):
    at: float
    application: str
    webhook_id: str
    event_id: str
    subscription_id: str
    number: int | None = None  # of a FHIR notification


class Receiver:
    """A path is an application. Those in `hanging` get no answer, and those in `failing` get 503."""

    def __init__(self):
        self.arrivals = []
        self.bad_signatures = 0
        self.hanging = set()
        self.failing = set()
        self.answer_seconds = 0
        self._keys = {}
        self._servers = []

    async def __aenter__(self):
        self.url = await self.listen()
        return self

    async def __aexit__(self, *_):
        for server in self._servers:
            server.close()

    async def listen(self, tls=None):
        """Opens a further port, and gives its URL."""
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: _Connection(self), "127.0.0.1", 0, backlog=4096, ssl=tls)
        self._servers.append(server)
        return f"{'https' if tls else 'http'}://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    def trust(self, secrets):
        self._keys = {
            name: base64.b64decode(secret.removeprefix("whsec_")) for name, secret in secrets.items()
        }

    def answer(self, application, headers, body):
        if application in self.hanging:
            return b""
        if application in self.failing:
            return b"HTTP/1.1 503 Service Unavailable\r\nContent-Length: 0\r\n\r\n"
        signed = b".".join((headers[b"webhook-id"], headers[b"webhook-timestamp"], body))
        if (
            base64.b64encode(hmac.digest(self._keys[application], signed, "sha256"))
            not in headers[b"webhook-signature"]
        ):
            self.bad_signatures += 1
            return b"HTTP/1.1 401 Unauthorized\r\nContent-Length: 0\r\n\r\n"
        for about in _signals(orjson.loads(body), headers[b"webhook-id"].decode()):
            self.arrivals.append(Arrival(time.perf_counter(), application, *about))
        return b"HTTP/1.1 204 No Content\r\n\r\n"


def _signals(document, webhook_id):
    """Of each signal in a request: its id, event and subscription. FHIR names an event only by its time."""
    if isinstance(document, list):
        return [(one["id"], one["data"]["eventId"], one["data"]["subscriptionId"]) for one in document]
    if "data" in document:
        return [(webhook_id, document["data"]["eventId"], document["data"]["subscriptionId"])]
    status = status_in(document)
    subscription = status["subscription"].rpartition("/")[2]
    return [
        (webhook_id, one["timestamp"], subscription, int(one["event-number"])) for one in status["events"]
    ]


class _Connection(asyncio.Protocol):
    def __init__(self, receiver):
        self._receiver = receiver
        self._parser = httptools.HttpRequestParser(self)

    def connection_made(self, transport):
        self._transport = transport

    def data_received(self, data):
        self._parser.feed_data(data)

    def on_message_begin(self):
        self._path, self._headers, self._body = b"", {}, b""

    def on_url(self, part):
        self._path += part

    def on_header(self, name, value):
        self._headers[name.lower()] = value

    def on_body(self, part):
        self._body += part

    def on_message_complete(self):
        request = self._path[1:].decode(), self._headers, self._body
        if seconds := self._receiver.answer_seconds:
            asyncio.get_running_loop().call_later(seconds, self._answer, *request)
        else:
            self._answer(*request)

    def _answer(self, *request):
        if not self._transport.is_closing():
            self._transport.write(self._receiver.answer(*request))
