"""Writes down how attempts ended, many in one commit. While the database is down, it holds on to them."""

import asyncio
import logging
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta

from signal_handler.rules.retries import Outcome, Result, next_delay
from signal_handler.store import fhir_channels, queue
from signal_handler.store.breakers import update_breakers
from signal_handler.store.queue import Claim
from zorgbus.contracts.event_types.receivers import RECEIVER_FAILING, RECEIVER_RECOVERED, ReceiverFailing
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle
from zorgbus.runtime.outbox import Outbox
from zorgbus.runtime.telemetry import SECONDS_BUCKETS, Telemetry

log = logging.getLogger(__name__)

MAX_UNRECORDED = 10_000
ATTEMPTS_PER_COMMIT = 1000
# No signal waits for its record, so this may gather attempts, and leave the processor to those that do.
GATHER_SECONDS = 0.05


class Recorder:
    def __init__(
        self,
        database: Database,
        lifecycle: Lifecycle,
        telemetry: Telemetry,
        retry_period: timedelta,
        outbox: Outbox | None = None,
    ) -> None:
        self._outbox = outbox
        self._database = database
        self._retry_period = retry_period
        self._wakeup = lifecycle.wakeup()
        self._unrecorded: list[tuple[Claim, Result]] = []
        self._writing = asyncio.Lock()
        self._attempts = telemetry.meter.create_counter(
            "zorgbus_signal_attempts", description="Attempts to post a signal"
        )
        self._latency = telemetry.meter.create_histogram(
            "zorgbus_signal_latency",
            unit="s",
            description="From an event's acceptance to its signal's delivery",
            explicit_bucket_boundaries_advisory=SECONDS_BUCKETS,
        )

    @property
    def is_behind(self) -> bool:
        return len(self._unrecorded) >= MAX_UNRECORDED

    def add(self, claim: Claim, result: Result) -> None:
        self._unrecorded.append((claim, result))
        self._wakeup.ring()

    async def run(self) -> None:
        await self.flush()
        await asyncio.sleep(GATHER_SECONDS)
        await self._wakeup.wait(60)

    async def flush(self) -> None:
        async with self._writing:
            for _ in range(0, len(self._unrecorded), ATTEMPTS_PER_COMMIT):
                attempts = self._unrecorded[:ATTEMPTS_PER_COMMIT]
                await self._write(attempts)
                del self._unrecorded[: len(attempts)]
                self._measure(attempts)

    async def _write(self, attempts: list[tuple[Claim, Result]]) -> None:
        delivered, failed = [], []
        per_receiver: defaultdict[str, list[Result]] = defaultdict(list)
        for claim, result in attempts:
            # The signals of a batch share one result, which counts once for the receiver.
            if not (its := per_receiver[claim.application_id]) or its[-1] is not result:
                its.append(_for_the_receiver(claim, result))
            if result.outcome is Outcome.DELIVERED:
                delivered.append(claim)
            else:
                delay = next_delay(claim.failures, claim.failing_for, self._retry_period, result)
                failed.append((claim, result, delay))
        async with self._database.transaction() as tx:
            for notice in await update_breakers(tx, per_receiver):
                if self._outbox:
                    type_ = RECEIVER_FAILING if isinstance(notice, ReceiverFailing) else RECEIVER_RECOVERED
                    await self._outbox.emit(tx, type_, notice)
            await queue.record_attempts(tx, attempts)
            await queue.log_attempts(tx, attempts)
            await queue.mark_delivered(tx, delivered)
            await queue.reschedule(tx, failed)
            given_up = [
                (claim.signal_id, f"A notification failed: {result.error}")
                for claim, result, delay in failed
                if claim.is_fhir and (delay is None or result.outcome is Outcome.GONE)
            ]
            await fhir_channels.fail(tx, given_up)
        for claim, result, delay in failed:
            if delay is None:
                log.error("A signal for %s is exhausted: %s", claim.application_id, result.error)

    def _measure(self, attempts: list[tuple[Claim, Result]]) -> None:
        for outcome, count in Counter(result.outcome for _, result in attempts).items():
            self._attempts.add(count, {"outcome": outcome.value})
        for claim, result in attempts:
            if result.outcome is Outcome.DELIVERED:
                waited = (result.started_at - claim.accepted_at).total_seconds()
                self._latency.record(max(0, waited) + result.milliseconds / 1000)


def _for_the_receiver(claim: Claim, result: Result) -> Result:
    """A FHIR endpoint that is gone stops its own subscription, and not the whole receiver."""
    is_own = claim.is_fhir and result.outcome is Outcome.GONE
    return replace(result, outcome=Outcome.REJECTED) if is_own else result
