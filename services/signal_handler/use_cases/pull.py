"""An application without a URL fetches its own signals, and acknowledges them."""

import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from datetime import timedelta
from uuid import UUID

import orjson

from signal_handler.models import Pulled, PullRequest
from signal_handler.rules.keyring import NO_KEYS, Keyring
from signal_handler.store import pulling, queue, receivers
from signal_handler.store.queue import Claim
from signal_handler.use_cases.catch_up import CatchUp
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle, Wakeup

# Finds leases that ran out, and works behind a pooler that passes on no notifications.
POLL_SECONDS = 2


class Pull:
    def __init__(
        self,
        database: Database,
        lifecycle: Lifecycle,
        catch_up: CatchUp | None = None,
        keys: Keyring = NO_KEYS,
    ) -> None:
        self._keys = keys
        self._catch_up = catch_up
        self._database = database
        self._lifecycle = lifecycle
        self._waiting: defaultdict[str, set[Wakeup]] = defaultdict(set)

    async def listen(self) -> None:
        await self._database.listen(queue.PULL_CHANNEL, self._wake, self._lifecycle)

    async def pull(
        self, sender: Principal, request: PullRequest, hung_up: Callable[[], Awaitable[bool]]
    ) -> Pulled:
        application, _ = _owner(sender)
        if await receivers.address(self._database, application):
            raise Problem(
                409,
                "signals-are-posted",
                "This application has a URL, so its signals are posted and cannot be pulled.",
            )
        await receivers.adopt(self._database, [application], self._keys)
        access_log.nothing_to_log()  # each signal gets its line as it is leased
        give_up = time.monotonic() + request.wait_seconds
        lease = timedelta(seconds=request.lease_seconds)
        wakeup = self._lifecycle.wakeup()
        self._waiting[application].add(wakeup)
        try:
            while not await hung_up():
                claims = await self._claim(sender, request.limit, lease)
                left = give_up - time.monotonic()
                if claims or left <= 0 or self._lifecycle.stopping:
                    return Pulled(signals=[orjson.loads(claim.body) for claim in claims])
                await wakeup.wait(min(left, POLL_SECONDS))
            return Pulled(signals=[])
        finally:
            self._waiting[application].discard(wakeup)

    async def acknowledge(self, sender: Principal, ids: list[UUID]) -> int:
        return await pulling.acknowledge(
            self._database, ids, *_owner(sender), provider=sender.sub, role=sender.role or ""
        )

    async def _claim(self, sender: Principal, limit: int, lease: timedelta) -> list[Claim]:
        application, organisation = _owner(sender)
        if not await pulling.has_due(self._database, application):
            return []
        if self._catch_up:
            await self._catch_up.confirm()
        return await pulling.claim_to_pull(
            self._database,
            application,
            organisation,
            limit,
            lease,
            provider=sender.sub,
            role=sender.role or "",
        )

    def _wake(self, application: str) -> None:
        for wakeup in self._waiting.get(application, ()):
            wakeup.ring()


def _owner(sender: Principal) -> tuple[str, str]:
    if sender.is_patient:
        raise Problem(
            403,
            "not-permitted",
            "A patient's token cannot pull, because a portal's signals are for many patients.",
        )
    return sender.claim("application"), sender.claim("organisation")
