"""Who may take, see and end a subscription. The codes are those of tables t2065 and t2066."""

from dataclasses import dataclass
from datetime import date, timedelta

from pydantic import ValidationError

from zorgbus.contracts.event_type import Audience, EventType, Kind, check_value
from zorgbus.contracts.model import Model
from zorgbus.contracts.objections import Profile
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import FieldError, Problem
from zorgbus.contracts.subscriptions import Query, Subscription, SubscriptionRequest


class Application(Model):
    id: str
    organisation: str
    receives_signals: bool
    files_url: str | None


REFUSALS = {
    "5am": (409, "A subscription with this id exists already."),
    "5ak": (422, "This combination of event type, subject and object cannot be subscribed to."),
    "5an": (403, "The application is unknown, or does not belong to the sender's organisation."),
    "5i": (422, "The application is switched off, so it cannot receive signals."),
    "5al": (409, "The application has this subscription already."),
    "5aj": (422, "The end date lies beyond the longest duration of a subscription."),
    "4h": (403, "The sender is not authorised for this."),
    "5aw": (404, "There is no subscription with this id."),
    "5ao": (403, "The subscription belongs to another organisation."),
    # The design names no code for these.
    "patient-objects": (403, "The patient has excluded this care provider, organisation or role."),
    "end-date-passed": (422, "The end date lies in the past."),
    "no-end-date": (409, "A patient's subscription does not end, so it cannot be renewed."),
}


def refusal(code: str, why: str = "") -> Problem:
    status, text = REFUSALS[code]
    return Problem(status, code, f"{text} {why}".strip())


@dataclass(frozen=True)
class Facts:
    """What the register knows that bears on one request."""

    id_taken: bool
    already_subscribed: bool
    application: Application | None
    object_known: bool
    role_may_see_object: bool
    profile: Profile | None
    objection_version: int
    max_duration_days: int


def check_registration(
    request: SubscriptionRequest, sender: Principal, row: EventType | None, facts: Facts, today: date
) -> date | None:
    """Refuses in the order of table t2065, or gives the subscription's end date."""
    if facts.id_taken:
        raise refusal("5am")
    if row is None or not row.subscribable:
        raise refusal("5ak", "The event type is unknown or not subscribable.")
    if fault := _combination_fault(request, sender, row, facts):
        raise refusal("5ak", fault)
    if facts.application is None or facts.application.organisation != sender.organisation:
        raise refusal("5an")
    if not facts.application.receives_signals:
        raise refusal("5i")
    # These two go before 5al, which would tell the sender that the subscription exists.
    if row.audience is Audience.PATIENT and request.subject != sender.sub:
        raise refusal("4h", "Patients can subscribe to events about themselves only.")
    if row.audience is Audience.PROVIDERS and not permits(facts.profile, sender):
        raise refusal("patient-objects")
    if facts.already_subscribed:
        raise refusal("5al")
    last_day = None if sender.is_patient else end_date(request.end_date, facts.max_duration_days, today)
    if row.audience is Audience.PROVIDERS and not facts.role_may_see_object:
        raise refusal("4h", "The sender's role may not see this data type or context.")
    if row.audience is Audience.OWNER and request.subject != sender.organisation:
        raise refusal("4h", "An organisation can subscribe to its own events only.")
    return last_day


def _combination_fault(
    request: SubscriptionRequest, sender: Principal, row: EventType, facts: Facts
) -> str | None:
    if sender.is_patient != (row.audience is Audience.PATIENT):
        return "This event type is not for patients." if sender.is_patient else "It is for patients only."
    object_kind = row.object
    if row.audience is not Audience.PROVIDERS and row.object is not Kind.NONE:
        # Without an object, the subscription fires for every object.
        object_kind = Kind.NONE if sender.is_patient else Kind.OPTIONAL_CODE
    for field, kind, value in (
        ("subject", row.subject, request.subject),
        ("object", object_kind, request.object),
    ):
        try:
            check_value(kind, value)
        except ValidationError:
            return f"It takes no {field}." if kind is Kind.NONE else f"The {field} must be a valid {kind}."
    if row.audience is Audience.PROVIDERS and not facts.object_known:
        return "The object is no known data type or context: no role is authorised to see it."
    return None


def end_date(asked: date | None, max_duration_days: int, today: date) -> date:
    longest = today + timedelta(days=max_duration_days)
    if asked is not None and asked > longest:
        raise refusal("5aj", f"The latest is {longest}.")
    if asked is not None and asked < today:
        raise refusal("end-date-passed")
    return asked or longest


def check_ending(
    subscription: Subscription | None, sender: Principal, role_may_see_object: bool
) -> Subscription:
    """5.1.2: any colleague who may see the object; a patient only their own, from the same portal."""
    if subscription is None:
        raise refusal("5aw")
    # Before 4h, which would tell another organisation something about the object.
    if subscription.organisation != sender.organisation:
        raise refusal("5ao")
    if subscription.by_patient or sender.is_patient:
        if not (subscription.by_patient and sender.is_patient and subscription.requester_id == sender.sub):
            raise refusal("4h", "Only the patient who took a subscription can end it, and no other.")
    elif not role_may_see_object:
        raise refusal("4h", "The sender's role may not see this data type or context.")
    return subscription


def check_query(query: Query) -> None:
    for field in ("subject", "object"):
        if getattr(query, field) is not None and query.event_type is None:
            message = "Only together with eventType"
            raise Problem(
                400,
                "invalid-request",
                f"{field}: {message}",
                errors=[FieldError(field=field, message=message)],
            )


def permits(profile: Profile | None, sender: Principal) -> bool:
    return profile is None or profile.permits(
        organisation=sender.organisation or "", provider=sender.sub, role=sender.role or ""
    )
