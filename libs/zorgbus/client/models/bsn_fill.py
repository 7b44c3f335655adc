# Made by `make docs` from the OpenAPI documents.
"""What bsn-fill takes and gives."""

import datetime as dt
from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from zorgbus.client.calling import OpenModel
from zorgbus.contracts.model import StrictModel
from zorgbus.tables.account import Reading

FillState = Literal[
    "uploaded",
    "checking",
    "checked",
    "waiting",
    "asking",
    "paused",
    "writing-files",
    "awaiting-answers",
    "importing",
    "review",
    "finished",
    "cancelled",
    "erased",
]


class ReadOptions(StrictModel):
    mapping: dict[str, Any] = Field(default_factory=dict)
    """Header, or #3 for the third, to column; null leaves it out. Others are recognised"""
    sheet: str | None = None
    encoding: str | None = None
    """Only if the file leaves it open, such as cp1250"""
    date_order: Literal["day-first", "month-first"] | None = None
    verify: bool = False
    """Have SBV-Z verify the BSNs that the list holds"""


RowState = Literal[
    "ready",
    "invalid",
    "duplicate",
    "has-bsn",
    "asked",
    "found",
    "review",
    "accepted",
    "rejected",
    "not-found",
    "not-unique",
    "refused",
    "to-verify",
    "verified",
]


class Fill(OpenModel):
    id: UUID
    name: str
    state: FillState
    route: Literal["web-service", "hl7v3", "look-up", "file"] | None
    options: ReadOptions | None
    headers: list[str] | None
    counts: dict[str, int]
    """Rows per state"""
    rows: int
    with_bsn: int
    """Rows whose BSN is in the result"""
    to_ask: int
    to_review: int
    job_id: UUID | None
    """The latest work, for /v1/jobs/{id}"""
    resumes_at: dt.datetime | None
    """While waiting: for the appointment, or to try again"""
    error_code: str | None
    error: str | None
    created_at: dt.datetime
    updated_at: dt.datetime
    reading: Reading | None = None
    """What became of each sheet, column and row of the file"""


class FillPage(OpenModel):
    fills: list[Fill]
    next: UUID | None
    """Pass it as `after` for the next page"""


class Preview(OpenModel):
    format: str
    sheet: str | None
    sheets: list[str]
    header_row: int
    headers: list[str]
    mapping: dict[str, str]
    missing_columns: list[str]
    columns: list[str]
    """What a header can be mapped to"""
    rows: list[list[str]]
    reading: Reading | None = None


class Advice(OpenModel):
    code: str
    severity: Literal["F", "W"]
    field: str | None
    message: str
    rows: int
    examples: list[int]
    """The first row numbers"""


class QualityReport(OpenModel):
    rows: int
    askable: int
    invalid: int
    duplicates: int
    has_bsn: int
    both_paths: int
    """Askable rows that can use both search paths"""
    missing_columns: list[str]
    advice: list[Advice]
    """What keeps most rows from being asked comes first"""
    to_verify: int = 0
    """Askable rows whose own BSN will be verified"""


class AppointmentRequest(StrictModel):
    questions: int | None = None
    """When a fill is started: its rows, and some to spare"""
    preferred_start: int | None = None
    """An even hour, 0 to 22"""
    preferred_end: int | None = None
    contact_name: str = ""
    contact_email: str = ""
    area_code: str = ""
    subscriber_number: str = ""
    reference: str = ""


class FileHeader(StrictModel):
    """What is left out comes from the certificate."""

    email: str = ""
    uzi_number: str = ""
    holder: str = ""
    organisation_name: str = ""


class Finding(OpenModel):
    code: str
    severity: Literal["F", "W"]
    field: str | None
    message: str


class Change(OpenModel):
    field: str
    before: str
    after: str


class Message(OpenModel):
    severity: str
    code: str
    text: str


