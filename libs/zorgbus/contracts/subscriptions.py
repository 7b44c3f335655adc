"""A subscription (abonnement), as a subscriber asks for it and gets it back."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from zorgbus.contracts.identifiers import PATIENT_ROLE, Code
from zorgbus.contracts.model import Model, StrictModel, Text

# The register stores an absent value as ''.
_EmptyIsNone = Annotated[str | None, AfterValidator(lambda text: text or None)]


class SubscriptionRequest(StrictModel):
    id: Code | None = None
    application_id: Code
    event_type: Text
    subject: Text | None = None
    object: Text | None = None
    end_date: date | None = Field(None, description="The last day; a patient's subscription has none")


class Renewal(StrictModel):
    end_date: date | None = Field(None, description="The longest allowed from today, when left out")


class Subscription(Model):
    id: str
    application_id: str
    organisation: str
    requester_id: str
    requester_role: _EmptyIsNone
    event_type: str
    subject: _EmptyIsNone
    object: _EmptyIsNone
    created_at: datetime
    end_date: date | None
    is_fhir: bool = Field(
        False, exclude_if=lambda is_fhir: not is_fhir, description="In a search, for one taken under /fhir/R4"
    )

    @property
    def by_patient(self) -> bool:
        return self.requester_role == PATIENT_ROLE


class Query(StrictModel):
    """The filters of a search. A subscription must fit all that are given."""

    id: Code | None = None
    application_id: Code | None = None
    requester_id: Text | None = None
    event_type: Text | None = None
    subject: Text | None = Field(None, description="Only together with eventType")
    object: Text | None = Field(None, description="Only together with eventType")
    cursor: Code | None = Field(None, description="The `next` of the previous answer")


class Found(Model):
    subscriptions: list[Subscription]
    code: Literal["5bp"] | None = Field(None, description="5bp: these are not all; send `next` as `cursor`")
    next: str | None = None
