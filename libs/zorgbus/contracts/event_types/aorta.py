"""Events about patients and subscriptions (tables t2020 and t2070 of the register's design)."""

from datetime import date, datetime
from enum import StrEnum

from zorgbus.contracts.event_type import SIGNAL_HANDLER, SUBSCRIPTION_REGISTER, Audience, EventType, Kind
from zorgbus.contracts.objections import ObjectionChanged
from zorgbus.contracts.signals import Subscriber

DATA_CHANGED = "nl.zorgbus.data-changed.v1"
OBJECTION_CHANGED = "nl.zorgbus.objection-changed.v1"
SUBSCRIPTION_TAKEN = "nl.zorgbus.subscription-taken.v1"
SUBSCRIPTION_REMOVED = "nl.zorgbus.subscription-removed.v1"
SUBSCRIPTION_EXPIRING = "nl.zorgbus.subscription-expiring.v1"
SYNCHRONISATION_FINISHED = "nl.zorgbus.synchronisation-finished.v1"

_LOG_EVENTS = {
    "nl.zorgbus.data-registered.v1": "(Her)aanmelden patiëntgegevens: data was registered in the index",
    "nl.zorgbus.data-requested.v1": "Opvragen patiëntgegevens: somebody asked for data",
    "nl.zorgbus.data-supplied.v1": "Opleveren patiëntgegevens: data was supplied",
    "nl.zorgbus.data-sent.v1": "Direct sturen patiëntgegevens: data was sent unasked",
    "nl.zorgbus.data-deregistered.v1": "Afmelden patiëntgegevens: data was taken out of the index",
    "nl.zorgbus.index-requested.v1": "Opvragen index: somebody consulted the index",
    SUBSCRIPTION_TAKEN: "Afnemen abonnement: a care provider subscribed to the patient",
}


class RemovalReason(StrEnum):
    OBJECTION = "objection"  # bezwaar van patient
    EXPIRED = "expired"  # abonnement verlopen
    ENDED = "ended"  # by the subscriber or an operator


class SubscriptionNotice(Subscriber):
    subject: str | None = None
    object: str | None = None
    subscribed_event_type: str
    end_date: date | None = None


class SubscriptionRemoved(SubscriptionNotice):
    reason: RemovalReason


class SynchronisationFinished(Subscriber):
    """It follows from no subscription, so `subscriptionId` is the synchronisation's id, as `object` is."""

    object: str
    state: str
    code: str | None = None
    link: str
    expires_at: datetime | None = None


EVENT_TYPES = (
    EventType(
        type=DATA_CHANGED,
        description="Wijziging in gegevens: a patient's data of this type became available, or was withdrawn",
        subject=Kind.BSN,
        object=Kind.DATA_TYPE,
        audience=Audience.PROVIDERS,
    ),
    *(
        EventType(
            type=name,
            description=description,
            subject=Kind.BSN,
            object=Kind.OPTIONAL_CODE,
            audience=Audience.PATIENT,
            publishers=("publish", SUBSCRIPTION_REGISTER) if name == SUBSCRIPTION_TAKEN else ("publish",),
        )
        for name, description in _LOG_EVENTS.items()
    ),
    EventType(
        type=OBJECTION_CHANGED,
        description="Wijziging bezwaar: the patient's whole objection profile, which replaces the last",
        subject=Kind.BSN,
        publishers=("publish-objections",),
        handlers=(SUBSCRIPTION_REGISTER, SIGNAL_HANDLER),
        data=ObjectionChanged,
    ),
    EventType(
        type=SUBSCRIPTION_REMOVED,
        description="Abonnement verwijderd. The subscriber gets a signal only when it expired",
        subject=Kind.OPTIONAL_CODE,
        object=Kind.OPTIONAL_CODE,
        audience=Audience.ADDRESSEE,
        publishers=(SUBSCRIPTION_REGISTER,),
        signal_fields=("reason", "endDate", "subscribedEventType"),
        data=SubscriptionRemoved,
    ),
    EventType(
        type=SUBSCRIPTION_EXPIRING,
        description="A subscription ends soon, unless it is renewed",
        subject=Kind.OPTIONAL_CODE,
        object=Kind.OPTIONAL_CODE,
        audience=Audience.ADDRESSEE,
        publishers=(SUBSCRIPTION_REGISTER,),
        signal_fields=("endDate", "subscribedEventType"),
        data=SubscriptionNotice,
    ),
    EventType(
        type=SYNCHRONISATION_FINISHED,
        description="An announced file of subscriptions was compared, or refused",
        object=Kind.CODE,
        audience=Audience.ADDRESSEE,
        publishers=(SUBSCRIPTION_REGISTER,),
        signal_fields=("state", "code", "link", "expiresAt"),
        data=SynchronisationFinished,
    ),
)
