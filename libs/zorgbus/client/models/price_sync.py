# Made by `make docs` from the OpenAPI documents.
"""What price-sync takes and gives."""

import datetime as dt
from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from zorgbus.client.calling import Amount, OpenModel
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import StrictModel
from zorgbus.tables.account import Reading

Basis = Literal["aip", "contract", "own-price-list"]


Reimbursement = Literal["covered", "not-covered", "authorisation-required"]


InsurerStatus = Literal[1, 2, 3, 6]


class ContractRecord(OpenModel):
    start_date: dt.date
    amount: Amount
    """0 means that the insurer has no contract price"""
    status: InsurerStatus


class Step(OpenModel):
    step: int
    """Its number in the guideline"""
    code: str
    explanation: str


Caveat = Literal[
    "release-outdated",
    "no-contract-prices",
    "unknown-insurer",
    "off-market",
    "no-aip",
    "release-incomplete",
    "own-article",
    "price-overflow",
    "no-pack-size",
    "unknown-vat",
    "co-payment-unknown",
    "other-packaging",
    "pack-expired",
    "one-pack",
    "unknown-preference",
]


CostBasis = Literal["aip", "contract", "own-price-list", "reimbursement-price"]


class CostStep(OpenModel):
    code: str
    explanation: str


class Cost(OpenModel):
    """An amount that no known rule gives is null, and the price has a warning that says why."""

    quantity: Amount | None
    """In `unit`; one pack unless a quantity was asked"""
    unit: str | None
    amount: Amount
    """Without VAT"""
    vat_rate: Amount | None
    """A percentage"""
    vat: Amount | None
    total: Amount | None
    """With VAT; without fees, discounts and claw-back"""
    co_payment: Amount | None
    """Above the GVS limit, with VAT, before the yearly cap"""
    insurer_pays: Amount | None
    """If every condition is met, and before the deductible"""
    patient_pays: Amount | None
    """The co-payment, or the total of what is not covered"""
    pack_size: Amount | None
    pack_price: Amount
    """Without VAT"""
    basis: CostBasis
    """Where `packPrice` comes from"""
    steps: list[CostStep]


ConditionCode = Literal[
    "not-preferred",
    "annex-2",
    "other-law",
    "insurer-terms",
    "barred",
    "suspended",
    "withdrawn",
    "off-market",
    "selling-out",
    "preferred-restricted",
]


class NamedArticle(OpenModel):
    zi: str
    name: str | None


class Condition(OpenModel):
    code: ConditionCode
    message: str
    articles: list[NamedArticle] = Field(default_factory=list)
    """With `not-preferred`: those that are preferred"""


Preference = Literal["preferred", "not-preferred"]


class Scan(OpenModel):
    gtin: str
    """Fourteen digits"""
    expiry: dt.date | None = None
    batch: str | None = None


class Price(OpenModel):
    uzovi: str
    zi: str
    date: dt.date
    name: str | None
    basis: Basis
    amount: Amount
    """Per purchase quantity, without VAT"""
    reimbursement: Reimbursement
    aip: Amount
    release: dt.date
    """The first day of the release that gave the AIP and the status"""
    record: ContractRecord | None
    """The insurer's record that decided"""
    steps: list[Step]
    warnings: list[Caveat]
    cost: Cost | None = None
    """Null if there is nothing to compute it from; see `warnings`"""
    conditions: list[Condition] = Field(default_factory=list)
    preference: Preference | None = None
    """Null if the insurer has no policy for it"""
    dispensable: bool = True
    """False if its market status rules it out; see `conditions`"""
    reimbursement_price: Amount | None = None
    """The vergoedingsprijs, where it caps the AIP"""
    retail_price: Amount | None = None
    """As advised, per pack and without VAT"""
    own_price: Amount | None = None
    """The pharmacy's, per pack and without VAT"""
    scan: Scan | None = None
    """What the barcode said, if one was given"""


class Dispensing(StrictModel):
    uzovi: str
    zi: str | None = None
    date: dt.date | None = None
    """Today when left out"""
    quantity: Amount | None = None
    """In the article's unit; one pack when left out"""
    gtin: str | None = None
    """In place of `zi`: an EAN-13, GTIN-14 or GS1 DataMatrix"""


class Refusal(OpenModel):
    code: str
    detail: str


