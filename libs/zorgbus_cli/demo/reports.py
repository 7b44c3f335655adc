"""A quarterly report to DJI: refused by VECOZO, rejected by DJI, corrected and accepted."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

from accountability.rules.sending import PROVISIONAL
from zorgbus.client import SubscriptionRequest
from zorgbus.client.calling import as_json
from zorgbus.client.long_work import Accountability
from zorgbus.client.models.accountability import Report
from zorgbus.contracts.event_types.reports import REPORT_ACCEPTED, REPORT_OVERDUE, REPORT_REJECTED
from zorgbus.tables import Cell, Format, write_table
from zorgbus_cli.demo.receivers import Subscriber
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION, SAMPLE_PROVIDER, SAMPLE_ROLE
from zorgbus_cli.printing.reports import described
from zorgbus_sandbox.vecozo.sample import HEADERS, PERIOD_END, PROVIDER, production

PLACEMENTS = 12
# A period is reported once, so this leaves the manual's period free on a stack with the sample.
QUARTER_END = date(2020, 12, 31)
RIGHT, MISTYPED = "900000004", "404000004"


async def run(stage: Stage) -> None:
    await _register(stage, "Praktijk")
    finance = await _subscribe(stage)

    async with stage.target.bus("accountability", organisation=SAMPLE_ORGANISATION) as bus:
        service = bus.accountability
        stage.say(PROVISIONAL)
        stage.say(
            "A clinic reports its unbilled work from a spreadsheet, but was set up under the wrong role."
        )
        table = _spreadsheet(stage.folder / "productie.xlsx", MISTYPED)
        report = await service.upload_table(table, provider=PROVIDER, period_end=QUARTER_END)
        await _send(stage, service, report, finance, REPORT_REJECTED)

        stage.say("\nWith the right role it reaches DJI, which finds a mistyped placement number.")
        await _register(stage, "Instelling")
        report = await service.correct_report(report.id, table)
        await _send(stage, service, report, finance, REPORT_REJECTED)

        stage.say("\nThe number is corrected in those rows, and the spreadsheet goes in again.")
        table = _spreadsheet(stage.folder / "productie-gecorrigeerd.xlsx", RIGHT)
        correction = await service.correct_report(report.id, table)
        await _send(stage, service, correction, finance, REPORT_ACCEPTED)


async def _register(stage: Stage, role: Literal["Instelling", "Praktijk"]) -> None:
    async with stage.target.bus("operator") as bus:
        await bus.accountability.register_provider(PROVIDER, organisation=SAMPLE_ORGANISATION, role=role)


async def _subscribe(stage: Stage) -> Subscriber:
    finance = await stage.subscriber("sample-finance", SAMPLE_ORGANISATION)
    async with stage.target.bus(
        "subscribe", sub=SAMPLE_PROVIDER, role=SAMPLE_ROLE, organisation=SAMPLE_ORGANISATION
    ) as bus:
        for event_type in (REPORT_ACCEPTED, REPORT_REJECTED, REPORT_OVERDUE):
            request = SubscriptionRequest(
                application_id=finance.application_id, event_type=event_type, subject=SAMPLE_ORGANISATION
            )
            await bus.subscriptions.register(request)
    return finance


def _spreadsheet(path: Path, number: str) -> Path:
    rows = [[number if row[0] == RIGHT else row[0], *row[1:]] for row in production(PLACEMENTS)]
    shift = QUARTER_END - PERIOD_END
    rows = [[cell + shift if isinstance(cell, date) else cell for cell in row] for row in rows]
    write_table(path, Format.XLSX, HEADERS, [*rows, *_work_that_is_left_out()])
    return path


def _work_that_is_left_out() -> list[list[Cell]]:
    billed: list[Cell] = ["900000101", "9000101", date(2020, 3, 2), date(2020, 10, 30), date(2020, 11, 12)]
    later: list[Cell] = ["900000102", "9000102", date(2021, 1, 6), None, None]
    return [
        [*dbbc, "behandeling", day, None, hours, Decimal("118.40"), None, None, None, None]
        for dbbc, day, hours in ((billed, date(2020, 9, 14), 40), (later, date(2021, 1, 8), 2))
    ]


async def _send(
    stage: Stage, service: Accountability, report: Report, subscriber: Subscriber, expected: str
) -> None:
    report = await service.send_report(report, wait=60)
    async for line in described(service.api, as_json(report)):
        stage.say(line)
    data = (await subscriber.next_signal())["data"]
    if (data["eventType"], data["reportId"]) != (expected, str(report.id)):
        raise CommandError(f"{subscriber.application_id} got {data['eventType']}, and should get {expected}.")
    stage.say(f"  {subscriber.application_id} got a signal, signature verified: {data['eventType']}")


CHAPTER = Chapter(50, "A report to DJI is refused, rejected, corrected and accepted", run)
