"""Tells an operator what became of an event, and an operator or the patient what was withheld."""

from datetime import datetime, timedelta
from typing import NamedTuple

from subscription_register.rules import explaining
from subscription_register.rules.explaining import Decision, Judged, KnownSubscription
from subscription_register.store import history, verdicts
from subscription_register.use_cases import access_lines
from zorgbus.contracts.explanations import Explanation, Remark
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database

WITHHELD_PER_PATIENT = 50
# Replicas work side by side, so an event can be a little behind later ones without being stuck.
OVERTAKEN_AFTER = timedelta(minutes=1)


class Withheld(NamedTuple):
    event: Judged
    decision: Decision


class PatientStory(NamedTuple):
    subscriptions: list[KnownSubscription]
    withheld: list[Withheld]


class Explainer:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def explain(self, position: int, accepted_at: datetime) -> Explanation:
        if not (matchings := await verdicts.matchings_of(self._database, position, accepted_at)):
            access_log.nothing_to_log()
            return await self._without_verdicts(position, accepted_at)
        first = matchings[0]
        patient = access_lines.patient(first.event.subject)
        # A notice is for its addressee alone, so the patient's other subscriptions do not bear on it.
        is_notice = any(one.created_at is None for one in first.event.decisions)
        known = await history.of_patient(self._database, patient) if patient and not is_notice else []
        await access_log.record(self._database, Access(Action.READ, Kind.EVENT, patient, str(position)))
        return Explanation(
            state="matched", subscriptions=explaining.verdicts(matchings, known), matched_at=first.at
        )

    async def story(self, patient: str) -> PatientStory:
        story = PatientStory(
            await history.of_patient(self._database, patient),
            await self.withheld(WITHHELD_PER_PATIENT, patient),
        )
        await access_log.record(self._database, Access(Action.READ, Kind.PATIENT, patient))
        return story

    async def withheld(self, events: int, patient: str | None = None) -> list[Withheld]:
        """Of the latest events with such a signal. It comes from the same records as an explanation."""
        rows = await verdicts.latest_withholdings(self._database, patient, events)
        found = []
        for position, accepted_at in dict.fromkeys((row["position"], row["accepted_at"]) for row in rows):
            if matchings := await verdicts.matchings_of(self._database, position, accepted_at):
                found += [
                    Withheld(matchings[0].event, one) for one in explaining.withheld_for_good(matchings)
                ]
        return sorted(found, key=lambda one: one.event.accepted_at, reverse=True)

    async def _without_verdicts(self, position: int, accepted_at: datetime) -> Explanation:
        facts = await verdicts.without_a_record(self._database, position)
        if facts["is_dead_letter"]:
            return Explanation(state="waiting", remark=Remark.DEAD_LETTER)
        if accepted_at < facts["kept_since"]:
            return Explanation(state="matched", remark=Remark.NOT_RECORDED)
        is_overtaken = (facts["newest_accepted_at"] or accepted_at) - accepted_at > OVERTAKEN_AFTER
        return Explanation(state="waiting", remark=Remark.OVERTAKEN if is_overtaken else None)
