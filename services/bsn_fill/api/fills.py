"""The routes of a fill, from upload to download."""

from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse

from bsn_fill.api import ANNEX_4, ERASED, NO_ACCESS, SBVZ_DOWN, STATE, Sender
from bsn_fill.models import Fill, FillPage, Preview, ReadOptions, Start
from bsn_fill.rules.quality import QualityReport
from bsn_fill.uploads.patient_list import LIMITS
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.intake import Intake
from bsn_fill.use_cases.results import Results
from bsn_fill.use_cases.transitions import AT_WORK
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import Text
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import FILE_BODY, Limit, attachment, body_stream, file_answer, refusals
from zorgbus.tables import Format

_START = refusals(
    {
        409: "`wrong-state`, `nothing-to-ask`, `no-appointment`, `another-fill-running`, "
        f"IV60, IV78, IV87, IV90, {NO_ACCESS}",
        422: f"`list-too-long`, `invalid-header`, {ANNEX_4}",
        **ERASED,
        **SBVZ_DOWN,
    }
)
Registered = Annotated[bool, Query(description="Adds the registered name, address and date of death")]
_UNREADABLE = "`unreadable-list`, `unclear-columns`, `unclear-sheet` or `too-large`"


def routes(intake: Intake, fills: Fills, results: Results) -> APIRouter:
    router = APIRouter(tags=["Fills"])

    @router.post(
        "/v1/fills", status_code=201, openapi_extra=FILE_BODY, responses=refusals({413: "`too-large`"})
    )
    @logged(Action.CREATE, Kind.PATIENT_LIST)
    async def upload_list(sender: Sender, request: Request, name: Annotated[Text, Query()] = "list") -> Fill:
        """Takes a patient list (CSV, Excel or JSON) as the body. Confirm its columns next."""
        return await intake.upload(sender, name, body_stream(request, LIMITS.file_bytes))

    @router.get("/v1/fills")
    @logged(Action.SEARCH, Kind.PATIENT_LIST)
    async def list_fills(sender: Sender, after: UUID | None = None, limit: Limit = 100) -> FillPage:
        """The organisation's fills, newest first."""
        return await fills.page(sender, after, limit)

    @router.get("/v1/fills/{id}")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def get_fill(sender: Sender, id: UUID) -> Fill:
        """Where a fill stands: its state, its rows per state, and what holds it up."""
        fill = await fills.get(sender, id)
        if fill.state in AT_WORK:
            nothing_to_log()
        return fill

    @router.post("/v1/fills/{id}/preview", responses=refusals({422: _UNREADABLE, **ERASED}))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def preview_list(sender: Sender, id: UUID, options: ReadOptions) -> Preview:
        """The first rows, and the columns that these options would give. Changes nothing."""
        return await intake.preview(sender, id, options)

    @router.put("/v1/fills/{id}/columns", status_code=202, responses=refusals(STATE))
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def confirm_columns(sender: Sender, id: UUID, options: ReadOptions) -> Fill:
        """Has every row read and checked, which drops earlier corrections. Follow `jobId`."""
        return await intake.confirm(sender, id, options)

    @router.get("/v1/fills/{id}/quality", responses=refusals(STATE))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def get_quality_report(sender: Sender, id: UUID) -> QualityReport:
        """How many rows of the list as uploaded can be asked, and what to mend first."""
        return await intake.quality(sender, id)

    @router.post("/v1/fills/{id}/start", status_code=202, responses=_START)
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def start_fill(sender: Sender, id: UUID, start: Start) -> Fill:
        """Asks the rows that are ready. Use it again for corrected rows, or with a new appointment."""
        return await fills.start(sender, id, start)

    @router.post("/v1/fills/{id}/pause", responses=refusals(STATE))
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def pause_fill(sender: Sender, id: UUID) -> Fill:
        """Stops asking. The appointment's window runs on."""
        return await fills.pause(sender, id)

    @router.post("/v1/fills/{id}/resume", status_code=202, responses=_START)
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def resume_fill(sender: Sender, id: UUID) -> Fill:
        """Goes on by the same route, with the rows that have no answer."""
        return await fills.resume(sender, id)

    @router.post("/v1/fills/{id}/cancel", responses=refusals(STATE))
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def cancel_fill(sender: Sender, id: UUID) -> Fill:
        """Ends the fill for good. Its answers can still be reviewed and downloaded."""
        return await fills.cancel(sender, id)

    @router.delete("/v1/fills/{id}", status_code=202)
    @logged(Action.DELETE, Kind.PATIENT_LIST)
    async def erase_fill(sender: Sender, id: UUID) -> Fill:
        """Erases the fill's personal data. Its counts and its log of decisions stay."""
        return await fills.erase(sender, id)

    @router.post("/v1/fills/{id}/workbook", status_code=202, responses=refusals(STATE))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def prepare_workbook(sender: Sender, id: UUID, registered: Registered = False) -> JobStatus:
        """Writes the result as xlsx, for more than 20,000 rows. It holds until a row changes."""
        return await results.prepare_workbook(sender, id, registered)

    @router.get(
        "/v1/fills/{id}/result",
        response_class=StreamingResponse,
        responses={
            **file_answer(Format.CSV.media_type, Format.XLSX.media_type),
            **refusals({409: "`wrong-state` or `workbook-not-prepared`", 422: "`too-large`", **ERASED}),
        },
    )
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def download_result(
        sender: Sender,
        id: UUID,
        format: Literal["csv", "xlsx"] = "csv",
        plain: Annotated[bool, Query(description="A CSV for programs: every cell as it is")] = False,
        registered: Registered = False,
    ) -> StreamingResponse:
        """The original rows in order, with BSN, outcome, flags and messages."""
        chunks = await results.download(sender, id, Format(format), plain=plain, registered=registered)
        return attachment(chunks, f"bsn-{id}.{format}", Format(format).media_type)

    return router
