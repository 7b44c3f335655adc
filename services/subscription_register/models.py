"""The shapes of the register's API, besides those that the client shares."""

from typing import Annotated

from pydantic import Field, StringConstraints

from zorgbus.contracts.identifiers import Code, OrganisationId
from zorgbus.contracts.model import Model, StrictModel, Text
from zorgbus.contracts.subscriptions import Query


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


class OperatorQuery(Query):
    subject: Text | None = None
    object: Text | None = None
    organisation: OrganisationId | None = None
    limit: int = Field(100, ge=1, le=1000)


class FollowersQuery(StrictModel):
    subject: Text
    cursor: Code | None = Field(None, description="The `next` of the previous answer")


class CleanedUp(Model):
    removed: int
    warned: int


class Ended(Model):
    subscriptions: int
