"""Wiring."""

from datetime import timedelta
from pathlib import Path

from bsn_fill import pages
from bsn_fill.api import files as file_api
from bsn_fill.api import fills as fill_api
from bsn_fill.api import rows as row_api
from bsn_fill.api import sbvz as sbvz_api
from bsn_fill.sbvz.client import Sbvz
from bsn_fill.settings import Settings
from bsn_fill.use_cases.answer_import import IMPORT_ANSWERS, AnswerImport
from bsn_fill.use_cases.asking import ASK, Asker
from bsn_fill.use_cases.file_exchange import WRITE_FILES, FileExchange
from bsn_fill.use_cases.fills import ERASE, Fills
from bsn_fill.use_cases.intake import CHECK, Intake
from bsn_fill.use_cases.look_ups import LookUps
from bsn_fill.use_cases.results import WORKBOOK, Results
from bsn_fill.use_cases.review import Review
from bsn_fill.use_cases.transitions import SCOPE, States
from zorgbus.contracts.event_types.fills import BSN_FILL
from zorgbus.runtime.service import Runtime, Service


def wire(runtime: Runtime, settings: Settings) -> None:
    sbvz, states = Sbvz(settings), States(runtime)
    intake, results = Intake(runtime, states), Results(runtime, states, pages.DUTCH)
    fills, review = Fills(runtime, states, sbvz, settings), Review(runtime.database, states)
    exchange = FileExchange(runtime, states, settings.sbvz_file_bytes)
    look_ups = LookUps(runtime.database, sbvz, settings.sbvz_questions_per_second)

    steps = {
        CHECK: intake.check,
        ASK: Asker(runtime, states, sbvz, settings).run,
        WRITE_FILES: exchange.write,
        IMPORT_ANSWERS: AnswerImport(runtime, states).run,
    }
    for kind, run in steps.items():
        runtime.jobs.define(kind, run, scope=SCOPE, failed=states.failed)
    runtime.jobs.define(WORKBOOK, results.write_workbook, scope=SCOPE)
    runtime.jobs.define(ERASE, fills.erase_rows, scope=SCOPE, failed=fills.erase_again)
    runtime.hold(sbvz.open)
    runtime.schedule.every(timedelta(hours=1), "retention", fills.erase_expired)
    runtime.telemetry.gauge(
        "zorgbus_certificate_expiry_seconds",
        "Seconds until a client certificate expires",
        sbvz.seconds_to_expiry,
        label="organisation",
    )
    runtime.app.include_router(fill_api.routes(intake, fills, results))
    runtime.app.include_router(row_api.routes(review))
    runtime.app.include_router(file_api.routes(exchange))
    runtime.app.include_router(sbvz_api.routes(look_ups, fills))
    pages.serve(runtime, settings, intake, fills, review, exchange, results, look_ups)


SERVICE = Service(
    name=BSN_FILL,
    summary="Takes a patient list as exported, asks SBV-Z, and gives the same list with BSNs.",
    settings=Settings,
    migrations=Path(__file__).parent / "migrations",
    wire=wire,
)
