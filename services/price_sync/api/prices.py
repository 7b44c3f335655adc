"""Routes that price dispensings."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from price_sync.api import NO_RELEASE, UNKNOWN_ARTICLE, Gtin, OnDay, Reader
from price_sync.models import (
    Alternatives,
    ComingChanges,
    Dispensing,
    Dispensings,
    History,
    Insurers,
    Level,
    Outcomes,
    Price,
)
from price_sync.models.prices import ZI_OR_GTIN
from price_sync.rules.values import NewQuantity
from price_sync.use_cases.price_queries import Pricer
from zorgbus.contracts.identifiers import Uzovi, ZiNumber
from zorgbus.contracts.problems import FieldError, Problem
from zorgbus.runtime.http import Limit, refusals


def price_routes(pricer: Pricer) -> APIRouter:
    router = APIRouter(tags=["Prices"])

    @router.get(
        "/v1/prices",
        responses=refusals(
            {**UNKNOWN_ARTICLE, 422: "`no-release`, `no-reimbursement-status` or `ambiguous-barcode`"}
        ),
    )
    async def get_price(
        sender: Reader,
        uzovi: Uzovi,
        zi: ZiNumber | None = None,
        date: OnDay = None,
        quantity: Annotated[
            NewQuantity | None, Query(description="In the article's unit; one pack when left out")
        ] = None,
        gtin: Gtin = None,
    ) -> Price:
        """The price, cost and conditions of one dispensing, with the steps that decided. Give zi or gtin."""
        if (zi is None) == (gtin is None):
            raise Problem(
                400, "invalid-request", ZI_OR_GTIN, errors=[FieldError(field="zi", message=ZI_OR_GTIN)]
            )
        return await pricer.price(
            sender, Dispensing(uzovi=uzovi, zi=zi, date=date, quantity=quantity, gtin=gtin)
        )

    @router.post("/v1/prices/batch")
    async def price_batch(sender: Reader, batch: Dispensings) -> Outcomes:
        """Prices many dispensings. One without a price gets an `error`, and the rest go on."""
        return await pricer.price_all(sender, batch.dispensings)

    @router.get("/v1/prices/history", responses=refusals(UNKNOWN_ARTICLE))
    async def get_history(sender: Reader, uzovi: Uzovi, zi: ZiNumber) -> History:
        """An insurer's records for an article, and the price in each period, coming ones included."""
        return await pricer.history(sender, uzovi, zi)

    @router.get("/v1/prices/coming-changes", responses=refusals(NO_RELEASE))
    async def list_coming_changes(
        sender: Reader, uzovi: Uzovi, date: OnDay = None, after: ZiNumber | None = None, limit: Limit = 100
    ) -> ComingChanges:
        """Articles whose price or reimbursement changes for an insurer on the first of the next month."""
        return await pricer.coming_changes(sender, uzovi, date, after, limit)

    @router.get("/v1/prices/alternatives", responses=refusals(UNKNOWN_ARTICLE | NO_RELEASE))
    async def list_alternatives(
        sender: Reader,
        uzovi: Uzovi,
        zi: ZiNumber,
        date: OnDay = None,
        level: Literal["prk", "gpk"] = "prk",
        limit: Limit = 100,
    ) -> Alternatives:
        """Covered articles of the same PRK or GPK that can be dispensed: preferred first, then cheapest."""
        return await pricer.alternatives(
            sender, Dispensing(uzovi=uzovi, zi=zi, date=date), Level(level), limit
        )

    @router.get("/v1/insurers")
    async def list_insurers(sender: Reader) -> Insurers:
        """The UZOVI codes that have records, and the names that an operator gave to insurers."""
        return await pricer.insurers(sender)

    return router
