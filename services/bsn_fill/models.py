"""What the API takes and gives."""

import re
from datetime import date, datetime
from enum import StrEnum
from typing import Annotated, Any, Literal, Self
from uuid import UUID

from pydantic import Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

from bsn_fill.rules.appointments import AppointmentRequest, Line
from bsn_fill.rules.columns import ColumnName
from bsn_fill.rules.outcomes import Answer, Flag, Reason, RowState
from bsn_fill.rules.patient_row import held_bsn
from bsn_fill.rules.quality import QualityReport
from bsn_fill.rules.question import Question, Severity
from zorgbus.contracts.identifiers import Bsn
from zorgbus.contracts.model import Model, StrictModel, Text
from zorgbus.tables import DateOrder, Reading

Channel = Literal["look-up", "web-service", "hl7v3"]

_NINE_DIGITS = r"^[0-9]{9}$"
MAX_ROW_NUMBER = 2**31 - 1
RowNumber = Annotated[int, Field(ge=1, le=MAX_ROW_NUMBER)]
Route = Literal["web-service", "hl7v3", "look-up", "file"]
Values = dict[ColumnName, Line]


class FillState(StrEnum):
    UPLOADED = "uploaded"
    CHECKING = "checking"
    CHECKED = "checked"
    WAITING = "waiting"
    ASKING = "asking"
    PAUSED = "paused"
    WRITING_FILES = "writing-files"
    AWAITING_ANSWERS = "awaiting-answers"
    IMPORTING = "importing"
    REVIEW = "review"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    ERASED = "erased"


class ReadOptions(StrictModel):
    mapping: dict[Annotated[str, Field(pattern=r"^[^\x00]*$")], ColumnName | None] = Field(
        {},
        max_length=500,
        description="Header, or #3 for the third, to column; null leaves it out. Others are recognised",
    )
    sheet: Text | None = None
    encoding: Text | None = Field(None, description="Only if the file leaves it open, such as cp1250")
    date_order: DateOrder | None = None
    verify: bool = Field(False, description="Have SBV-Z verify the BSNs that the list holds")


class Preview(Model):
    format: str
    sheet: str | None
    sheets: list[str]
    header_row: int
    headers: list[str]
    mapping: dict[str, str]
    missing_columns: list[str]
    columns: list[str] = Field(description="What a header can be mapped to")
    rows: list[list[str]]
    reading: Reading | None = None


class FileHeader(StrictModel):
    """What is left out comes from the certificate."""

    email: Line = ""
    uzi_number: Line = ""
    holder: Line = ""
    organisation_name: Line = ""


class Start(StrictModel):
    route: Route = "web-service"
    appointment: AppointmentRequest | None = Field(
        None, description="For web-service and hl7v3. Made unless the present one has room for this fill"
    )
    header: FileHeader = Field(FileHeader(), description="For file")


class Fill(Model):
    id: UUID
    name: str
    state: FillState
    route: Route | None
    options: ReadOptions | None
    headers: list[str] | None
    counts: dict[RowState, int] = Field(description="Rows per state")
    rows: int
    with_bsn: int = Field(description="Rows whose BSN is in the result")
    to_ask: int
    to_review: int
    job_id: UUID | None = Field(description="The latest work, for /v1/jobs/{id}")
    resumes_at: datetime | None = Field(description="While waiting: for the appointment, or to try again")
    error_code: str | None
    error: str | None
    created_at: datetime
    updated_at: datetime
    reading: Reading | None = Field(None, description="What became of each sheet, column and row of the file")


class StoredFill(Fill):
    organisation: str
    file: UUID | None
    quality: QualityReport | None
    file_header: FileHeader | None
    answer_file: UUID | None
    setbacks: int
    slowdown: float
    revision: int
    workbook_job_id: UUID | None
    workbook_file: UUID | None
    workbook_revision: int | None
    workbook_registered: bool = False
    workbook_dutch: bool = False

    def has_workbook(self, registered: bool, dutch: bool) -> bool:
        """Whether the prepared one has the present rows, in this form."""
        made = self.workbook_revision, self.workbook_registered, self.workbook_dutch
        return made == (self.revision, registered, dutch)


class FillPage(Model):
    fills: list[Fill]
    next: UUID | None = Field(description="Pass it as `after` for the next page")


