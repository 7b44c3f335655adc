"""A report, from its table to its return."""

from datetime import date, timedelta
from typing import Any, Literal, get_args
from uuid import UUID

from fastapi import APIRouter, Response

from accountability.dji.parsing import MAX_MESSAGE_BYTES
from accountability.models import Page
from accountability.rules.flows import Channel, Party, State
from accountability.uploads.production_table import MAX_TABLE_BYTES
from accountability.use_cases.providers import Providers
from accountability.use_cases.reports import Reports
from accountability.use_cases.submissions import Submissions
from zorgbus.contracts.calendar import today
from zorgbus.contracts.identifiers import Agb
from zorgbus.contracts.model import Text
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import RowId, attachment
from zorgbus.runtime.jobs import Jobs
from zorgbus.tables import Format
from zorgbus.web import PAGE_SIZE, Visit

Listing = Literal["faults", "findings", "changes", "warnings", "placements", "left_out"]


def add_routes(
    router: APIRouter, providers: Providers, reports: Reports, submissions: Submissions, jobs: Jobs
) -> None:
    @router.get("/reports")
    @logged(Action.SEARCH, Kind.REPORT)
    async def list_reports(visit: Visit) -> Response:
        found = await reports.search(visit.user, before=visit.paging.key(RowId), limit=PAGE_SIZE)
        organisation = visit.user.organisation
        ours = [
            provider.agb
            for provider in await providers.of(visit.user)
            if organisation in (provider.organisation, *(bureau.organisation for bureau in provider.bureaus))
        ]
        page = visit.paging.page_before(found.reports, found.next)
        return visit.render(
            "reports.html",
            page=page,
            obstructed={each.id for each in found.reports if await submissions.obstacle(each)},
            providers=ours,
            provisional=reports.provisional,
            period_end=_end_of_last_quarter(),
            limit=MAX_TABLE_BYTES,
        )

    @router.post("/reports")
    @logged(Action.CREATE, Kind.REPORT)
    async def upload(visit: Visit) -> Response:
        with visit.attempt() as form:
            provider, period_end = form.value("provider", Agb), form.value("period_end", date)
            _, table = form.file()
            sheet, mapping = form.value("sheet", Text | None), form.text("mapping").splitlines()
            report = await reports.upload(visit.user, provider, period_end, table, sheet, mapping)
            return visit.redirect(f"/reports/{report.id}")
        return await list_reports(visit)

    @router.get("/reports/{id}")
    @logged(Action.READ, Kind.REPORT)
    async def show(visit: Visit, id: UUID, listing: Listing | None = None) -> Response:
        report = await reports.get(visit.user, id)
        timeline = await reports.timeline(visit.user, id)
        job = await jobs.status(report.job_id) if report.state is State.BUILDING else None
        # The page's script only asks whether there is news, and gets nothing about a client.
        if visit.in_background and not visit.posted:
            nothing_to_log()
            return visit.render("under_way.html", report=report, job=job, timeline=timeline)
        # What needs attention comes first.
        listings = [name for name in get_args(Listing) if getattr(report.counts, name)]
        shown, page = listing or next(iter(listings), None), None
        if shown:
            items: Page[Any] = await getattr(reports, shown)(
                visit.user, id, visit.paging.key(RowId, 0), PAGE_SIZE
            )
            page = visit.paging.page_before(items.items, items.next)
        return visit.render(
            "report.html",
            report=report,
            obstacle=await submissions.obstacle(report),
            job=job,
            timeline=timeline,
            listings=listings,
            listing=shown,
            page=page,
            limit=MAX_TABLE_BYTES,
            return_limit=MAX_MESSAGE_BYTES,
        )

    @router.post("/reports/{id}/submit")
    @logged(Action.UPDATE, Kind.REPORT)
    async def submit(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            await submissions.submit(
                visit.user, id, form.value("channel", Channel), form.checked("confirm_empty")
            )
            return visit.redirect(f"/reports/{id}")
        return await show(visit, id)

    @router.post("/reports/{id}/refresh")
    @logged(Action.READ, Kind.REPORT)
    async def refresh(visit: Visit, id: UUID) -> Response:
        await submissions.refresh(visit.user, id)
        return visit.redirect(f"/reports/{id}")

    @router.post("/reports/{id}/return")
    @logged(Action.UPDATE, Kind.REPORT)
    async def upload_return(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            _, content = form.file("fz812", MAX_MESSAGE_BYTES)
            await submissions.upload_return(visit.user, id, content, form.value("source", Party | None))
            return visit.redirect(f"/reports/{id}")
        return await show(visit, id)

    @router.post("/reports/{id}/corrections")
    @logged(Action.CREATE, Kind.REPORT)
    async def correct(visit: Visit, id: UUID) -> Response:
        with visit.attempt() as form:
            _, table = form.file()
            sheet, mapping = form.value("sheet", Text | None), form.text("mapping").splitlines()
            correction = await reports.correct(visit.user, id, table, sheet, mapping)
            return visit.redirect(f"/reports/{correction.id}")
        return await show(visit, id)

    @router.post("/reports/{id}/discard")
    @logged(Action.DELETE, Kind.REPORT)
    async def discard(visit: Visit, id: UUID) -> Response:
        with visit.attempt():
            await reports.discard(visit.user, id)
            return visit.redirect("/reports", visit.gettext("The report was discarded."))
        return await show(visit, id)

    @router.get("/reports/{id}/messages/{message_id}")
    @logged(Action.READ, Kind.REPORT)
    async def download_message(visit: Visit, id: UUID, message_id: UUID) -> Response:
        message, chunks = await reports.message(visit.user, id, message_id)
        return attachment(chunks, message.file_name, "application/octet-stream")

    @router.get("/reports/{id}/summary")
    @logged(Action.READ, Kind.REPORT)
    async def download_summary(visit: Visit, id: UUID) -> Response:
        name, content = await reports.summary(visit.user, id, visit.say if visit.language == "nl" else None)
        return attachment([content], name, Format.XLSX.media_type)


def _end_of_last_quarter() -> date:
    day = today()
    return date(day.year, day.month - (day.month - 1) % 3, 1) - timedelta(days=1)
