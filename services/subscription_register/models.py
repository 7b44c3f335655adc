"""The shapes of the register's API, besides those that the client shares."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AwareDatetime, Field, StringConstraints

from subscription_register.rules.subscribing import Application
from zorgbus.contracts.identifiers import Bsn, Code, OrganisationId
from zorgbus.contracts.model import Model, StrictModel, Text
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.subscriptions import Query
from zorgbus.tables import Reading

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$"),
]
Moment = Annotated[
    AwareDatetime, Field(gt=datetime(1970, 1, 1, tzinfo=UTC), lt=datetime(9999, 1, 1, tzinfo=UTC))
]


class ApplicationRequest(StrictModel):
    organisation: OrganisationId
    receives_signals: bool
    files_url: Annotated[str, StringConstraints(max_length=2000)] | None = Field(
        None, description="The folder from which its announced files are downloaded"
    )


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
    """The register's settings that an operator can change without a restart."""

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


class PatientQuery(StrictModel):
    subject: Bsn


class NameKind(StrEnum):
    ORGANISATION = "organisation"
    ROLE = "role"
    DATA_TYPE = "data-type"


class NameRequest(StrictModel):
    name: Name


class NamedCode(Model):
    kind: NameKind
    code: Code
    name: Name

    @property
    def key(self) -> str:
        return f"{self.kind}/{self.code}"


class NamePage(Model):
    names: list[NamedCode]


class CleanedUp(Model):
    removed: int
    warned: int


class Ended(Model):
    subscriptions: int


class Announcement(StrictModel):
    """BestandAanmakenGereed: a file is ready in the application's registered folder."""

    application_id: Code
    file_name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_][A-Za-z0-9._-]{0,199}$")]
    expires_at: AwareDatetime


class Counts(Model):
    rows: int = Field(description="Subscriptions in the file")
    only_in_file: int = Field(description="KEY204")
    only_in_register: int = Field(description="KEY205")
    different: int = Field(description="KEY206")


class Compared(Counts):
    """As it is stored: the counts, with the reading beside them."""

    reading: Reading


class Synchronisation(Model):
    id: UUID = Field(description="Also the id of its job")
    application_id: str
    state: Literal["waiting", "compared", "refused", "confirmed", "expired"]
    code: str | None = Field(description="Why it was refused: NS101, INVALCERT, SYN102, or a code of our own")
    detail: str | None
    counts: Counts | None
    created_at: datetime
    expires_at: datetime | None
    reading: Reading | None = Field(None, description="What became of each sheet, column and row of the file")


class StoredSynchronisation(Synchronisation):
    organisation: str
    requester_id: str
    requester_role: str
    requester_application: str | None = None
    file_url: str | None
    input_file: UUID | None
    result_file: UUID | None

    @property
    def requester(self) -> Principal:
        return Principal(self.requester_id, frozenset(), self.requester_role or None, self.organisation)
