"""The shapes of the register's API."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from zorgbus.contracts.identifiers import PATIENT_ROLE, Code, OrganisationId
from zorgbus.contracts.model import Model, StrictModel, Text

# The database keeps an absent value as ''.
Optional = Annotated[str | None, AfterValidator(lambda text: text or None)]


class ApplicationRequest(StrictModel):
    organisation: OrganisationId
    receives_signals: bool
    files_url: Annotated[str, StringConstraints(max_length=2000)] | None = Field(
        None, description="The folder from which its announced files are downloaded"
    )


class Application(Model):
    id: str
    organisation: str
    receives_signals: bool
    files_url: str | None


class ApplicationPage(Model):
    applications: list[Application]


class Authorisation(StrictModel):
    objects: list[Code] = Field(max_length=10_000, description="Data types and context codes")


class Authorisations(Model):
    roles: dict[str, list[str]]


class Context(StrictModel):
    data_types: list[Code] = Field(max_length=10_000)


class Contexts(Model):
    contexts: dict[str, list[str]]


class Parameters(StrictModel):
    """Chapter 7 of the design."""

    clean_up_hours: int = Field(ge=1, le=168, description="zim-opruimen-abonnementen")
    max_duration_days: int = Field(ge=1, le=547, description="zim-duur-abonnement")
    max_results: int = Field(ge=1, le=10_000, description="zim-max-opleveren-abonnementen")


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
    requester_role: Optional
    event_type: str
    subject: Optional
    object: Optional
    created_at: datetime
    end_date: date | None

    @property
    def by_patient(self) -> bool:
        return self.requester_role == PATIENT_ROLE


class Query(StrictModel):
    """Table t2050."""

    id: Code | None = None
    application_id: Code | None = None
    requester_id: Text | None = None
    event_type: Text | None = None
    subject: Text | None = Field(None, description="Only together with eventType")
    object: Text | None = Field(None, description="Only together with eventType")
    cursor: Code | None = Field(None, description="The `next` of the previous answer")


class OperatorQuery(Query):
    subject: Text | None = None
    object: Text | None = None
    organisation: OrganisationId | None = None
    limit: int = Field(100, ge=1, le=1000)


class FollowersQuery(StrictModel):
    subject: Text
    cursor: Code | None = Field(None, description="The `next` of the previous answer")


class Found(Model):
    subscriptions: list[Subscription]
    code: Literal["5bp"] | None = Field(None, description="5bp: these are not all; send `next` as `cursor`")
    next: str | None = None


class CleanedUp(Model):
    removed: int
    warned: int


class Ended(Model):
    subscriptions: int