class Answer(OpenModel):
    reference: str
    """LokaalKenmerk"""
    result: str
    """G, A or F"""
    messages: list[Message]
    fields: dict[str, str] = Field(default_factory=dict)
    """Every filled field, under SBV-Z's element name"""
    deviating: list[str] = Field(default_factory=list)
    """The fields that SBV-Z marks as Afwijkend"""
    echo: dict[str, str] | None = None
    """The question as the answer repeats it"""


class Comparison(OpenModel):
    field: str
    """SBV-Z's element, or the column of a value that differs and was not sent"""
    asked: str | None
    answered: str | None
    deviates: bool


class Row(OpenModel):
    question: dict[str, str]
    search_paths: list[int]
    findings: list[Finding]
    changes: list[Change]
    state: RowState
    answer: Answer | None
    comparison: list[Comparison]
    """The question and the answer side by side"""
    flags: list[Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"]]
    reasons: list[
        Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
    ]
    """Why a person must decide"""
    bsn: str | None
    """Only when it may be used. One that awaits review is in `answer`"""
    row: int
    """Its number in the file"""
    cells: list[str]
    values: dict[str, str]
    """Its cells by column name, with corrections"""
    corrected: list[str]
    duplicate_of: int | None
    attempt: int


class RowPage(OpenModel):
    rows: list[Row]
    next: int | None
    """Pass it as `after` for the next page"""


class Attention(OpenModel):
    reasons: dict[str, int]
    """Rows that await review, per reason"""
    flags: dict[str, int]
    """Rows per flag"""


class RowWithRivals(OpenModel):
    question: dict[str, str]
    search_paths: list[int]
    findings: list[Finding]
    changes: list[Change]
    state: RowState
    answer: Answer | None
    comparison: list[Comparison]
    """The question and the answer side by side"""
    flags: list[Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"]]
    reasons: list[
        Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
    ]
    """Why a person must decide"""
    bsn: str | None
    """Only when it may be used. One that awaits review is in `answer`"""
    row: int
    """Its number in the file"""
    cells: list[str]
    values: dict[str, str]
    """Its cells by column name, with corrections"""
    corrected: list[str]
    duplicate_of: int | None
    attempt: int
    rivals: list[int]
    """Other rows with this BSN, or with this patient number and a BSN"""


class Decided(OpenModel):
    decided: int
    left: int
    """Rows that were meant but still await review, to be decided one by one"""


class LoggedDecision(OpenModel):
    id: int
    row: int
    attempt: int
    decision: Literal["accept", "reject"]
    reasons: list[
        Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
    ]
    decided_by: str
    role: str | None
    decided_at: dt.datetime


class DecisionPage(OpenModel):
    decisions: list[LoggedDecision]
    next: int | None


class QuestionFile(OpenModel):
    number: int
    name: str
    created_on: dt.date
    sequence: int
    questions: int
    state: Literal["open", "answered", "refused", "withdrawn"]
    errors: list[str]
    """From SBV-Z's error envelope"""


class QuestionFiles(OpenModel):
    question_files: list[QuestionFile]


class Examined(OpenModel):
    question: dict[str, str]
    search_paths: list[int]
    findings: list[Finding]
    changes: list[Change]
    state: RowState
    answer: Answer | None
    comparison: list[Comparison]
    """The question and the answer side by side"""
    flags: list[Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"]]
    reasons: list[
        Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
    ]
    """Why a person must decide"""
    bsn: str | None
    """Only when it may be used. One that awaits review is in `answer`"""


class PersonDetails(OpenModel):
    found: bool
    answer: Answer
    flags: list[Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"]]


class ControlResult(OpenModel):
    surname: str
    passed: bool
    codes: list[str]


class ConnectionReport(OpenModel):
    passed: bool
    results: list[ControlResult]


class Certificate(OpenModel):
    uzi_number: str
    holder: str
    organisation_name: str
    expires_at: dt.datetime


class Appointment(OpenModel):
    starts_at: dt.datetime
    ends_at: dt.datetime
    questions: int
    used: int = 0
