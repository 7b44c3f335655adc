"""Building, reading and correcting reports."""

from collections.abc import AsyncIterator
from datetime import date
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse

from accountability.api.parameters import (
    NOT_REGISTERED,
    TEXT,
    WRONG_STATE,
    XML,
    After,
    Sender,
)
from accountability.models import (
    KeptMessage,
    Page,
    Report,
    ReportPage,
    Timeline,
)
from accountability.rules.cells import Fault, TableWarning
from accountability.rules.changes import Change
from accountability.rules.findings import Finding
from accountability.rules.flows import UNDER_WAY, State
from accountability.rules.fz811 import Placement
from accountability.rules.reconciliation import LeftOut
from accountability.uploads.production_table import MAX_TABLE_BYTES
from accountability.use_cases.reports import Reports
from zorgbus.contracts.identifiers import Agb
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import (
    FILE_BODY,
    Limit,
    attachment,
    body_stream,
    file_answer,
    refusals,
)
from zorgbus.runtime.http.requests import MAX_BIGINT
from zorgbus.runtime.http.table_options import ColumnMap, SheetName
from zorgbus.tables import Format

_NO_MESSAGE = refusals(
    {409: "`no-message`: the report is still building, faulty, refused or past its retention"}
)


def report_routes(reports: Reports) -> APIRouter:
    router = APIRouter(tags=["Reports"])

    @router.post(
        "/v1/reports",
        status_code=202,
        openapi_extra=FILE_BODY,
        responses=refusals(
            {**NOT_REGISTERED, 422: "`period-out-of-range`, `period-not-ended` or `invalid-mapping`"}
        ),
    )
    @logged(Action.CREATE, Kind.REPORT)
    async def upload_table(
        sender: Sender,
        request: Request,
        provider: Agb,
        period_end: Annotated[date, Query(alias="periodEnd")],
        sheet: SheetName = None,
        mapping: ColumnMap = (),
    ) -> Report:
        """Builds a report from the production table in the body. Its job shows the progress."""
        return await reports.upload(
            sender, provider, period_end, body_stream(request, MAX_TABLE_BYTES), sheet, mapping
        )

    @router.get("/v1/reports")
    @logged(Action.SEARCH, Kind.REPORT)
    async def list_reports(
        sender: Sender,
        provider: Agb | None = None,
        period_end: Annotated[date | None, Query(alias="periodEnd")] = None,
        state: State | None = None,
        before: Annotated[int | None, Query(ge=0, le=MAX_BIGINT)] = None,
        limit: Limit = 100,
    ) -> ReportPage:
        """The reports that the sender may see, newest first."""
        return await reports.search(sender, provider, period_end, state, before, limit)

    @router.get("/v1/reports/{id}")
    @logged(Action.READ, Kind.REPORT)
    async def get_report(sender: Sender, id: UUID) -> Report:
        """A report's state and totals, and who rejected it."""
        report = await reports.get(sender, id)
        # Programs keep asking until there is an outcome, and get totals only.
        if report.state in (State.BUILDING, *UNDER_WAY):
            nothing_to_log()
        return report

    @router.delete("/v1/reports/{id}", status_code=204, responses=refusals(WRONG_STATE))
    @logged(Action.DELETE, Kind.REPORT)
    async def discard_report(sender: Sender, id: UUID) -> None:
        """Removes a report that was never sent."""
        await reports.discard(sender, id)

    @router.post(
        "/v1/reports/{id}/corrections",
        status_code=202,
        openapi_extra=FILE_BODY,
        responses=refusals({**NOT_REGISTERED, **WRONG_STATE, 422: "`invalid-mapping`"}),
    )
    @logged(Action.CREATE, Kind.REPORT)
    async def correct_report(
        sender: Sender, id: UUID, request: Request, sheet: SheetName = None, mapping: ColumnMap = ()
    ) -> Report:
        """Builds a new, linked report from the whole corrected table."""
        return await reports.correct(sender, id, body_stream(request, MAX_TABLE_BYTES), sheet, mapping)

    @router.get("/v1/reports/{id}/faults")
    @logged(Action.READ, Kind.REPORT)
    async def list_faults(sender: Sender, id: UUID, after: After = 0, limit: Limit = 100) -> Page[Fault]:
        """What is wrong in the table, by row and column."""
        return await reports.faults(sender, id, after, limit)

    @router.get("/v1/reports/{id}/warnings")
    @logged(Action.READ, Kind.REPORT)
    async def list_warnings(
        sender: Sender, id: UUID, after: After = 0, limit: Limit = 100
    ) -> Page[TableWarning]:
        """What is legal but unlikely in the table. Read these before submitting."""
        return await reports.warnings(sender, id, after, limit)

    @router.get("/v1/reports/{id}/left-out")
    @logged(Action.READ, Kind.REPORT)
    async def list_left_out(sender: Sender, id: UUID, after: After = 0, limit: Limit = 100) -> Page[LeftOut]:
        """The rows that are not in the report, per placement and reason, with their amount."""
        return await reports.left_out(sender, id, after, limit)

    @router.get("/v1/reports/{id}/placements")
    @logged(Action.READ, Kind.REPORT)
    async def list_placements(
        sender: Sender, id: UUID, after: After = 0, limit: Limit = 100
    ) -> Page[Placement]:
        """The amounts and days per placement, with the rows that they come from."""
        return await reports.placements(sender, id, after, limit)

    @router.get("/v1/reports/{id}/findings")
    @logged(Action.READ, Kind.REPORT)
    async def list_findings(sender: Sender, id: UUID, after: After = 0, limit: Limit = 100) -> Page[Finding]:
        """Each code of the return, or of our own check, explained and traced to placement and rows."""
        return await reports.findings(sender, id, after, limit)

    @router.get("/v1/reports/{id}/changes")
    @logged(Action.READ, Kind.REPORT)
    async def list_changes(sender: Sender, id: UUID, after: After = 0, limit: Limit = 100) -> Page[Change]:
        """What a correction adds, removes and changes."""
        return await reports.changes(sender, id, after, limit)

    @router.get("/v1/reports/{id}/timeline")
    @logged(Action.READ, Kind.REPORT)
    async def get_timeline(sender: Sender, id: UUID) -> Timeline:
        """Where it is among the seven flows, each step so far, and the messages that are kept."""
        return await reports.timeline(sender, id)

    @router.get(
        "/v1/reports/{id}/fz811", response_class=StreamingResponse, responses=file_answer(XML) | _NO_MESSAGE
    )
    @logged(Action.READ, Kind.REPORT)
    async def download_fz811(sender: Sender, id: UUID) -> StreamingResponse:
        """The message, exactly as it is sent."""
        return _download(*await reports.fz811(sender, id))

    @router.get(
        "/v1/reports/{id}/messages/{message}",
        response_class=StreamingResponse,
        responses=file_answer(XML, TEXT),
    )
    @logged(Action.READ, Kind.REPORT)
    async def download_message(sender: Sender, id: UUID, message: UUID) -> StreamingResponse:
        """A kept message, unchanged."""
        return _download(*await reports.message(sender, id, message))

    @router.get(
        "/v1/reports/{id}/summary",
        response_class=StreamingResponse,
        responses=file_answer(Format.XLSX.media_type) | _NO_MESSAGE,
    )
    @logged(Action.READ, Kind.REPORT)
    async def download_summary(sender: Sender, id: UUID) -> StreamingResponse:
        """An Excel workbook with a row per placement, the totals and the reconciliation."""
        name, content = await reports.summary(sender, id)
        return attachment([content], name, Format.XLSX.media_type)

    return router


def _download(message: KeptMessage, chunks: AsyncIterator[bytes]) -> StreamingResponse:
    return attachment(chunks, message.file_name, TEXT if message.kind == "error-message" else XML)
