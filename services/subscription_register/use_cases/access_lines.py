"""What the access log says of a subscription, and of a setting."""

from typing import Any

from subscription_register.rules.fhir_resources import FhirRecord
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.contracts.model import Model
from zorgbus.contracts.subscriptions import Subscription
from zorgbus.runtime.access_log import Access, Action, Kind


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
