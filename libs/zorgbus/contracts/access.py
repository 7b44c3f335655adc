"""The access log: who did what with whose data. It has the fields of NEN 7513 as public sources give them."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AwareDatetime, Field, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from zorgbus.contracts.identifiers import Bsn
from zorgbus.contracts.model import Model, StrictModel, Text
from zorgbus.contracts.principal import Principal

LineId = Annotated[int, Field(ge=-(2**63), le=2**63 - 1)]


class AccessAction(StrEnum):
    CREATE = "create"
    READ = "read"
    SEARCH = "search"
    UPDATE = "update"
    DELETE = "delete"
    # Data left zorgbus for another party: a signal, a question to SBV-Z, a report to DJI.
    DISCLOSE = "disclose"


class AccessKind(StrEnum):
    """What a line is about."""

    EVENT = "event"
    OBJECTION = "objection"
    SUBSCRIPTION = "subscription"
    SYNCHRONISATION = "synchronisation"
    SIGNAL = "signal"
    PATIENT = "patient"
    PATIENT_LIST = "patient-list"
    PATIENT_ROW = "patient-row"
    REPORT = "report"
    DISPENSING_FILE = "dispensing-file"
    DEAD_LETTER = "dead-letter"
    REJECTED_MESSAGE = "rejected-message"
    APPLICATION = "application"
    AUTHORISATION = "authorisation"
    RECEIVER = "receiver"
    SETTING = "setting"
    ACCESS_LOG = "access-log"


# The long names are for the OpenAPI documents, where the services have actions and kinds of their own.
Action = AccessAction
Kind = AccessKind


class Actor(NamedTuple):
    """Who acts. With `by_process`, zorgbus acts by itself, and the other fields say for whom."""

    user: str | None = None
    role: str | None = None
    organisation: str | None = None
    application: str | None = None
    # The other end of the connection: the caller, or the party that data goes to.
    address: str | None = None
    token_id: str | None = None
    by_process: bool = False

    @classmethod
    def of(cls, sender: Principal, address: str | None = None) -> Self:
        return cls(sender.sub, sender.role, sender.organisation, sender.application, address, sender.token_id)

    def __repr__(self) -> str:
        return "Actor(…)"  # a patient's `user` is a BSN


PROCESS = Actor(by_process=True)


class AccessLine(Model):
    service: str
    id: int = Field(description="Rises within one service")
    at: AwareDatetime
    action: Action
    kind: Kind
    refusal: str | None = Field(None, description="Why it was refused or failed; null for a success")
    subject: str | None = Field(None, description="The patient's BSN; null for a whole list or a setting")
    object: str | None = Field(None, description="The id of the event, signal, list or setting")
    data_type: str | None = None
    user: str | None = Field(None, description="Who acted, or for whom zorgbus acted")
    role: str | None = None
    organisation: str | None = None
    application: str | None = None
    address: str | None = Field(None, description="The caller's address, or the host that data went to")
    token_id: str | None = Field(None, description="The jti claim of the caller's token")
    by_process: bool = Field(False, description="Whether zorgbus acted by itself, without a request")
    profile: int | None = Field(
        None, description="The version of the patient's objection that was applied: 0 if there was none"
    )
    authorisations: int | None = Field(
        None, description="The register's revision whose authorisations were applied"
    )
    details: dict[str, Any] | None = Field(None, description="A search's filters, or a setting's new value")


class LineKey(StrictModel):
    """A line's place in the order of one service's log."""

    at: AwareDatetime
    id: LineId


class AccessFilter(StrictModel):
    subject: Bsn | None = None
    user: Text | None = Field(None, description="A token's sub: a UZI number, or a patient's own BSN")
    since: AwareDatetime | None = None
    until: AwareDatetime | None = Field(None, description="The first moment that is left out")

    @field_validator("until")
    @classmethod
    def _ends_after_it_starts(cls, until: datetime | None, given: ValidationInfo) -> datetime | None:
        if until and (since := given.data.get("since")) and until <= since:
            raise PydanticCustomError("period", "The period must end after it starts")
        return until


class AccessQuery(AccessFilter):
    before: LineKey | None = Field(None, description="The `next` of the previous page")
    limit: int = Field(100, ge=1, le=1000)


class AccessPage(Model):
    lines: list[AccessLine]
    next: LineKey | None
