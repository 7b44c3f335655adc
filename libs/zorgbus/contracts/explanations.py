"""Why an event gave a signal to one subscription and none to another. Only operators get this."""

from collections.abc import Collection, Mapping
from enum import StrEnum
from typing import Any, Literal

from pydantic import AwareDatetime, Field

from zorgbus.contracts.event_type import SIGNAL_HANDLER
from zorgbus.contracts.event_types.aorta import OBJECTION_CHANGED, SUBSCRIPTION_REMOVED, RemovalReason
from zorgbus.contracts.model import Model


class EventVerdict(StrEnum):
    SIGNALLED = "signalled"
    PATIENT_OBJECTS = "patient-objects"
    ROLE_NOT_AUTHORISED = "role-not-authorised"
    APPLICATION_OFF = "application-off"
    APPLICATION_MOVED = "application-moved"
    REMOVED_BY_OBJECTION = "removed-by-objection"
    ENDED = "ended"
    EXPIRED = "expired"
    TAKEN_LATER = "taken-later"
    OTHER_DATA_TYPE = "other-data-type"
    OTHER_EVENT_TYPE = "other-event-type"


class Remark(StrEnum):
    """Why there are no verdicts."""

    GIVES_NO_SIGNALS = "gives-no-signals"
    NOT_RECORDED = "not-recorded"
    DEAD_LETTER = "dead-letter"
    OVERTAKEN = "overtaken"


class SignalFate(Model):
    id: str
    state: str
    reason: str | None = None
    delivered_at: AwareDatetime | None = Field(None, description="Also when a replay has changed its state")
    receiver_health: str | None = Field(None, description="While it waits")


class SubscriptionVerdict(Model):
    subscription_id: str
    application_id: str
    verdict: EventVerdict
    organisation: str | None = None
    requester_id: str | None = None
    requester_role: str | None = None
    object: str | None = None
    replayed_at: AwareDatetime | None = Field(None, description="Set when only a replay gave the signal")
    first_verdict: EventVerdict | None = Field(None, description="The verdict before that replay")
    signal: SignalFate | None = Field(None, description="signal-handler knows this; the register gives null")


class Explanation(Model):
    state: Literal["waiting", "matched"]
    subscriptions: list[SubscriptionVerdict] = Field(default_factory=list)
    matched_at: AwareDatetime | None = None
    remark: Remark | None = None


def can_give_signals(event: Mapping[str, Any], handlers: Collection[str]) -> bool:
    """Otherwise the register is not asked about the event, or it has nothing to decide."""
    if event["type"] == SUBSCRIPTION_REMOVED:
        return bool(event["data"]["reason"] == RemovalReason.EXPIRED)
    return SIGNAL_HANDLER in handlers and event["type"] != OBJECTION_CHANGED
