"""The connections to receivers: aiohttp dials and pools them, and this bounds how many stay open."""

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from functools import lru_cache, partial
from typing import TypeAlias, cast

import aiohttp
from aiohttp.client_proto import ResponseHandler
from aiohttp.connector import Connection
from yarl import URL

from signal_handler.receiver.status_line import Exchange
from zorgbus.runtime.outbound import USER_AGENT
from zorgbus.runtime.outbound_proxy import ThroughProxy

# Over TLS each takes about 50 kB. Opening one costs as much processor time as ten signals.
IDLE_CONNECTIONS = 2048

_NO_TIMEOUT = aiohttp.ClientTimeout()  # the caller has a deadline
_Dial: TypeAlias = Callable[[aiohttp.ClientRequest], Awaitable[Connection]]


class Connections:
    def __init__(
        self, connector: aiohttp.TCPConnector, through: ThroughProxy | None, most_idle: int = IDLE_CONNECTIONS
    ) -> None:
        self._connector = connector
        self._most_idle = most_idle
        # The one that has been idle longest comes first.
        self._idle: OrderedDict[ResponseHandler, None] = OrderedDict()
        self._dial: _Dial = partial(connector.connect, traces=[], timeout=_NO_TIMEOUT)
        if through:
            # As a middleware it passes on whatever it is given back, so a connection as well as an answer.
            self._dial = cast(_Dial, partial(through, send=cast(aiohttp.ClientHandlerType, self._dial)))
        self.request_to = lru_cache(maxsize=32_768)(self._request_to)
        # aiohttp has no public way to see an answer's bytes, so this replaces its connections' protocol.
        protocol: type[ResponseHandler] = _Watched
        connector._factory = partial(protocol, loop=asyncio.get_running_loop())

    def _request_to(self, origin: URL) -> aiohttp.ClientRequest:
        """What all requests to an origin share: where to dial, and the usual headers."""
        headers = {"User-Agent": USER_AGENT}
        if self._connector.force_close:
            headers["Connection"] = "close"
        return aiohttp.ClientRequest("POST", origin, headers=headers, loop=asyncio.get_running_loop())

    async def take(self, request: aiohttp.ClientRequest, exchange: Exchange) -> Connection:
        connection = await self._dial(request)
        protocol = cast(_Watched, connection.protocol)
        self._idle.pop(protocol, None)
        exchange.connection_was_reused = protocol.exchange is not None
        protocol.exchange = exchange
        return connection

    def give_back(self, connection: Connection) -> None:
        """aiohttp closes it if its answer was not read to the end."""
        protocol = connection.protocol
        connection.release()
        if protocol is not None and protocol.is_connected():
            self._idle[protocol] = None
            if len(self._idle) > self._most_idle:
                longest_idle, _ = self._idle.popitem(last=False)
                longest_idle.close()


class _Watched(ResponseHandler):
    # None until the first request, so that a proxy's 200 to CONNECT is not taken for the receiver's.
    exchange: Exchange | None = None

    def data_received(self, data: bytes) -> None:
        if self.exchange:
            if self.exchange.is_over:
                # Nobody asked for this. aiohttp would keep it as the answer to the next signal.
                self.close()
                return
            self.exchange.note(data)
        super().data_received(data)