class Finding(Model):
    code: str
    severity: Severity
    field: str | None
    message: str


class Change(Model):
    field: str
    before: str
    after: str


class Comparison(Model):
    field: str = Field(description="SBV-Z's element, or the column of a value that differs and was not sent")
    asked: str | None
    answered: str | None
    deviates: bool


class Examined(Model):
    question: Question
    search_paths: list[int]
    findings: list[Finding]
    changes: list[Change]
    state: RowState
    answer: Answer | None
    comparison: list[Comparison] = Field(description="The question and the answer side by side")
    flags: list[Flag]
    reasons: list[Reason] = Field(description="Why a person must decide")
    bsn: str | None = Field(description="Only when it may be used. One that awaits review is in `answer`")


class Row(Examined):
    row: int = Field(description="Its number in the file")
    cells: list[str]
    values: dict[str, str] = Field(description="Its cells by column name, with corrections")
    corrected: list[str]
    duplicate_of: int | None
    attempt: int


class RowWithRivals(Row):
    rivals: list[int] = Field(description="Other rows with this BSN, or with this patient number and a BSN")


class RowPage(Model):
    rows: list[Row]
    next: int | None = Field(description="Pass it as `after` for the next page")


class Correction(StrictModel):
    values: Values = Field({}, description="By column name; an empty text clears. None at all asks again")


class Decision(StrictModel):
    decision: Literal["accept", "reject"]
    attempt: RowNumber | None = Field(None, description="Of the row as it was shown; a later one is refused")


class Decisions(StrictModel):
    """For rows that await review: those listed, or all with one reason."""

    decision: Literal["accept", "reject"]
    rows: list[RowNumber] | None = Field(None, min_length=1, max_length=10_000)
    reason: Reason | None = Field(None, description="Accepting leaves the rows that have a further reason")

    @model_validator(mode="after")
    def _names_rows(self) -> Self:
        if self.rows is None and self.reason is None:
            raise ValueError("give rows or a reason")
        return self


class Decided(Model):
    decided: int
    left: int = Field(description="Rows that were meant but still await review, to be decided one by one")


class Attention(Model):
    reasons: dict[Reason, int] = Field(description="Rows that await review, per reason")
    flags: dict[Flag, int] = Field(description="Rows per flag")


class LoggedDecision(Model):
    id: int
    row: int
    attempt: int
    decision: Literal["accept", "reject"]
    reasons: list[Reason]
    decided_by: str
    role: str | None
    decided_at: datetime


class DecisionPage(Model):
    decisions: list[LoggedDecision]
    next: int | None


class QuestionFile(Model):
    number: int
    name: str
    created_on: date
    sequence: int
    questions: int
    state: Literal["open", "answered", "refused", "withdrawn"]
    errors: list[str] = Field(description="From SBV-Z's error envelope")


class StoredQuestionFile(QuestionFile):
    file: UUID


class QuestionFiles(Model):
    question_files: list[QuestionFile]


class LookUp(StrictModel):
    values: Values = Field(examples=[{"name": "Berg, Jan van der", "birthDate": "2-1-1950", "sex": "M"}])
    verify: bool = Field(False, description="Have SBV-Z verify the `bsn` among the values")


class PersonRequest(StrictModel):
    bsn: Bsn

    @field_validator("bsn", mode="before")
    @classmethod
    def _as_in_a_list(cls, given: object) -> object:
        """A lost zero is restored, and dots and spaces are dropped."""
        if not isinstance(given, str) or re.fullmatch(_NINE_DIGITS, given):
            return given
        if bsn := held_bsn(given):
            return bsn
        raise PydanticCustomError(
            "string_pattern_mismatch", "Not a BSN: give nine digits", {"pattern": _NINE_DIGITS}
        )


class PersonDetails(Model):
    found: bool
    answer: Answer
    flags: list[Flag]


class ConnectionTest(StrictModel):
    channel: Channel = Field("look-up", description="The other two need an appointment in progress")
    everyone: bool = Field(False, description="All 23 control persons, in place of the two for connecting")


class ControlResult(Model):
    surname: str
    passed: bool
    codes: list[str]


class ConnectionReport(Model):
    passed: bool
    results: list[ControlResult]


class Certificate(Model):
    uzi_number: str
    holder: str
    organisation_name: str
    expires_at: datetime


Source = dict[str, Any]
