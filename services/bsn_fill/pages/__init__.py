"""The console's pages for filling a patient list with BSNs."""

from pathlib import Path

from bsn_fill.pages import fill_pages, intake_pages, patient_pages, row_pages
from bsn_fill.pages.phrases import PHRASES
from bsn_fill.sbvz.answer_files import MAX_ANSWER_BYTES
from bsn_fill.settings import Settings
from bsn_fill.uploads.patient_list import LIMITS
from bsn_fill.use_cases.file_exchange import FileExchange
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.intake import Intake
from bsn_fill.use_cases.look_ups import LookUps
from bsn_fill.use_cases.results import Results
from bsn_fill.use_cases.review import Review
from bsn_fill.use_cases.transitions import SCOPE
from zorgbus.runtime.service import Runtime
from zorgbus.web import Console
from zorgbus.web.phrases import in_dutch

DUTCH = in_dutch(Path(__file__).parent, PHRASES)


def serve(
    runtime: Runtime,
    settings: Settings,
    intake: Intake,
    fills: Fills,
    review: Review,
    exchange: FileExchange,
    results: Results,
    look_ups: LookUps | None = None,
) -> None:
    console = Console(runtime, __name__, PHRASES)
    intake_pages.add_routes(
        console.router(SCOPE, upload_limit=LIMITS.file_bytes), intake, fills, settings.short_list_rows
    )
    fill_pages.add_routes(
        console.router(SCOPE, upload_limit=MAX_ANSWER_BYTES), fills, exchange, results, runtime.jobs, review
    )
    row_pages.add_routes(console.router(SCOPE), fills, review)
    if look_ups:
        patient_pages.add_routes(console.router(SCOPE), look_ups)
    console.serve()