class Outcome(OpenModel):
    """Either a price, or why there is none."""

    price: Price | None = None
    error: Refusal | None = None


class Outcomes(OpenModel):
    outcomes: list[Outcome]
    """One per dispensing, in order"""


class Period(OpenModel):
    price: Price | None = None
    error: Refusal | None = None
    start_date: dt.date


class History(OpenModel):
    records: list[ContractRecord]
    """All of the insurer's records, oldest first"""
    periods: list[Period]
    """Each lasts until the next; they start at the oldest release"""


class ComingChange(OpenModel):
    zi: str
    name: str | None
    before: Outcome
    after: Outcome


class ComingChanges(OpenModel):
    date: dt.date
    """The first of the month"""
    release_loaded: bool
    """If not, changes to AIPs and standard statuses are yet to come"""
    changes: list[ComingChange]
    next: str | None
    """Pass it as `after` for the next page; null on the last"""


class ArticleSummary(OpenModel):
    zi: str
    name: str | None
    hpk: str | None
    prk: str | None
    gpk: str | None
    spk: str | None
    aip: Amount
    """Per `quantity`, without VAT"""
    quantity: Amount | None
    unit: str | None
    vat_class: int | None
    leaves_market: dt.date | None
    active: bool
    """Whether it is still on the market on the date asked"""
    conditions: list[Condition] = Field(default_factory=list)
    """Its market status, where that matters"""


class Alternative(OpenModel):
    article: ArticleSummary
    price: Price
    unit_price: Amount | None
    """Per `article.unit`, rounded to six decimals"""
    comparable_price: Amount | None = None
    """Per `comparableUnit`, from `cost.packPrice`"""
    comparable_unit: str | None = None
    """The base unit of the GPK"""


class Alternatives(OpenModel):
    alternatives: list[Alternative]


class Insurers(OpenModel):
    insurers: list[str]
    names: dict[str, str] = Field(default_factory=dict)
    """By UZOVI code, as an operator set them; absent when there are none"""


JobState = Literal["waiting", "running", "done", "failed", "cancelled"]


class Totals(OpenModel):
    """Sums of the rows' rounded amounts. The insurer, the patient and `payerUnknown` add up to
    `total`.
    """

    amount: Amount
    vat: Amount
    total: Amount
    insurer_pays: Amount
    conditional: Amount
    """The part of `insurerPays` with a condition or an authorisation"""
    patient_pays: Amount
    co_payment: Amount
    """The part of `patientPays` that is above GVS limits"""
    payer_unknown: Amount
    """Rows whose insurer or co-payment is unknown"""


class FailedRow(OpenModel):
    row: int
    code: str
    detail: str


class FileSummary(OpenModel):
    has_quantities: bool
    """If not, each row counts as one pack"""
    totals: Totals
    without_total: int
    """Rows that have a price and no total; a warning says why"""
    warnings: dict[str, int]
    """Per warning, the rows that have it"""
    conditions: dict[str, int]
    failures: list[FailedRow]
    """The first 50"""


class DispensingFile(OpenModel):
    """A job that prices a file. The further fields are kept as long as its result."""

    id: UUID
    kind: str
    state: JobState
    stage: str | None
    done: int
    total: int | None
    result: dict[str, Any] | None
    error_code: str | None
    error: str | None
    created_at: dt.datetime
    finished_at: dt.datetime | None
    name: str | None = None
    """Of a file that was uploaded in the console"""
    reading: Reading | None = None
    summary: FileSummary | None = None
    """Once the job is done"""


class DispensingFiles(OpenModel):
    files: list[DispensingFile]


class OwnPrice(OpenModel):
    zi: str
    start_date: dt.date | None
    amount: Amount
    end_date: dt.date | None = None
    """Its last day; absent without one"""


class OwnPrices(OpenModel):
    prices: list[OwnPrice]
    next: str | None
    """Pass it as `after` for the next page; null on the last"""


class OwnPriceCount(OpenModel):
    prices: int
    warnings: list[str] = Field(default_factory=list)
    """Unknown articles, and prices that are 0 or implausible"""
    reading: Reading | None = None
    replaced: int | None = None
    """The number of prices in the list before; null in a draft"""


class CheckedOwnPrice(OpenModel):
    zi: str
    start_date: dt.date | None
    amount: Amount
    end_date: dt.date | None = None
    """Its last day; absent without one"""
    name: str | None
    """In the newest release"""
    aip: Amount | None
    warnings: list[str]


