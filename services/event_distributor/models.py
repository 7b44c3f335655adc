"""The shapes of the distributor's API."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from zorgbus.contracts.event_type import Audience, HandlerName, Kind
from zorgbus.contracts.identifiers import ROLE_CODE_PATTERN, Bsn, Code, is_bsn
from zorgbus.contracts.model import Model, StrictModel, Text
from zorgbus.contracts.objections import Parties

Position = Annotated[int, Field(ge=0, le=2**53)]


class CatalogueRow(Model):
    type: str
    description: str
    subject: Kind
    object: Kind
    audience: Audience
    subscribable: bool
    publishers: list[str]
    handlers: list[str]


class CataloguePage(Model):
    event_types: list[CatalogueRow]


class EventFilter(StrictModel):
    position: Position | None = None
    type: Text | None = None
    source: Text | None = None
    id: Text | None = None
    subject: Text | None = None
    object: Text | None = None
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None
    clashing: bool | None = Field(None, description="Events whose source and id another event had first")
    before: Position | None = Field(None, description="The `next` of the previous page")
    limit: int = Field(100, ge=1, le=1000)


class LoggedEvent(Model):
    position: int
    accepted_at: datetime
    publisher: str
    traceparent: str | None
    event: dict[str, Any]
    clashes_with: int | None = Field(
        None, description="The position of another event that had this source and id first"
    )
    superseded: bool = Field(False, description="A profile that changed nothing, because a later one stood")

    @property
    def patient(self) -> str | None:
        subject = self.event["data"].get("subject")
        return subject if isinstance(subject, str) and is_bsn(subject) else None


class EventPage(Model):
    events: list[LoggedEvent]
    next: int | None


class ReplayRequest(StrictModel):
    handler: HandlerName
    from_position: Position | None = None
    to_position: Position | None = None
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None


class Replayed(Model):
    events: int


class RejectedMessage(Model):
    id: int
    rejected_at: datetime
    broker_user: str | None
    code: str
    reason: str
    body: str = Field(description="The first 128 KiB")
    headers: dict[str, str] = Field(default_factory=dict, description="With its content type and encoding")


class RejectedPage(Model):
    rejected_messages: list[RejectedMessage]


class ObjectionFilter(StrictModel):
    subject: Bsn | None = None
    before: Position | None = Field(None, description="The `next` of the previous page")
    limit: int = Field(100, ge=1, le=1000)


class StandingObjection(Model):
    """The profile that holds for a patient. One that was lifted excludes nobody."""

    subject: str
    excluded: Parties
    included_only: Parties | None = Field(None, description="When present, everybody not named is excluded")
    accepted_at: datetime


class ObjectionPage(Model):
    objections: list[StandingObjection]
    next: int | None


class PatientQuery(StrictModel):
    subject: Bsn


class Party(StrictModel):
    """Whom a patient objects to. `kind` names a list in the profile."""

    kind: Literal["organisations", "providers", "roles"]
    code: Code

    @model_validator(mode="after")
    def _a_role_is_a_role_code(self) -> Self:
        if self.kind == "roles" and not re.fullmatch(ROLE_CODE_PATTERN, self.code):
            raise ValueError("A role code looks like 01.015")
        return self


class TypedParty(Party):
    """A name or a number that lacks a digit would exclude nobody, while the patient believes that it does."""

    @model_validator(mode="after")
    def _is_a_whole_number(self) -> Self:
        digits = {"organisations": 8, "providers": 9}.get(self.kind)
        if digits and not (self.code.isdecimal() and len(self.code) == digits):
            raise ValueError(f"This number has {digits} digits")
        return self
