"""Insurers' price lists, and what they changed."""

import datetime as dt
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from price_sync.models.paging import Next
from price_sync.rules.five_steps import ContractRecord, InsurerStatus
from price_sync.rules.values import (
    Euros,
    StoredCode,
    StoredUzovi,
    StoredZi,
)
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import Model, StrictModel, Text


class Source(StrEnum):
    WEB_SERVICE = "web-service"
    FILE = "file"


class PriceList(Model):
    id: StoredCode
    source: Source
    finished_at: dt.datetime
    records: int
    skipped: int = Field(description="Records of another kind than an insurer's price for a ZI number")
    added: int
    changed: int
    removed: int
    corrected: int = Field(description="Those of `changed` whose start date had passed")
    insurers: list[StoredUzovi] = Field(description="Those with changes")
    error_code: str | None
    error: str | None
    warnings: list[str] = Field(
        default_factory=list, description="Implausible amounts and unknown articles among its changes"
    )
    undoes: StoredCode | None = Field(None, description="If this is no list but an undoing: of which list")
    undone: bool = False


class SyncStatus(Model):
    configured: bool = Field(description="Whether there are credentials for the web service")
    last_success: dt.datetime | None
    failures: dict[str, int] = Field(description="Per source, failed lists since its last good one")
    running: list[JobStatus]
    lists: list[PriceList] = Field(description="The latest attempts, newest first")
    undoable: StoredCode | None = Field(None, description="The last list whose changes still stand")


class RecordChange(Model):
    zi: StoredZi
    start_date: dt.date
    kind: Literal["added", "changed", "removed"]
    old: ContractRecord | None
    new: ContractRecord | None


class RecordChanges(Model):
    changes: list[RecordChange]
    next: Next


class InsurerName(StrictModel):
    name: Annotated[Text, StringConstraints(strip_whitespace=True, max_length=100)]


class Insurers(Model):
    insurers: list[StoredUzovi]
    names: dict[str, str] = Field(
        default_factory=dict,
        exclude_if=lambda names: not names,
        description="By UZOVI code, as an operator set them; absent when there are none",
    )


class LiveRecord(Model):
    uzovi: StoredUzovi
    zi: StoredZi
    start_date: dt.date
    status: InsurerStatus
    amount: Euros


class LiveRecords(Model):
    records: list[LiveRecord]
