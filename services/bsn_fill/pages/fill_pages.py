"""One fill: where it stands, steering it, and its files."""

from typing import Literal
from uuid import UUID

from fastapi import APIRouter, Response

from bsn_fill.models import FillState, RowNumber
from bsn_fill.rules.reasons import EXPLANATIONS
from bsn_fill.sbvz.answer_files import MAX_ANSWER_BYTES
from bsn_fill.use_cases.file_exchange import FileExchange
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.results import WORKBOOK_AT_ONCE_ROWS, Results
from bsn_fill.use_cases.review import Review
from bsn_fill.use_cases.transitions import AT_WORK
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import attachment
from zorgbus.runtime.jobs import Jobs
from zorgbus.tables import Format
from zorgbus.web import Visit

_WORKING = (FillState.CHECKING, FillState.ASKING, FillState.WRITING_FILES, FillState.IMPORTING)


def add_routes(
    router: APIRouter,
    fills: Fills,
    exchange: FileExchange,
    results: Results,
    jobs: Jobs,
    review: Review | None = None,
) -> None:
    steering = {"pause": fills.pause, "resume": fills.resume, "cancel": fills.cancel, "erase": fills.erase}

    async def job_status(job_id: UUID | None) -> JobStatus | None:
        try:
            return await jobs.status(job_id) if job_id else None
        except Problem:  # it ended so long ago that it was removed
            return None

    @router.get("/fills/{id}")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def show(visit: Visit, id: UUID) -> Response:
        fill = await fills.get(visit.user, id)
        if fill.state is FillState.UPLOADED and not visit.posted:
            return visit.redirect(f"/fills/{id}/columns")
        # Only an error can quote the list.
        if fill.state in AT_WORK or (visit.in_background and not fill.error):
            nothing_to_log()
        kept = fill.state is not FillState.ERASED
        registered = visit.form.checked("registered")
        prepared = fill.has_workbook(registered, dutch=visit.language == "nl")
        counted = fill.quality and kept and fill.state not in _WORKING
        return visit.render(
            "fill.html",
            explanations=EXPLANATIONS,
            fill=fill,
            job=await job_status(fill.job_id) if fill.state in _WORKING else None,
            files=await exchange.question_files(visit.user, id) if kept else [],
            attention=await review.attention(visit.user, id) if review and counted else None,
            registered=registered,
            workbook_at_once=prepared or fill.rows <= WORKBOOK_AT_ONCE_ROWS,
            workbook_job=await job_status(fill.workbook_job_id) if kept else None,
            limit=MAX_ANSWER_BYTES,
        )

    @router.post("/fills/{id}/steer/{action}")
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def steer(
        visit: Visit, id: UUID, action: Literal["pause", "resume", "cancel", "erase"]
    ) -> Response:
        with visit.attempt():
            await steering[action](visit.user, id)
            return visit.redirect(f"/fills/{id}")
        return await show(visit, id)

    @router.post("/fills/{id}/workbook")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def prepare_workbook(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            registered = form.checked("registered")
            await results.prepare_workbook(visit.user, id, registered, dutch=visit.language == "nl")
            return visit.redirect(f"/fills/{id}" + "?registered=true" * registered)
        return await show(visit, id)

    @router.get("/fills/{id}/result")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def download(
        visit: Visit,
        id: UUID,
        format: Literal["csv", "xlsx"] = "csv",
        plain: bool = False,
        registered: bool = False,
    ) -> Response:
        chunks = await results.download(
            visit.user, id, Format(format), plain=plain, registered=registered, dutch=visit.language == "nl"
        )
        name = (await fills.get(visit.user, id)).name
        return attachment(
            chunks, f"{name.rpartition('.')[0] or name}-bsn.{format}", Format(format).media_type
        )

    @router.get("/fills/{id}/question-files/{number}")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def download_questions(visit: Visit, id: UUID, number: RowNumber) -> Response:
        name, chunks = await exchange.download(visit.user, id, number)
        return attachment(chunks, name, "application/zip")

    @router.post("/fills/{id}/withdrawals/{number}")
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def withdraw(visit: Visit, id: UUID, number: RowNumber) -> Response:
        with visit.attempt():
            await exchange.withdraw(visit.user, id, number)
            return visit.redirect(f"/fills/{id}")
        return await show(visit, id)

    @router.post("/fills/{id}/answer-files")
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def upload_answers(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            _, content = form.file()
            await exchange.upload_answers(visit.user, id, content, form.value("number", RowNumber | None))
            return visit.redirect(f"/fills/{id}")
        return await show(visit, id)
