"""What the access log says of a subscription, and of a setting."""

from typing import Any

from subscription_register.rules.explaining import Decision, Judged
from subscription_register.rules.fhir_resources import FhirRecord
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.contracts.model import Model
from zorgbus.contracts.subscriptions import Subscription
from zorgbus.runtime.access_log import Access, Action, Actor, Kind


def patient(subject: str | None) -> str | None:
    """A subject can also be an organisation or an insurer."""
    return subject if subject and is_bsn(subject) else None


def about(action: Action, subscription: Subscription | FhirRecord, **details: Any) -> Access:
    subject = patient(subscription.subject)
    return Access(
        action,
        Kind.SUBSCRIPTION,
        subject,
        subscription.id,
        subscription.object if subject and isinstance(subscription, Subscription) else None,
        details={"applicationId": subscription.application_id, "organisation": subscription.organisation}
        | details,
    )


def changed(kind: Kind, name: str, value: Model) -> Access:
    return Access(Action.UPDATE, kind, None, name, details=value.model_dump(mode="json"))


def withheld(event: Judged, decision: Decision, is_guarded: bool, profile: int, revision: int) -> Access:
    """The register acts by itself, for the subscription's requester."""
    return Access(
        Action.DISCLOSE,
        Kind.SIGNAL,
        patient(event.subject),
        data_type=event.object if is_guarded else None,
        refusal=decision.verdict,
        profile=profile if patient(event.subject) else None,
        authorisations=revision,
        details={"eventPosition": event.position, "subscriptionId": decision.subscription_id},
        actor=Actor(
            decision.requester_id,
            decision.requester_role or None,
            decision.organisation,
            decision.application_id,
            by_process=True,
        ),
    )
