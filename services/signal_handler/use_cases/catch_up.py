"""Keeps the copy of objections and of the register's settings current, and knows how current it is."""

import asyncio
import time
from collections.abc import Callable

from signal_handler.rules.keyring import Keyring
from signal_handler.store import copy, fhir_channels, receivers, withdrawals
from signal_handler.store.standing import MAX_COPY_AGE_SECONDS
from zorgbus.contracts.changes import ApplicationChange, Changes, ChangesWanted, ProfileChange
from zorgbus.contracts.objections import Objection
from zorgbus.contracts.topology import CHANGES_WANTED
from zorgbus.runtime.broker import Publisher
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable

ROUND_SECONDS = 0.5
# New work gives way to a round that has lasted this long.
SLOW_ROUND_SECONDS = 1
# An answer can reach another replica, which tells us only through the database.
FIRST_LOOK_SECONDS, LAST_LOOK_SECONDS = 0.02, 0.25


class CatchUp:
    def __init__(self, database: Database, publisher: Publisher, lifecycle: Lifecycle, keys: Keyring) -> None:
        self._keys = keys
        self.on_confirmed: list[Callable[[], None]] = []
        self._database = database
        self._publisher = publisher
        self._lifecycle = lifecycle
        self._wanted = lifecycle.wakeup()
        self._answered = lifecycle.wakeup()
        self._rounds_begun = 0
        self._last_confirmed = 0
        self._progress = asyncio.Condition()
        self._keeping_up = asyncio.Event()
        self._keeping_up.set()

    def hurry(self) -> int:
        """Starts a round as soon as can be. Gives its number, for `has_confirmed`."""
        self._wanted.ring()
        return self._rounds_begun + 1

    def has_confirmed(self, round_: int) -> bool:
        return self._last_confirmed >= round_

    async def confirm(self) -> None:
        """Returns once the copy holds every change that was made before this call."""
        round_ = self.hurry()
        try:
            async with asyncio.timeout(2 * MAX_COPY_AGE_SECONDS), self._progress:
                await self._progress.wait_for(lambda: self.has_confirmed(round_))
        except TimeoutError:
            raise _no_answer() from None

    async def give_way(self) -> None:
        """Waits for the end of a slow round. Call this before making more work.

        Otherwise a replica that is short of processor time would go on making signals, confirm its copy too
        late every time, and so send none of them. The work waits in the broker meanwhile.
        """
        await self._keeping_up.wait()

    async def run(self) -> None:
        began = time.monotonic()
        slow = asyncio.get_running_loop().call_later(SLOW_ROUND_SECONDS, self._keeping_up.clear)
        try:
            await self._round()
        finally:
            slow.cancel()
            self._keeping_up.set()
        await self._wanted.wait(max(0, began + ROUND_SECONDS - time.monotonic()))

    async def _round(self) -> None:
        """Asks both keepers what has changed, and waits until both answers are in the copy."""
        self._rounds_begun += 1
        asked_at, revisions = await copy.revisions(self._database)
        await asyncio.gather(
            *(
                self._ask(keeper, ChangesWanted(after=after, asked_at=asked_at))
                for keeper, after in revisions.items()
            )
        )
        give_up, pause = time.monotonic() + MAX_COPY_AGE_SECONDS, FIRST_LOOK_SECONDS
        while not self._lifecycle.stopping:
            await self._answered.wait(pause)
            if await copy.is_confirmed(self._database, asked_at):
                await self._announce()
                return
            if time.monotonic() > give_up:
                raise _no_answer()
            pause = min(pause * 2, LAST_LOOK_SECONDS)

    async def on_changes(self, answers: list[Changes]) -> None:
        for answer in answers:
            if await self._copy(answer) and not answer.is_complete:
                await self._ask(answer.keeper, ChangesWanted(after=answer.revision, asked_at=answer.asked_at))
        self._answered.ring()

    async def _copy(self, answer: Changes) -> bool:
        """Whether it brought the copy further."""
        profiles: dict[str, Objection] = {
            c.subject: c for c in answer.changes if isinstance(c, ProfileChange)
        }
        if profiles:
            await withdrawals.for_objections(self._database, profiles)
        async with self._database.transaction() as tx:
            revision = await copy.lock_revision(tx, answer.keeper)
            # An answer that was overtaken would undo later changes. One that starts further on leaves a gap.
            if not answer.after <= revision <= answer.revision:
                return False
            await copy.apply(tx, answer)
            await fhir_channels.follow(tx, answer.changes)
            await receivers.adopt(
                tx, [c.id for c in answer.changes if isinstance(c, ApplicationChange)], self._keys
            )
        await withdrawals.for_changes(self._database, answer.changes)
        return answer.revision > revision

    async def _ask(self, keeper: str, question: ChangesWanted) -> None:
        await self._publisher.send(CHANGES_WANTED[keeper], [question])

    async def _announce(self) -> None:
        self._last_confirmed = self._rounds_begun
        for listener in self.on_confirmed:
            listener()
        async with self._progress:
            self._progress.notify_all()


def _no_answer() -> Unavailable:
    return Unavailable("event-distributor and subscription-register have not both confirmed what has changed")
