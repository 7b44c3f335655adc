"""Runs a service: starts it, serves until SIGTERM, and drains."""

import asyncio
import gc
import logging
import resource
import signal
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from typing import Any

import uvicorn
import uvloop

from zorgbus.runtime import logs, schema
from zorgbus.runtime.http.protocol import IgnoringUpgrades
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.service import Runtime, Service
from zorgbus.runtime.settings import DatabaseSettings, ServiceSettings, SettingsError, from_environment

log = logging.getLogger(__name__)


def serve(service: Service[Any]) -> None:
    settings = from_environment(service.settings)
    logs.configure(service.name, settings.log_level)
    _allow_many_sockets()
    uvloop.run(_serve_until_signalled(service, settings))


def migrate(service: Service[Any]) -> None:
    logs.configure(service.name, "INFO")
    try:
        asyncio.run(schema.migrate(from_environment(DatabaseSettings), service.migrations))
    except Unavailable as fault:
        raise SettingsError(f"ZORGBUS_DATABASE_URL: {fault}") from None


@asynccontextmanager
async def running(service: Service[Any], runtime: Runtime) -> AsyncIterator[None]:
    """Runs the service during the block. After it, the service finishes its work and takes no more."""
    settings, lifecycle = runtime.settings, runtime.lifecycle
    async with AsyncExitStack() as stack:
        await runtime.database.open()
        stack.push_async_callback(runtime.disconnect)
        if await lifecycle.retrying("start")(schema.pending, runtime.database, service.migrations):
            raise SettingsError(f"The database is not up to date. Run: zorgbus migrate {service.name}")
        await lifecycle.retrying("start")(runtime.prepare_database)
        for held in runtime.resources:
            await stack.enter_async_context(held())

        server = _Server(_server_config(runtime))
        listener = stack.enter_context(_listen(settings))
        serving = asyncio.create_task(server.serve([listener]))
        lifecycle.start()
        log.info("Listening on port %d", settings.port)
        if settings.claim_rights is None:
            log.warning(
                "ZORGBUS_CLAIM_RIGHTS is not set. If the issuer grants every scope that is asked for, "
                "whoever can sign in is an operator. See docs/identity.md."
            )
        try:
            yield
        finally:
            server.should_exit = True
            await asyncio.gather(lifecycle.drain(settings.drain_seconds), serving)


async def _serve_until_signalled(service: Service[Any], settings: ServiceSettings) -> None:
    runtime = service.build(settings)
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, runtime.lifecycle.ask_to_stop)
    try:
        async with running(service, runtime):
            # Modules and routes live for ever; the collector need not walk them on each pass.
            gc.freeze()
            # A batch makes thousands of objects without cycles, so a pass for every 700 would be wasted.
            gc.set_threshold(50_000)
            while not runtime.lifecycle.stopping:
                await runtime.lifecycle.sleep(3600)
    except Unavailable as fault:
        log.warning("Told to stop while still waiting to start: %s", fault)
    log.info("Stopped")


def _allow_many_sockets() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = 65536 if hard == resource.RLIM_INFINITY else hard
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Keeps uvicorn from handling SIGTERM and SIGINT, which must stop the whole service."""
        yield


def _server_config(runtime: Runtime) -> uvicorn.Config:
    return uvicorn.Config(
        runtime.app,
        http=IgnoringUpgrades,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=bool(runtime.settings.gateway_networks),
        forwarded_allow_ips=[str(network) for network in runtime.settings.gateway_networks],
        timeout_keep_alive=runtime.settings.keep_alive_seconds,
        timeout_graceful_shutdown=max(1, int(runtime.settings.drain_seconds)),
    )


def _listen(settings: ServiceSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise SettingsError(
            f"ZORGBUS_HOST and ZORGBUS_PORT: cannot listen on {settings.host}:{settings.port} "
            f"({error.strerror})"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
