"""The routes of a fill's rows."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from bsn_fill.api import ERASED, STATE, Number, Sender
from bsn_fill.models import (
    MAX_ROW_NUMBER,
    Attention,
    Correction,
    Decided,
    Decision,
    DecisionPage,
    Decisions,
    RowPage,
    RowWithRivals,
)
from bsn_fill.rules.outcomes import Flag, RowState
from bsn_fill.rules.reasons import Reason
from bsn_fill.use_cases.review import Review
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Limit, refusals
from zorgbus.runtime.http.requests import MAX_BIGINT


def routes(review: Review) -> APIRouter:
    router = APIRouter(tags=["Rows"])

    @router.get("/v1/fills/{id}/rows", responses=refusals(STATE))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def list_rows(
        sender: Sender,
        id: UUID,
        state: RowState | None = None,
        code: Annotated[str | None, Query(pattern="^[A-Z0-9]{1,5}$", description="Such as SX16")] = None,
        flag: Flag | None = None,
        after: Annotated[int, Query(ge=0, le=MAX_ROW_NUMBER)] = 0,
        limit: Limit = 100,
        reason: Reason | None = None,
    ) -> RowPage:
        """Rows in the file's order. `state=review` gives those that wait for a person."""
        return await review.page(
            sender, id, after=after, limit=limit, state=state, code=code, flag=flag, reason=reason
        )

    @router.get("/v1/fills/{id}/attention", responses=refusals(STATE))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def count_reasons_and_flags(sender: Sender, id: UUID) -> Attention:
        """How many rows await review for each reason, and how many patients have each flag."""
        return await review.attention(sender, id)

    @router.get("/v1/fills/{id}/rows/{row}", responses=refusals(STATE))
    @logged(Action.READ, Kind.PATIENT_ROW)
    async def get_row(sender: Sender, id: UUID, row: Number) -> RowWithRivals:
        """One row with its question and answer side by side, and the rows that it conflicts with."""
        return await review.row(sender, id, row)

    @router.patch(
        "/v1/fills/{id}/rows/{row}", responses=refusals({409: "`wrong-state` or `not-correctable`", **ERASED})
    )
    @logged(Action.UPDATE, Kind.PATIENT_ROW)
    async def correct_row(sender: Sender, id: UUID, row: Number, correction: Correction) -> RowWithRivals:
        """Corrects a row that has no BSN. Start the fill again to have it asked."""
        return await review.correct(sender, id, row, correction)

    @router.put(
        "/v1/fills/{id}/rows/{row}/decision",
        responses=refusals({409: "`wrong-state` or `nothing-to-decide`", **ERASED}),
    )
    @logged(Action.UPDATE, Kind.PATIENT_ROW)
    async def decide_row(sender: Sender, id: UUID, row: Number, decision: Decision) -> RowWithRivals:
        """Accepts or rejects the BSN that was found, and logs who did."""
        return await review.decide(sender, id, row, decision)

    @router.post("/v1/fills/{id}/decisions", responses=refusals(STATE))
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def decide_rows(sender: Sender, id: UUID, decisions: Decisions) -> Decided:
        """Accepts or rejects many rows, and logs each. Rows that conflict are accepted only one by one."""
        return await review.decide_many(sender, id, decisions)

    @router.get("/v1/fills/{id}/decisions")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def list_decisions(
        sender: Sender, id: UUID, after: Annotated[int, Query(ge=0, le=MAX_BIGINT)] = 0, limit: Limit = 100
    ) -> DecisionPage:
        """Who accepted or rejected which row, oldest first."""
        return await review.decisions(sender, id, after, limit)

    return router
