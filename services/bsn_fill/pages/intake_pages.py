"""From an upload to a running fill: the list, its columns, and the start."""

from contextlib import suppress
from uuid import UUID

from fastapi import APIRouter, Response

from bsn_fill.models import FileHeader, Preview, ReadOptions, Start
from bsn_fill.rules.appointments import AppointmentRequest
from bsn_fill.rules.outcomes import RowState
from bsn_fill.uploads.patient_list import LIMITS
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.intake import Intake
from zorgbus.contracts.calendar import now
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import PAGE_SIZE, Form, Visit

_UNDECIDED = "?"


def add_routes(router: APIRouter, intake: Intake, fills: Fills, short_list_rows: int) -> None:
    @router.get("/fills")
    @logged(Action.SEARCH, Kind.PATIENT_LIST)
    async def list_fills(visit: Visit) -> Response:
        found = await fills.page(visit.user, visit.paging.key(UUID), PAGE_SIZE)
        page = visit.paging.page_before(found.fills, found.next)
        return visit.render("fills.html", page=page, limit=LIMITS.file_bytes)

    @router.post("/fills")
    @logged(Action.CREATE, Kind.PATIENT_LIST)
    async def upload(visit: Visit) -> Response:
        with visit.attempt() as form:
            fill = await intake.upload(visit.user, *form.file())
            return visit.redirect(f"/fills/{fill.id}/columns")
        return await list_fills(visit)

    @router.api_route("/fills/{id}/columns", methods=["GET", "POST"])
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def columns(visit: Visit, id: UUID) -> Response:
        fill, preview = await fills.get(visit.user, id), None
        with visit.attempt() as form:
            options = _options(form) if visit.posted else fill.options or ReadOptions()
            preview = await intake.preview(visit.user, id, options)
            if visit.posted and "confirm" in form and not _reads_anew(form):
                _check_mapping(visit, preview)
                await intake.confirm(visit.user, id, options)
                return visit.redirect(f"/fills/{id}")
        return visit.render("columns.html", fill=fill, preview=preview, options=fill.options or ReadOptions())

    @router.get("/fills/{id}/start")
    async def choose_route(visit: Visit, id: UUID) -> Response:
        fill, appointment = await fills.get(visit.user, id), None
        with suppress(Problem):
            appointment = await fills.appointment(visit.user)
        if appointment and (appointment.ends_at <= now() or appointment.left < fill.counts[RowState.READY]):
            appointment = None
        return visit.render("start.html", fill=fill, appointment=appointment, most=short_list_rows)

    @router.post("/fills/{id}/start")
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def start(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            wanted = form.parse(
                Start, appointment=form.parse(AppointmentRequest), header=form.parse(FileHeader)
            )
            await fills.start(visit.user, id, wanted)
            return visit.redirect(f"/fills/{id}")
        return await choose_route(visit, id)


def _reads_anew(form: Form) -> bool:
    """Another sheet or encoding gives other headers, which have to be seen before they are confirmed."""
    return any(form.text(name) != form.text(f"shown_{name}") for name in ("sheet", "encoding"))


def _options(form: Form) -> ReadOptions:
    positions = () if _reads_anew(form) else range(1, LIMITS.columns + 1)
    chosen = {f"#{at}": form.text(f"column_{at}") for at in positions if f"column_{at}" in form}
    mapping = {position: name or None for position, name in chosen.items() if name != _UNDECIDED}
    return form.parse(ReadOptions, mapping=mapping, verify=form.checked("verify"))


def _check_mapping(visit: Visit, preview: Preview) -> None:
    if preview.reading and preview.reading.questions:
        raise Problem(422, "unclear-columns", visit.gettext("Settle the questions below first."))
    if preview.missing_columns:
        detail = visit.gettext("Without the missing columns no patient can be looked up. Choose them below.")
        raise Problem(422, "unclear-columns", detail)
