"""Posts waiting signals. Each receiver has its own limit in flight, so a slow one delays only itself."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta

from signal_handler.receiver.webhook import Webhook
from signal_handler.rules import slots
from signal_handler.store import portions, queue
from signal_handler.store.portions import Portion
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.courier import Courier
from signal_handler.use_cases.recorder import Recorder
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle
from zorgbus.runtime.telemetry import Telemetry

# Finds retries that fell due, and what another replica left behind.
POLL_SECONDS = 0.5
# A replica sends nothing until it has caught up itself, however current the copy seems.
FIRST_ROUND = 1


class Dispatcher:
    def __init__(
        self,
        database: Database,
        webhook: Webhook,
        recorder: Recorder,
        lifecycle: Lifecycle,
        telemetry: Telemetry,
        *,
        lease: timedelta,
        max_in_flight: int,
        catch_up: CatchUp | None = None,
    ) -> None:
        self._database = database
        self._courier = Courier(database, webhook, telemetry)
        self._recorder = recorder
        self._lifecycle = lifecycle
        self._lease = lease
        self._max_in_flight = max_in_flight
        self._wakeup = lifecycle.wakeup()
        self._catch_up = catch_up
        # Dictionaries keep the order of arrival, so that receivers take turns when there is no room for all.
        self._to_ask: dict[str, None] = {}
        self._found_no_room: dict[str, None] = {}
        self._to_ask_after_round: dict[str, int] = {}
        self._backlogged: set[str] = set()
        # Those with batches or a rate limit. A poll corrects this for the receivers that have work, and each
        # claim checks it for itself.
        self._with_options: set[str] = set()
        self._has_read_options = False
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._in_flight: Counter[str] = Counter()
        self._open = 0
        self._posts: set[asyncio.Task[None]] = set()
        self._polled_at = float("-inf")
        if catch_up:
            catch_up.on_confirmed.append(self._wakeup.ring)

    @property
    def is_idle(self) -> bool:
        return self._open == 0

    def expect(self, applications: Iterable[str]) -> None:
        """These applications may have signals that are due, as soon as the copy has been confirmed."""
        if self._catch_up:
            self._to_ask_after_round |= dict.fromkeys(applications, self._catch_up.hurry())
        else:
            self.expect_now(applications)

    def expect_now(self, applications: Iterable[str]) -> None:
        self._to_ask |= dict.fromkeys(applications)
        self._wakeup.ring()

    def look_again(self) -> None:
        """A receiver's options have changed."""
        self._has_read_options = False
        self._polled_at = float("-inf")

    async def run(self) -> None:
        while not self._lifecycle.stopping:
            await self._look_for_work()
            has_work = self._to_ask or (self._found_no_room and self._open < self._max_in_flight)
            if has_work and self._has_confirmed(FIRST_ROUND) and not self._recorder.is_behind:
                await self._claim()
            else:
                # Each confirmation rings too, and is what makes more signals due.
                await self._wakeup.wait(2 * POLL_SECONDS)
        await asyncio.gather(*self._posts)
        await self._recorder.flush()

    def _has_confirmed(self, round_: int) -> bool:
        return self._catch_up is None or self._catch_up.has_confirmed(round_)

    async def _look_for_work(self) -> None:
        for name, round_ in list(self._to_ask_after_round.items()):
            if self._has_confirmed(round_):
                del self._to_ask_after_round[name]
                self._to_ask[name] = None
        if time.monotonic() - self._polled_at >= POLL_SECONDS:
            self._polled_at = time.monotonic()
            await self._poll()

    async def _poll(self) -> None:
        if not self._has_read_options:
            self._has_read_options = True
            self._with_options = await portions.receivers_with_options(self._database)
        due = await queue.due_receivers(self._database)
        self._with_options.difference_update(due)
        self._with_options.update(name for name, has_options in due.items() if has_options)
        self._to_ask |= dict.fromkeys(due)

    async def _claim(self) -> None:
        waiting, self._to_ask = list(self._found_no_room | self._to_ask), {}
        shares = slots.shares(waiting, self._in_flight, self._open, self._max_in_flight)
        self._found_no_room = {name: None for name in waiting if name not in shares}
        in_flight = {name: self._in_flight[name] for name in shares}
        self._backlogged.update(shares)
        with_options = {name: shares.pop(name) for name in self._with_options.intersection(shares)}
        if any(shares.values()):
            await self._claim_singles(shares, in_flight)
        if any(with_options.values()):
            await self._claim_portions(with_options, in_flight)

    async def _claim_singles(self, shares: dict[str, int], in_flight: dict[str, int]) -> None:
        claims = await queue.claim_to_post(self._database, in_flight, shares, self._lease)
        for claim in claims:
            self._start(Portion([claim]))
        # Whoever got less than there was room for has nothing left, and need not be asked again.
        got = Counter(claim.application_id for claim in claims)
        for name, limit in {claim.application_id: claim.max_in_flight or 0 for claim in claims}.items():
            if got[name] < min(shares[name], limit - in_flight[name]):
                self._backlogged.discard(name)

    async def _claim_portions(self, shares: dict[str, int], in_flight: dict[str, int]) -> None:
        claimed = await portions.claim(self._database, in_flight, shares, self._lease)
        for portion in claimed.portions:
            self._start(portion)
        self._backlogged -= shares.keys() - claimed.backlogged.keys()
        for name, seconds in claimed.backlogged.items():
            if timer := self._timers.pop(name, None):
                timer.cancel()
            if seconds:
                # Its rate limit sets the time to ask again, and not the end of a request.
                self._backlogged.discard(name)
                self._timers[name] = asyncio.get_running_loop().call_later(seconds, self.expect_now, [name])

    def _start(self, portion: Portion) -> None:
        self._open += 1
        self._in_flight[portion.claims[0].application_id] += 1
        task = asyncio.create_task(self._post(portion))
        self._posts.add(task)
        task.add_done_callback(self._posts.discard)

    async def _post(self, portion: Portion) -> None:
        application = portion.claims[0].application_id
        try:
            if result := await self._courier.deliver(portion):
                for claim in portion.claims:
                    self._recorder.add(claim, result)
        finally:
            self._in_flight[application] -= 1
            self._open -= 1
        # After a failure the poll resumes, by when the circuit breaker has had its say.
        if not (result and result.error) and application in self._backlogged:
            self.expect_now([application])
        elif self._found_no_room:
            self._wakeup.ring()
