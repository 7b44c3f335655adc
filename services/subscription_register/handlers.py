"""Messages to the register: the signal handler's questions, and objections (afhandelaar bezwaar patiënt)."""

import asyncio

from subscription_register.use_cases.matching import Matcher
from subscription_register.use_cases.removals import Removals
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.topology import ANSWERS
from zorgbus.runtime.broker import Publisher
from zorgbus.runtime.telemetry import Telemetry


class Handlers:
    def __init__(
        self, matcher: Matcher, removals: Removals, publisher: Publisher, telemetry: Telemetry
    ) -> None:
        self._matcher = matcher
        self._removals = removals
        self._publisher = publisher
        self._telemetry = telemetry

    async def on_questions(self, events: list[RoutedEvent]) -> None:
        with self._telemetry.continuing("match subscriptions", events) as traced:
            judgement = await self._matcher.judge(traced)
            # Side by side, so that a signal does not wait for its record. The acknowledgement follows both.
            await asyncio.gather(
                self._publisher.send(ANSWERS, judgement.matches), self._matcher.keep(judgement)
            )

    async def on_objections(self, events: list[RoutedEvent]) -> None:
        with self._telemetry.continuing("apply objection", events):
            for routed in events:
                if routed.subject and routed.objection:
                    await self._removals.apply_objection(routed.subject, routed.objection)
