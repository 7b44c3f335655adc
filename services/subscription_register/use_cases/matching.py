"""Who is subscribed to these events, and may know of them?"""

from dataclasses import dataclass, field

from subscription_register.rules.explaining import Decision, Judged, withheld
from subscription_register.store import matching, verdicts
from subscription_register.use_cases import access_lines
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.event_types.aorta import RemovalReason
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.explanations import EventVerdict
from zorgbus.contracts.objections import Profile
from zorgbus.contracts.permission import Party, Standing, Verdict, verdict
from zorgbus.contracts.signals import Match
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access
from zorgbus.runtime.database import Database, Record

_VERDICTS = {
    Verdict.PERMITTED: EventVerdict.SIGNALLED,
    Verdict.PATIENT_OBJECTS: EventVerdict.PATIENT_OBJECTS,
    Verdict.ENDED: EventVerdict.ENDED,
    Verdict.APPLICATION_MOVED: EventVerdict.APPLICATION_MOVED,
    Verdict.ROLE_NOT_AUTHORISED: EventVerdict.ROLE_NOT_AUTHORISED,
    Verdict.APPLICATION_OFF: EventVerdict.APPLICATION_OFF,
}


@dataclass
class Judgement:
    """Of a batch of events: the answer for signal-handler, and what is kept to explain it."""

    matches: list[Match] = field(default_factory=list)
    events: list[Judged] = field(default_factory=list)
    with_withheld: list[Judged] = field(default_factory=list)
    lines: list[Access] = field(default_factory=list)


class Matcher:
    def __init__(self, database: Database, catalogue: Catalogue) -> None:
        self._database = database
        self._catalogue = catalogue
        self._guarded = catalogue.types_for(Audience.PROVIDERS)

    async def match(self, events: list[RoutedEvent]) -> list[Match]:
        return (await self.judge(events)).matches

    async def judge(self, events: list[RoutedEvent]) -> Judgement:
        ordinary, notices = [], []
        for routed in events:
            # A type that this replica's catalogue lacks raises here, and so becomes a dead letter.
            event_type = self._catalogue[routed.event.type]
            if event_type.subscribable:
                ordinary.append(routed)
            elif event_type.audience is Audience.ADDRESSEE and _is_for_its_addressee(routed):
                notices.append(routed)

        subscribed = await matching.subscribed(self._database, ordinary, self._guarded, with_lapsed=True)
        addressed = await matching.reachable(self._database, notices, self._guarded)
        judgement = Judgement()
        for asked, rows in ((ordinary, subscribed), (notices, addressed)):
            candidates: list[list[Record]] = [[] for _ in asked]
            for row in rows:
                candidates[row["event"]].append(row)
            for routed, its_rows in zip(asked, candidates, strict=True):
                self._judge_event(routed, its_rows, judgement)
        return judgement

    async def keep(self, judgement: Judgement) -> None:
        """One statement for the batch, and one more for the access log if a signal was withheld."""
        if judgement.lines:
            async with self._database.transaction() as tx:
                await verdicts.keep(tx, judgement.events, judgement.with_withheld)
                await access_log.record(tx, *judgement.lines)
        elif judgement.events:
            await verdicts.keep(self._database, judgement.events, [])

    def _judge_event(self, routed: RoutedEvent, rows: list[Record], judgement: Judgement) -> None:
        decisions = [_decision(routed, row) for row in rows]
        event = Judged(
            routed.position, routed.accepted_at, routed.event.type, routed.subject, routed.object, decisions
        )
        judgement.events.append(event)
        matches = [
            self._match(routed, row)
            for row, decision in zip(rows, decisions, strict=True)
            if decision.verdict is EventVerdict.SIGNALLED
        ]
        judgement.matches += matches
        if len(matches) < len(rows) and (refused := withheld(decisions)):
            judgement.with_withheld.append(event)
            # All rows of an event come from one snapshot, so any of them says what was applied.
            profile = max(
                rows[0]["profile_version"] or 0, routed.objection.version if routed.objection else 0
            )
            is_guarded = event.type in self._guarded
            judgement.lines += [
                access_lines.withheld(event, one, is_guarded, profile, rows[0]["revision"]) for one in refused
            ]

    def _match(self, routed: RoutedEvent, subscriber: Record) -> Match:
        event = routed.event
        return Match(
            subscription_id=subscriber["subscription_id"],
            application_id=subscriber["application_id"],
            organisation=subscriber["organisation"],
            requester_id=subscriber["requester_id"],
            requester_role=subscriber["requester_role"],
            event_position=routed.position,
            accepted_at=routed.accepted_at,
            traceparent=routed.traceparent,
            event_id=event.id,
            event_source=event.source,
            event_type=event.type,
            event_time=event.time or routed.accepted_at,
            subject=routed.subject,
            object=routed.object,
            details={
                name: event.data[name]
                for name in self._catalogue[event.type].signal_fields
                if name in event.data
            },
            subscribed_object=subscriber["subscribed_object"],
            revision=subscriber["revision"],
            is_fhir=subscriber["is_fhir"] or None,
        )


def _decision(routed: RoutedEvent, row: Record) -> Decision:
    return Decision(
        subscription_id=row["subscription_id"],
        created_at=row["created_at"],
        application_id=row["application_id"],
        organisation=row["organisation"],
        requester_id=row["requester_id"],
        requester_role=row["requester_role"],
        object=row["object"] or None,
        verdict=_explained(routed, row),
    )


def _explained(routed: RoutedEvent, row: Record) -> EventVerdict:
    if row["lapse"] == EventVerdict.EXPIRED:
        return EventVerdict.EXPIRED
    decided = _VERDICTS[_verdict(routed, row)]
    if row["lapse"] and decided is not EventVerdict.PATIENT_OBJECTS:
        # The objection that removed it has been lifted, so nothing keeps the party from subscribing again.
        return EventVerdict.REMOVED_BY_OBJECTION
    return decided


def _verdict(routed: RoutedEvent, row: Record) -> Verdict:
    # The event's own stamp holds while the objection is still in its queue; the stored one may be newer.
    profiles = [routed.objection.profile] if routed.objection else []
    if row["profile"]:
        profiles.append(Profile.model_validate(row["profile"]))
    standing = Standing(
        profiles=profiles,
        ending=Verdict.ENDED if row["has_ended"] else None,
        organisation=row["application_organisation"],
        receives_signals=row["receives_signals"],
        authorised_roles=None if row["subscribed_object"] is None else row["roles"],
    )
    return verdict(Party(row["organisation"], row["requester_id"], row["requester_role"]), standing)


def _is_for_its_addressee(notice: RoutedEvent) -> bool:
    """Whoever a patient excluded hears nothing more, and whoever ended a subscription knows."""
    return notice.event.data.get("reason") not in (RemovalReason.OBJECTION, RemovalReason.ENDED)
