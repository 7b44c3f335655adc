"""What a stand-in is. A subpackage of the sandbox takes part by defining `STAND_IN`."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from ssl import SSLContext

from aiohttp import web

EVERY_SERVICE = "*"


@dataclass(frozen=True)
class Place:
    """Where a stand-in keeps its files, where it listens, and by which name others reach it."""

    folder: Path
    port: int
    host: str = "127.0.0.1"
    public_host: str = "127.0.0.1"

    def url(self, scheme: str = "http") -> str:
        host = f"[{self.public_host}]" if ":" in self.public_host else self.public_host
        return f"{scheme}://{host}:{self.port}"


@dataclass(frozen=True)
class StandIn:
    """`prepare` is idempotent. It creates keys and certificates in the place's folder, and gives the
    ZORGBUS_* variables that point a service at the stand-in, per service name or "*" for all.
    `serve` answers requests for as long as its context is open.
    """

    name: str
    prepare: Callable[[Place], Mapping[str, Mapping[str, str]]]
    serve: Callable[[Place], AbstractAsyncContextManager[object]]


@asynccontextmanager
async def serving(app: web.Application, place: Place, ssl: SSLContext | None = None) -> AsyncIterator[None]:
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, place.host, place.port, ssl_context=ssl).start()
        yield
    finally:
        await runner.cleanup()