Fallback = Literal["aip", "contract"]


class OwnPriceSettings(StrictModel):
    fallback: Fallback


class Articles(OpenModel):
    articles: list[ArticleSummary]
    next: str | None
    """Pass it as `after` for the next page; null on the last"""


class Term(OpenModel):
    """An item of a thesaurus."""

    code: str
    name: str | None


class Ingredient(OpenModel):
    gnk: str
    name: str | None
    amount: Amount | None
    """Per base unit of the GPK; null where it is not stated"""
    unit: str | None


class Substance(OpenModel):
    gnk: str
    name: str | None


Level = Literal["zi", "hpk", "prk", "gpk", "spk", "ssk", "snk", "gnk"]


class Node(OpenModel):
    level: Level
    code: str
    name: str | None


class Article(OpenModel):
    form: Term | None = None
    route: Term | None = None
    base_unit: Term | None = None
    atc: str | None = None
    active_ingredients: list[Ingredient] = Field(default_factory=list)
    excipients: list[Substance] = Field(default_factory=list)
    zi: str
    name: str | None
    hpk: str | None
    prk: str | None
    gpk: str | None
    spk: str | None
    aip: Amount
    """Per `quantity`, without VAT"""
    quantity: Amount | None
    unit: str | None
    vat_class: int | None
    leaves_market: dt.date | None
    active: bool
    """Whether it is still on the market on the date asked"""
    conditions: list[Condition] = Field(default_factory=list)
    """Its market status, where that matters"""
    release: dt.date
    ssk: list[str]
    snk: list[str]
    backbone: list[Node]
    """Every level above the article, with its name"""


class Nodes(OpenModel):
    nodes: list[Node]
    next: str | None
    """Pass it as `after` for the next page; null on the last"""


class NodeDetails(OpenModel):
    form: Term | None = None
    route: Term | None = None
    base_unit: Term | None = None
    atc: str | None = None
    active_ingredients: list[Ingredient] = Field(default_factory=list)
    excipients: list[Substance] = Field(default_factory=list)
    level: Level
    code: str
    name: str | None
    release: dt.date
    parents: list[Node]
    children: list[Node]


class Release(OpenModel):
    applies_from: dt.date
    records: dict[str, int]
    """Per file that was read, the records in force"""
    warnings: list[str]
    """References that lead nowhere, and implausible prices"""
    imported_at: dt.datetime
    lacks: list[str] = Field(default_factory=list)
    """What answers from this release cannot tell, and why"""


class Releases(OpenModel):
    releases: list[Release]
    imports: list[JobStatus]
    """The latest imports, running and failed ones included"""


Source = Literal["web-service", "file"]


class PriceList(OpenModel):
    id: str
    source: Source
    finished_at: dt.datetime
    records: int
    skipped: int
    """Records of another kind than an insurer's price for a ZI number"""
    added: int
    changed: int
    removed: int
    corrected: int
    """Those of `changed` whose start date had passed"""
    insurers: list[str]
    """Those with changes"""
    error_code: str | None
    error: str | None
    warnings: list[str] = Field(default_factory=list)
    """Implausible amounts and unknown articles among its changes"""
    undoes: str | None = None
    """If this is no list but an undoing: of which list"""
    undone: bool = False


class SyncStatus(OpenModel):
    configured: bool
    """Whether there are credentials for the web service"""
    last_success: dt.datetime | None
    failures: dict[str, int]
    """Per source, failed lists since its last good one"""
    running: list[JobStatus]
    lists: list[PriceList]
    """The latest attempts, newest first"""
    undoable: str | None = None
    """The last list whose changes still stand"""


class RecordChange(OpenModel):
    zi: str
    start_date: dt.date
    kind: Literal["added", "changed", "removed"]
    old: ContractRecord | None
    new: ContractRecord | None


class RecordChanges(OpenModel):
    changes: list[RecordChange]
    next: str | None
    """Pass it as `after` for the next page; null on the last"""


class LiveRecord(OpenModel):
    uzovi: str
    zi: str
    start_date: dt.date
    status: InsurerStatus
    amount: Amount


class LiveRecords(OpenModel):
    records: list[LiveRecord]


class InsurerName(StrictModel):
    name: str
