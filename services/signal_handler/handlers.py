"""An event becomes a question to the register; the register's answer becomes signals.

Both travel on durable queues, so events wait in the broker while the register is down.
"""

from collections import Counter
from datetime import timedelta

from signal_handler.store import fhir_events, queue, withdrawals
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.dispatcher import Dispatcher
from zorgbus.contracts.calendar import now
from zorgbus.contracts.event_types.aorta import (
    OBJECTION_CHANGED,
    SUBSCRIPTION_REMOVED,
    RemovalReason,
    SubscriptionRemoved,
)
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.signals import Match
from zorgbus.contracts.topology import QUESTIONS
from zorgbus.runtime.broker import Publisher
from zorgbus.runtime.database import Database
from zorgbus.runtime.telemetry import Telemetry


class Handlers:
    def __init__(
        self,
        database: Database,
        publisher: Publisher,
        dispatcher: Dispatcher,
        telemetry: Telemetry,
        catch_up: CatchUp | None = None,
    ) -> None:
        self._catch_up = catch_up
        self._database = database
        self._publisher = publisher
        self._dispatcher = dispatcher
        self._telemetry = telemetry
        self._newest_revision = 0
        self._made = telemetry.meter.create_counter("zorgbus_signals_made", description="Signals made")

    async def on_events(self, events: list[RoutedEvent]) -> None:
        await self._give_way()
        await self._note_objections(events)
        questions, ended = [], []
        for routed in events:
            if (
                routed.event.type == SUBSCRIPTION_REMOVED
                and routed.event.data["reason"] == RemovalReason.ENDED
            ):
                removed = SubscriptionRemoved.model_validate(routed.event.data)
                ended.append((removed, routed.event.time or routed.accepted_at))
            elif routed.event.type != OBJECTION_CHANGED:
                questions.append(routed)
        if ended:
            await withdrawals.for_subscriptions(self._database, ended)
        with self._telemetry.continuing("ask who is subscribed", questions) as traced:
            await self._publisher.send(QUESTIONS, traced)

    async def on_matches(self, matches: list[Match]) -> None:
        await self._give_way()
        made = await self._make_signals(matches, queue.FRESH)
        # A signal that is late, or newer than our copy, waits for a confirmation. Do not leave that to the
        # next round, unless there is enough to send meanwhile.
        newest = max(match.revision or 0 for match in matches)
        is_late = now() - min(match.accepted_at for match in matches) > queue.FRESH
        if self._dispatcher.is_idle and (is_late or newest > self._newest_revision):
            self._dispatcher.expect(made)
        self._dispatcher.expect_now(made)
        self._newest_revision = newest

    async def redrive_match(self, body: bytes) -> None:
        self._dispatcher.expect(
            await self._make_signals([Match.model_validate_json(body)], queue.NEVER_FRESH)
        )

    async def _give_way(self) -> None:
        if self._catch_up:
            await self._catch_up.give_way()

    async def _make_signals(self, matches: list[Match], fresh_for: timedelta) -> dict[str, int]:
        with self._telemetry.continuing("make signals", matches) as traced:
            made: Counter[str] = Counter()
            if ordinary := [match for match in traced if not match.is_fhir]:
                made.update(await queue.add(self._database, ordinary, fresh_for))
            if len(ordinary) < len(traced):
                numbered = [match for match in traced if match.is_fhir]
                made.update(await fhir_events.add(self._database, numbered, fresh_for))
        self._made.add(sum(made.values()))
        return made

    async def _note_objections(self, events: list[RoutedEvent]) -> None:
        """Every event carries its patient's profile, so it cannot overtake the objection that set it."""
        stamps = [
            (routed.subject, routed.objection) for routed in events if routed.subject and routed.objection
        ]
        if stamps:
            latest = dict(sorted(stamps, key=lambda stamp: stamp[1].version))
            await withdrawals.for_objections(self._database, latest)
