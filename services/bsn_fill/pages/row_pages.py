"""The rows of a fill: listing, reviewing and correcting them."""

from typing import Annotated, get_args
from uuid import UUID

from fastapi import APIRouter, Query, Response

from bsn_fill.models import Correction, Decision, Decisions, RowNumber
from bsn_fill.rules.columns import ColumnName
from bsn_fill.rules.outcomes import DECIDABLE, FAILED, Flag, RowState
from bsn_fill.rules.reasons import ACCEPTED_ONE_BY_ONE, EXPLANATIONS, Reason
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.review import Review
from bsn_fill.use_cases.transitions import AT_REST
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import PAGE_SIZE, Visit

FindingCode = Annotated[str | None, Query(pattern="^[A-Z0-9]{1,5}$")]


def add_routes(router: APIRouter, fills: Fills, review: Review) -> None:
    async def next_to_review(visit: Visit, id: UUID, after: int) -> str:
        """The path of the next row that waits, going round to those that were skipped."""
        for start in (after, 0):
            for row in (await review.page(visit.user, id, after=start, limit=1, state=RowState.REVIEW)).rows:
                return f"/fills/{id}/rows/{row.row}" + (f"?previous={after}" if after else "")
        return f"/fills/{id}"

    @router.get("/fills/{id}/rows")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def list_rows(
        visit: Visit,
        id: UUID,
        state: RowState | None = None,
        code: FindingCode = None,
        flag: Flag | None = None,
        reason: Reason | None = None,
    ) -> Response:
        after = visit.paging.key(RowNumber, 0)
        found = await review.page(
            visit.user, id, after=after, limit=PAGE_SIZE, state=state, code=code, flag=flag, reason=reason
        )
        page = visit.paging.page_before(found.rows, found.next)
        return visit.render(
            "rows.html",
            explanations=EXPLANATIONS,
            fill=await fills.get(visit.user, id),
            page=page,
            state=state,
            code=code,
            flag=flag,
            reason=reason,
            attention=await review.attention(visit.user, id) if state is RowState.REVIEW else None,
            one_by_one=ACCEPTED_ONE_BY_ONE,
        )

    @router.post("/fills/{id}/decisions")
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def decide_many(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            ticked = [number for name, number in form.sent() if name == "row"]
            if not (ticked or form.text("reason")):
                raise Problem(400, "invalid-request", visit.gettext("Tick the rows first."))
            done = await review.decide_many(visit.user, id, form.parse(Decisions, rows=ticked or None))
            notice = visit.gettext("Rows decided: %(count)s.", count=done.decided)
            if done.left:
                notice += " " + visit.gettext("Left to decide one by one: %(count)s.", count=done.left)
            waiting = (await fills.get(visit.user, id)).to_review
            return visit.redirect(f"/fills/{id}/rows?state=review" if waiting else f"/fills/{id}", notice)
        return await list_rows(visit, id, RowState.REVIEW)

    @router.get("/fills/{id}/review")
    async def begin_review(visit: Visit, id: UUID, after: RowNumber | None = None) -> Response:
        return visit.redirect(await next_to_review(visit, id, after or 0))

    @router.get("/fills/{id}/rows/{number}")
    @logged(Action.READ, Kind.PATIENT_ROW)
    async def show(visit: Visit, id: UUID, number: RowNumber, previous: RowNumber | None = None) -> Response:
        fill, row = await fills.get(visit.user, id), await review.row(visit.user, id, number)
        unverified = row.state is RowState.REVIEW and "not-verified" in row.reasons
        return visit.render(
            "row.html",
            explanations=EXPLANATIONS,
            fill=fill,
            row=row,
            previous=previous,
            decidable=row.state in DECIDABLE,
            correctable=fill.state in AT_REST
            and (unverified or row.state in (*FAILED, RowState.READY, RowState.TO_VERIFY)),
            columns=get_args(ColumnName),
        )

    @router.post("/fills/{id}/rows/{number}/decision")
    @logged(Action.UPDATE, Kind.PATIENT_ROW)
    async def decide(visit: Visit, id: UUID, number: RowNumber) -> Response:
        with visit.attempt() as form:
            row = await review.decide(visit.user, id, number, form.parse(Decision))
            if row.state is RowState.REJECTED:
                notice = visit.gettext("Row %(row)s was rejected, and gets no BSN.", row=number)
            else:
                notice = visit.gettext("Row %(row)s was accepted.", row=number)
            return visit.redirect(await next_to_review(visit, id, number), notice)
        return await show(visit, id, number)

    @router.post("/fills/{id}/rows/{number}")
    @logged(Action.UPDATE, Kind.PATIENT_ROW)
    async def correct(visit: Visit, id: UUID, number: RowNumber) -> Response:
        with visit.attempt() as form:
            before = (await review.row(visit.user, id, number)).values
            typed = {name: form.text(name) for name in get_args(ColumnName) if name in form}
            changed = {name: text for name, text in typed.items() if text != before.get(name, "")}
            row = await review.correct(visit.user, id, number, form.parse(Correction, values=changed))
            if row.state in (RowState.READY, RowState.TO_VERIFY):
                notice = visit.gettext(
                    "Row %(row)s is ready. Start the fill again to have it looked up.", row=number
                )
                return visit.redirect(f"/fills/{id}", notice)
            return visit.redirect(f"/fills/{id}/rows/{number}", visit.gettext("Saved."))
        return await show(visit, id, number)
