"""Dispensings and their prices."""

import datetime as dt
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from price_sync.models.articles import ArticleSummary
from price_sync.models.paging import Next
from price_sync.rules.barcodes import Scan
from price_sync.rules.caveats import Caveat
from price_sync.rules.conditions import Condition, Preference
from price_sync.rules.cost import Cost
from price_sync.rules.five_steps import Basis, ContractRecord, Reimbursement, Step
from price_sync.rules.values import (
    Day,
    Euros,
    NewQuantity,
    StoredUzovi,
    StoredZi,
)
from zorgbus.contracts.identifiers import Uzovi, ZiNumber
from zorgbus.contracts.model import Model, StrictModel

MAX_BATCH = 5000
ZI_OR_GTIN = "Give either zi or gtin."

Barcode = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]


class Dispensing(StrictModel):
    uzovi: Uzovi
    zi: ZiNumber | None = None
    date: Day | None = Field(None, description="Today when left out")
    quantity: NewQuantity | None = Field(None, description="In the article's unit; one pack when left out")
    gtin: Barcode | None = Field(None, description="In place of `zi`: an EAN-13, GTIN-14 or GS1 DataMatrix")

    @model_validator(mode="after")
    def _one_article(self) -> Self:
        if (self.zi is None) == (self.gtin is None):
            raise ValueError(ZI_OR_GTIN)
        return self


class Dispensings(StrictModel):
    dispensings: list[Dispensing] = Field(max_length=MAX_BATCH)


class Price(Model):
    uzovi: StoredUzovi
    zi: StoredZi
    date: dt.date
    name: str | None
    basis: Basis
    amount: Euros = Field(description="Per purchase quantity, without VAT")
    reimbursement: Reimbursement
    aip: Euros
    release: dt.date = Field(description="The first day of the release that gave the AIP and the status")
    record: ContractRecord | None = Field(description="The insurer's record that decided")
    steps: list[Step]
    warnings: list[Caveat]
    cost: Cost | None = Field(None, description="Null if there is nothing to compute it from; see `warnings`")
    conditions: list[Condition] = Field(default_factory=list)
    preference: Preference | None = Field(None, description="Null if the insurer has no policy for it")
    dispensable: bool = Field(True, description="False if its market status rules it out; see `conditions`")
    reimbursement_price: Euros | None = Field(None, description="The vergoedingsprijs, where it caps the AIP")
    retail_price: Euros | None = Field(None, description="As advised, per pack and without VAT")
    own_price: Euros | None = Field(None, description="The pharmacy's, per pack and without VAT")
    scan: Scan | None = Field(None, description="What the barcode said, if one was given")

    @property
    def knows_who_pays(self) -> bool:
        """A code that no insurer has is probably mistyped, so a priced file leaves open who pays."""
        return Caveat.UNKNOWN_INSURER not in self.warnings


class Refusal(Model):
    code: str
    detail: str


class Outcome(Model):
    """Either a price, or why there is none."""

    price: Price | None = None
    error: Refusal | None = None


class Outcomes(Model):
    outcomes: list[Outcome] = Field(description="One per dispensing, in order")


class Period(Outcome):
    start_date: dt.date


class History(Model):
    records: list[ContractRecord] = Field(description="All of the insurer's records, oldest first")
    periods: list[Period] = Field(description="Each lasts until the next; they start at the oldest release")


class ComingChange(Model):
    zi: StoredZi
    name: str | None
    before: Outcome
    after: Outcome


class ComingChanges(Model):
    date: dt.date = Field(description="The first of the month")
    release_loaded: bool = Field(description="If not, changes to AIPs and standard statuses are yet to come")
    changes: list[ComingChange]
    next: Next


class Alternative(Model):
    article: ArticleSummary
    price: Price
    unit_price: Euros | None = Field(description="Per `article.unit`, rounded to six decimals")
    comparable_price: Euros | None = Field(None, description="Per `comparableUnit`, from `cost.packPrice`")
    comparable_unit: str | None = Field(None, description="The base unit of the GPK")


class Alternatives(Model):
    alternatives: list[Alternative]
