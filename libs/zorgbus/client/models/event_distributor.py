# Made by `make docs` from the OpenAPI documents.
"""What event-distributor takes and gives."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field

from zorgbus.client.calling import OpenModel
from zorgbus.contracts.model import StrictModel


class CloudEvent(OpenModel):
    """CloudEvents 1.0 with a JSON object as data. Extension attributes are kept."""

    specversion: Literal["1.0"]
    id: str
    source: str
    type: str
    time: dt.datetime | None = None
    subject: str | None = None
    datacontenttype: str | None = None
    dataschema: str | None = None
    traceparent: str | None = None
    data: dict[str, Any]


Kind = Literal["none", "bsn", "organisation", "uzovi", "zi-number", "data-type", "code", "optional-code"]


Audience = Literal["nobody", "providers", "patient", "owner", "anyone", "addressee"]


class CatalogueRow(OpenModel):
    type: str
    description: str
    subject: Kind
    object: Kind
    audience: Audience
    subscribable: bool
    publishers: list[str]
    handlers: list[str]


class CataloguePage(OpenModel):
    event_types: list[CatalogueRow]


class LoggedEvent(OpenModel):
    position: int
    accepted_at: dt.datetime
    publisher: str
    traceparent: str | None
    event: dict[str, Any]
    clashes_with: int | None = None
    """The position of another event that had this source and id first"""
    superseded: bool = False
    """A profile that changed nothing, because a later one stood"""


class EventPage(OpenModel):
    events: list[LoggedEvent]
    next: int | None


class RejectedMessage(OpenModel):
    id: int
    rejected_at: dt.datetime
    broker_user: str | None
    code: str
    reason: str
    body: str
    """The first 128 KiB"""
    headers: dict[str, str] = Field(default_factory=dict)
    """With its content type and encoding"""


class RejectedPage(OpenModel):
    rejected_messages: list[RejectedMessage]


class Parties(StrictModel):
    organisations: list[str] = Field(default_factory=list)
    providers: list[str] = Field(default_factory=list)
    """UZI numbers"""
    roles: list[str] = Field(default_factory=list)


class StandingObjection(OpenModel):
    """The profile that holds for a patient. One that was lifted excludes nobody."""

    subject: str
    excluded: Parties
    included_only: Parties | None = None
    """When present, everybody not named is excluded"""
    accepted_at: dt.datetime


class ObjectionPage(OpenModel):
    objections: list[StandingObjection]
    next: int | None
