"""An event's verdict for each subscription, as things stood when it was matched.

Matching records a verdict for each subscription that fits the event. Why any other did not fit follows from
facts that never change: what it is for, when it was taken, and when and why it was removed.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from zorgbus.contracts.calendar import day_of
from zorgbus.contracts.event_types.aorta import RemovalReason
from zorgbus.contracts.explanations import EventVerdict, SubscriptionVerdict
from zorgbus.contracts.subscriptions import Subscription

# A subscription that was taken this soon after an event still fires, which allows for two clocks.
CLOCK_ALLOWANCE = timedelta(minutes=1)
_REFUSALS = (
    EventVerdict.PATIENT_OBJECTS,
    EventVerdict.ROLE_NOT_AUTHORISED,
    EventVerdict.APPLICATION_OFF,
    EventVerdict.APPLICATION_MOVED,
)


class KnownSubscription(Subscription):
    """One that is in the register, or was."""

    removed_at: datetime | None = None
    reason: RemovalReason | None = None


# Decision and Judged are stored as JSON arrays. A new field goes last, with a default.
class Decision(NamedTuple):
    subscription_id: str
    # An id can be used again once its subscription is gone. A notice's addressee has None.
    created_at: datetime | None
    application_id: str
    organisation: str
    requester_id: str
    requester_role: str
    object: str | None
    verdict: EventVerdict


class Judged(NamedTuple):
    position: int
    accepted_at: datetime
    type: str
    subject: str | None
    object: str | None
    decisions: list[Decision]


class Matching(NamedTuple):
    at: datetime
    event: Judged


def withheld(decisions: Sequence[Decision]) -> list[Decision]:
    """An application that hears of the event through another subscription has had nothing withheld."""
    told = {one.application_id for one in decisions if one.verdict is EventVerdict.SIGNALLED}
    refused = (one for one in decisions if one.verdict in _REFUSALS and one.application_id not in told)
    # A requester who subscribed again after an objection can have several removed subscriptions.
    return list({(one.application_id, one.requester_id, one.verdict): one for one in refused}.values())


def withheld_for_good(matchings: Sequence[Matching]) -> list[Decision]:
    """What the first matching withheld, and no replay gave."""
    given = [
        one
        for later in matchings[1:]
        for one in later.event.decisions
        if one.verdict is EventVerdict.SIGNALLED
    ]
    return withheld([*matchings[0].event.decisions, *given])


def verdicts(matchings: Sequence[Matching], known: Sequence[KnownSubscription]) -> list[SubscriptionVerdict]:
    """The first matching stands. A repeat or replay counts only where it gave a signal after all."""
    first, *later = matchings
    decisions = [*(_not_fitting(one, first) for one in known), *first.event.decisions]
    found = {(one.subscription_id, one.created_at): _shown(one) for one in decisions}
    for replay in later:
        for one in replay.event.decisions:
            before = found.get((one.subscription_id, one.created_at))
            if one.verdict is EventVerdict.SIGNALLED and not (before and before.verdict is one.verdict):
                found[one.subscription_id, one.created_at] = _shown(one).model_copy(
                    update={"replayed_at": replay.at, "first_verdict": before and before.verdict}
                )
    order = list(EventVerdict)
    return sorted(found.values(), key=lambda one: (order.index(one.verdict), one.application_id))


def _shown(decision: Decision) -> SubscriptionVerdict:
    return SubscriptionVerdict(**decision._asdict())


def _not_fitting(one: KnownSubscription, matching: Matching) -> Decision:
    return Decision(
        subscription_id=one.id,
        created_at=one.created_at,
        application_id=one.application_id,
        organisation=one.organisation,
        requester_id=one.requester_id,
        requester_role=one.requester_role or "",
        object=one.object,
        verdict=_why_not(one, matching),
    )


def _why_not(one: KnownSubscription, matching: Matching) -> EventVerdict:
    event = matching.event
    if one.event_type != event.type:
        return EventVerdict.OTHER_EVENT_TYPE
    if one.created_at > min(matching.at, event.accepted_at + CLOCK_ALLOWANCE):
        return EventVerdict.TAKEN_LATER
    if one.reason and one.removed_at and one.removed_at <= matching.at:
        if one.reason is RemovalReason.ENDED:
            return EventVerdict.ENDED
        # Matching records those that an objection removed, if they fit the event.
        if one.reason is RemovalReason.OBJECTION:
            return EventVerdict.OTHER_DATA_TYPE
        if one.end_date and one.end_date < day_of(event.accepted_at):
            return EventVerdict.EXPIRED
    if one.object in (None, event.object):
        return EventVerdict.TAKEN_LATER  # it fits, so it was not yet committed
    return EventVerdict.OTHER_DATA_TYPE
