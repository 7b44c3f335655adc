# Made by `make docs` from the OpenAPI documents.
"""What accountability takes and gives."""

import datetime as dt
from typing import Literal
from uuid import UUID

from pydantic import Field

from zorgbus.client.calling import OpenModel
from zorgbus.contracts.model import StrictModel
from zorgbus.tables.account import Reading


class Bureau(StrictModel):
    organisation: str
    agb: str
    """The code under which the bureau sends"""


class Provider(OpenModel):
    agb: str
    organisation: str
    bureaus: list[Bureau]
    rate_years: list[int]
    """The contract years that have rates"""
    has_placement_list: bool
    role: Literal["Instelling", "Zorgverlener", "Praktijk"] | None = None
    """At VECOZO; null for the installation's default"""
    rates_reading: Reading | None = None
    """How the table of rates was read"""
    placements_reading: Reading | None = None
    """How the list of placements was read"""


class ProviderList(OpenModel):
    providers: list[Provider]


class Loaded(OpenModel):
    count: int
    reading: Reading | None = None


Outcome = Literal["passed", "error-message", "header-rejected", "classes-rejected"]


Part = Literal["header", "total", "placement"]


Kind = Literal["OHW", "ANG"]


class Finding(OpenModel):
    code: str
    explanation: str
    part: Part | None = None
    """The class; null for the message as a whole"""
    position: int | None = None
    """Of the placement in the message, counted from 1"""
    placement: str | None = None
    skn: str | None = None
    kind: Kind | None = None
    rows: list[int] = Field(default_factory=list)
    """The placement's rows in the production table"""


class CheckResult(OpenModel):
    outcome: Outcome
    level: int | None
    """The level that failed: 1 readable, 2 XSD, 3 rules, 4 references"""
    finding_count: int
    findings: list[Finding]
    notes: list[str]
    """What could not be checked"""


Nature = Literal["dependence", "uniqueness", "derivation", "reference"]


class RuleRow(OpenModel):
    code: str
    level: int
    part: Part
    nature: Nature
    explanation: str


class RuleList(OpenModel):
    rules: list[RuleRow]


State = Literal["building", "faulty", "refused", "ready", "sending", "sent", "accepted", "rejected"]


class Header(OpenModel):
    code: str = "474"
    version: str = "1"
    subversion: str = "0"
    sender: str
    sender_role: str
    receiver: str = "9992"
    receiver_role: str = "4"
    sent_on: dt.date
    reference: str
    provider: str
    period_start: dt.date
    period_end: dt.date
    environment: Literal["P", "T"] | None = None
    """Berichtsoort: P for production, T for a test"""


class Stay(OpenModel):
    security_level: int
    intensity: str
    days: int


class Total(OpenModel):
    amount: str
    placements: int
    stay_days: int
    sglvg_plus_days: int
    stays: list[Stay]


class Totals(OpenModel):
    all: Total
    ohw: Total
    ang: Total


class Counts(OpenModel):
    faults: int = 0
    placements: int = 0
    findings: int = 0
    changes: int = 0
    warnings: int = 0
    left_out: int = 0


class Share(OpenModel):
    rows: int
    amount: str


Reason = Literal["billed", "after-period", "rest-of-stay"]


class LeftOutShare(OpenModel):
    rows: int
    amount: str
    reason: Reason
    rows_without_amount: int
    """Of these rows, those that have no rate; they count as zero"""


class Reconciliation(OpenModel):
    """`reported`, `leftOut` and `rounding` add up to the amount of `table`."""

    table: Share
    """All rows of work. A stay that lasts counts up to the period's end"""
    reported: Share
    left_out: list[LeftOutShare]
    """The rows of `rest-of-stay` are also in `reported`"""
    rounding: str
    """The report rounds once per placement and kind of cost"""
    total_rows: int
    """Rows that state a total. They are no work, and are not in `table`"""


class Report(OpenModel):
    id: UUID
    number: int
    """Rises with each report; for paging"""
    provider: str
    organisation: str
    """Who made it: the provider, or a bureau"""
    period_end: dt.date
    state: State
    header: Header
    job_id: UUID
    """The build, and later the submission"""
    totals: Totals | None
    counts: Counts
    corrects: UUID | None
    corrected_by: list[UUID]
    channel: Literal["vecozo", "manual"] | None
    trace_id: UUID
    """VECOZO's traceerId"""
    flow: int | None
    """The last of the seven flows that is known to have happened"""
    rejected_by: Literal["vecozo", "dji"] | None
    problem: str | None
    """What holds the submission up at present"""
    created_at: dt.datetime
    submitted_at: dt.datetime | None
    return_due_at: dt.datetime | None
    overdue: bool
    reconciliation: Reconciliation | None = None
    """Ties the report to the table's total"""
    reading: Reading | None = None
    """How the production table was read"""
    provisional: bool = True
    """It was built without the official XSD"""
    refused_at: dt.datetime | None = None
    """When VECOZO's refusal became known"""
    removed_at: dt.datetime | None = None
    """When retention removed its messages and lists"""


class ReportPage(OpenModel):
    reports: list[Report]
    next: int | None
    """Pass as `before` for older reports"""


class Fault(OpenModel):
    """It may quote a cell: show it to the table's owner, and never log it."""

    row: int | None = None
    """As a spreadsheet numbers it; null for the file as a whole"""
    column: str | None = None
    code: str
    message: str


class FaultPage(OpenModel):
    items: list[Fault]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


class TableWarning(OpenModel):
    """Something that is legal but unlikely. The report is built all the same."""

    row: int | None = None
    """As a spreadsheet numbers it; null for the file as a whole"""
    column: str | None = None
    code: str
    message: str


class TableWarningPage(OpenModel):
    items: list[TableWarning]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


class LeftOut(OpenModel):
    """What is left out of one placement, for one reason."""

    number: str
    skn: str
    reason: Reason
    amount: str
    rows: list[int]
    rows_without_amount: int


class LeftOutPage(OpenModel):
    items: list[LeftOut]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


Cost = Literal["behandeling", "fpt", "dagbesteding", "methadon", "ect", "tolk", "verblijf", "evbg"]


class Placement(OpenModel):
    """A placement's work of one kind. One with a finished and an open DBBC appears twice."""

    number: str
    skn: str
    kind: Kind
    dbbc_start: dt.date
    """Of the earliest DBBC that is counted here"""
    costs: dict[str, str]
    amount: str
    stay_days: int
    sglvg_plus_days: int
    """Also counted in stayDays and stays"""
    stays: list[Stay]
    rows: list[int] = Field(default_factory=list)
    """The rows of the production table that count here"""


class PlacementPage(OpenModel):
    items: list[Placement]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


class FindingPage(OpenModel):
    items: list[Finding]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


class Change(OpenModel):
    change: Literal["added", "removed", "changed"]
    number: str
    skn: str
    kind: Kind
    fields: list[str]
    """Those that differ, in a placement that changed"""
    before: Placement | None
    after: Placement | None


class ChangePage(OpenModel):
    items: list[Change]
    total: int
    next: int | None
    """Pass as `after` for the next page"""


class Flow(OpenModel):
    number: int
    description: str
    state: Literal["done", "waiting", "possible", "not-applicable", "not-visible"]


class Step(OpenModel):
    step: str
    flow: int | None
    detail: str
    at: dt.datetime


class KeptMessage(OpenModel):
    id: UUID
    kind: Literal["fz811", "fz812", "error-message"]
    file_name: str
    sha256: str
    size: int
    stored_at: dt.datetime


class Timeline(OpenModel):
    flows: list[Flow]
    steps: list[Step]
    messages: list[KeptMessage]
