"""The sample applications' end of a signal: an HTTP server that checks each signature."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, Self
from urllib.parse import quote

from aiohttp import web

from zorgbus.contracts import webhooks
from zorgbus_cli.errors import CommandError
from zorgbus_cli.target import Target
from zorgbus_sandbox.files import write_private
from zorgbus_sandbox.stand_in import Place, serving

_UNREAD_LIMIT = 10_000  # once the chapters are over, nobody reads what arrives


class Subscriber:
    def __init__(
        self, application_id: str, url: str, secret: str, fail_first: int = 0, specversion: str = "1.0"
    ) -> None:
        self.application_id = application_id
        self.url = url
        self.secret = secret
        self.specversion = specversion
        self.failed_attempts = 0
        self._fail_first = fail_first
        self._unread: asyncio.Queue[dict[str, Any] | CommandError] = asyncio.Queue(_UNREAD_LIMIT)

    async def next_signal(self, timeout: float = 60) -> dict[str, Any]:
        """The next signal that was accepted. Raises when none comes, or one with a bad signature."""
        try:
            arrival = await asyncio.wait_for(self._unread.get(), timeout)
        except TimeoutError:
            raise CommandError(f"No signal reached {self.application_id} in {timeout:g} seconds.") from None
        if isinstance(arrival, CommandError):
            raise arrival
        return arrival

    async def receive(self, request: web.Request) -> web.Response:
        try:
            signal = webhooks.verify(self.secret, request.headers, await request.read())
        except webhooks.BadSignature as error:
            self._keep(CommandError(f"A signal for {self.application_id} has a bad signature: {error}"))
            return web.Response(status=401, text="bad signature")
        if (sent := signal.get("specversion", self.specversion)) != self.specversion:
            detail = (
                f"This server reads CloudEvents {self.specversion}, and the request is of version {sent}."
            )
            return web.json_response({"error": "unsupported-version", "detail": detail}, status=400)
        if self.failed_attempts < self._fail_first:
            self.failed_attempts += 1
            return web.Response(status=503, text="failing on purpose")
        self._keep(signal)
        return web.Response(status=204)

    def _keep(self, arrival: dict[str, Any] | CommandError) -> None:
        with suppress(asyncio.QueueFull):
            self._unread.put_nowait(arrival)


class Receivers:
    """One server for all sample applications. It keeps their secrets, so it still answers after a restart."""

    def __init__(self, target: Target, place: Place) -> None:
        self._target = target
        self._place = place
        self._file = place.folder / "receivers.json"
        stored = json.loads(self._file.read_bytes()) if self._file.exists() else {}
        self._subscribers = {name: Subscriber(name, **fields) for name, fields in stored.items()}

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[Self]:
        app = web.Application()
        app.router.add_post("/signals/{application}", self._receive)
        async with serving(app, self._place):
            for name, subscriber in list(self._subscribers.items()):
                if subscriber.url != self._url(name):  # the earlier port was taken
                    await self.add(name, specversion=subscriber.specversion)
            yield self

    async def add(self, application_id: str, fail_first: int = 0, specversion: str = "1.0") -> Subscriber:
        url = self._url(application_id)
        async with self._target.bus("operator") as bus:
            receiver = await bus.signal_handler.put_receiver(application_id, url=url)
        self._subscribers[application_id] = Subscriber(
            application_id, url, receiver.secret, fail_first, specversion
        )
        stored = {
            name: {"url": each.url, "secret": each.secret, "specversion": each.specversion}
            for name, each in self._subscribers.items()
        }
        write_private(self._file, json.dumps(stored, indent=2))
        return self._subscribers[application_id]

    def _url(self, application_id: str) -> str:
        return f"{self._place.url()}/signals/{quote(application_id, safe='')}"

    async def _receive(self, request: web.Request) -> web.Response:
        subscriber = self._subscribers.get(request.match_info["application"])
        if subscriber is None:
            raise web.HTTPNotFound
        return await subscriber.receive(request)
