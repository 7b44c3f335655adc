"""One POST on one connection, and what is read of its answer.

This uses aiohttp's writer and parser without its ClientSession. The session prepares each request for
redirects, cookies and uploads, which a signal never needs, and that doubles the cost of a POST.
"""

import asyncio
from contextlib import suppress
from datetime import timedelta
from email.utils import parsedate_to_datetime
from functools import lru_cache
from http import HTTPStatus
from typing import NamedTuple

import aiohttp
from aiohttp.client_proto import ResponseHandler
from aiohttp.http import HttpProcessingError, RawResponseMessage, StreamWriter
from yarl import URL

from signal_handler.receiver.connections import Connections
from signal_handler.receiver.status_line import Exchange
from signal_handler.rules.answers import READ_BYTES, readable
from signal_handler.rules.retries import Outcome, outcome_of
from zorgbus.contracts.calendar import now
from zorgbus.runtime.outbound import as_registered

BODY_SECONDS = 0.2
REFUSAL_SECONDS = 1

_INTERIM = frozenset(range(100, 200)) - {HTTPStatus.SWITCHING_PROTOCOLS}
_PUBLIC_HEADERS = ("Content-Type", "traceparent", "webhook-id", "webhook-timestamp", "webhook-signature")
_BROKEN_BODY = (aiohttp.ClientError, HttpProcessingError, OSError)


class Answer(NamedTuple):
    status: int
    retry_after: timedelta | None = None
    text: str | None = None


async def request(
    connections: Connections, exchange: Exchange, url: str, headers: dict[str, str], body: bytes
) -> Answer:
    origin, target = _origin_and_target(url)
    shared = connections.request_to(origin)
    connection = await connections.take(shared, exchange)
    try:
        assert connection.protocol is not None
        head, content = await _send(connection.protocol, shared, target, headers, body)
        answer = await _read(head, content, headers)
    except BaseException:
        connection.close()
        raise
    if connection.transport and connection.transport.get_write_buffer_size():
        connection.close()  # it answered before it had read the request
    else:
        connections.give_back(connection)
    return answer


@lru_cache(maxsize=32_768)
def _origin_and_target(url: str) -> tuple[URL, str]:
    registered = as_registered(url)
    return registered.origin(), registered.raw_path_qs


async def _send(
    protocol: ResponseHandler,
    shared: aiohttp.ClientRequest,
    target: str,
    headers: dict[str, str],
    body: bytes,
) -> tuple[RawResponseMessage, aiohttp.StreamReader]:
    if shared.proxy and not shared.is_ssl():
        target = f"{shared.url}{target}"
    all_headers = shared.headers.copy()
    all_headers.update(headers)
    all_headers["Content-Length"] = str(len(body))
    protocol.set_response_params(read_until_eof=True, auto_decompress=False)
    writer = StreamWriter(protocol, shared.loop)
    await writer.write_headers(f"POST {target} HTTP/1.1", all_headers)
    await writer.write(body, drain=False)
    writer.set_eof()
    try:
        while True:
            head, content = await protocol.read()
            if head.code not in _INTERIM:
                return head, content
    except HttpProcessingError as fault:
        raise aiohttp.ClientResponseError(shared.request_info, ()) from fault


async def _read(head: RawResponseMessage, content: aiohttp.StreamReader, sent: dict[str, str]) -> Answer:
    if outcome_of(head.code) is not Outcome.DELIVERED:
        credentials = [value for name, value in sent.items() if name not in _PUBLIC_HEADERS]
        text = readable(await _start_of(content), head.headers.get("Content-Encoding", ""), credentials)
        return Answer(head.code, _retry_after(head.headers.get("Retry-After")), text)
    if not content.is_eof():
        # Only the status counts. Reading a short body lets the connection be used again.
        with suppress(*_BROKEN_BODY):
            await asyncio.wait_for(content.wait_eof(), BODY_SECONDS)
    return Answer(head.code)


async def _start_of(content: aiohttp.StreamReader) -> bytes:
    """As much as came before the body ended, broke or stalled."""
    start = b""
    with suppress(*_BROKEN_BODY):
        async with asyncio.timeout(REFUSAL_SECONDS):
            while len(start) < READ_BYTES and (chunk := await content.read(READ_BYTES - len(start))):
                start += chunk
    return start


def _retry_after(header: str | None) -> timedelta | None:
    if header is None:
        return None
    try:
        delay = (
            timedelta(seconds=int(header)) if header.isdecimal() else parsedate_to_datetime(header) - now()
        )
    except (ValueError, TypeError, OverflowError):
        return None
    return delay if delay > timedelta() else None
