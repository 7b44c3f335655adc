"""The commands that go through the service."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli.commands.fz811.options import (
    ConfirmEmpty,
    File,
    Manual,
    PeriodEnd,
    Provider,
    ReportId,
    Sheet,
    Wait,
    agb,
    spare_inputs,
)
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION, Mapping, Organisation
from zorgbus_cli.output import AsJson, AsJsonLines, plain, print_json, show_all
from zorgbus_cli.progress import job_result, working
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.long_work import Accountability
    from zorgbus.client.models.accountability import Report


def submit(
    file: File,
    provider: Provider,
    period_end: PeriodEnd,
    sheet: Sheet = None,
    manual: Manual = None,
    wait: Wait = 10,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    mapping: Mapping = None,
    confirm_empty: ConfirmEmpty = False,
    as_json: AsJson = False,
) -> None:
    """Have the service build a report from a production table, and send it to DJI.

    The wire format is provisional until the official XSD is mounted.
    """
    spare_inputs([file], [manual])

    async def run(service: "Accountability") -> "Report":
        with working(f"Uploading {file.name}"):
            report = await service.upload_table(
                file, provider=provider, period_end=period_end, sheet=sheet, map=mapping
            )
        return await _send(service, report, file, manual, wait, confirm_empty)

    _show(dir, organisation, run, as_json)


def correct(
    report: ReportId,
    file: File,
    sheet: Sheet = None,
    manual: Manual = None,
    wait: Wait = 10,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    mapping: Mapping = None,
    confirm_empty: ConfirmEmpty = False,
    as_json: AsJson = False,
) -> None:
    """Submit the whole corrected table as a new report, linked to an earlier one.

    The wire format is provisional until the official XSD is mounted.
    """
    spare_inputs([file], [manual])

    async def run(service: "Accountability") -> "Report":
        with working(f"Uploading {file.name}"):
            started = await service.correct_report(report, file, sheet=sheet, map=mapping)
        return await _send(service, started, file, manual, wait, confirm_empty)

    _show(dir, organisation, run, as_json)


def follow(
    report: ReportId,
    wait: Wait = 0,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Show a report's timeline, and its return explained. Exits 1 if it needs correcting."""

    async def run(service: "Accountability") -> "Report":
        with working("Waiting for the return"):
            return await service.wait_for_outcome(report, wait)

    _show(dir, organisation, run, as_json)


def upload_return(
    report: ReportId,
    file: File,
    source: Annotated[str | None, typer.Option(help="Who rejected it: vecozo or dji.")] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Hand in a report's return (FZ812) that you fetched from VECOZO's website."""
    query: dict[str, Any] = {"source": source}
    _show(dir, organisation, lambda service: service.upload_return(report, file, **query), as_json)


def list_(
    provider: Annotated[
        str | None, typer.Option(parser=agb, metavar="AGB", help="Only this provider's.")
    ] = None,
    as_json: AsJsonLines = False,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
) -> None:
    """List your organisation's reports, newest first."""

    def columns(one: "Report") -> dict[str, object]:
        about = {"Report": one.id, "Provider": one.provider, "Up to": one.period_end}
        return {**about, "State": one.state, "Amount": one.totals and one.totals.all.amount}

    async def work(bus: "Zorgbus") -> None:
        none = f"This organisation has no reports{f' of provider {provider}' if provider else ''}."
        await show_all(bus.accountability.iter_reports(provider=provider), as_json, columns, none)

    call(dir, "accountability", work, organisation=organisation)


async def _send(
    service: "Accountability",
    started: "Report",
    file: Path,
    manual: Path | None,
    wait: float,
    confirm_empty: bool,
) -> "Report":
    from accountability.rules.sending import PROVISIONAL
    from zorgbus.client import ApiError
    from zorgbus_cli.printing.readings import print_reading

    await job_result(service, started.job_id)
    report = await service.get_report(started.id)
    print_reading(report.reading, file.name)
    if report.provisional:
        typer.echo(PROVISIONAL, err=True)
    try:
        with working("Sending, and waiting for the return"):
            return await service.send_report(report, wait=wait, manual=manual, confirm_empty=confirm_empty)
    except ApiError as refusal:
        if refusal.code in ("empty-report", "already-reported", "already-under-way", "superseded"):
            await service.discard_report(report.id)  # the next attempt builds a draft of its own
        if refusal.code == "empty-report":
            raise CommandError(f"{refusal}\nTo confirm it, add --confirm-empty.") from None
        if refusal.code == "already-reported":
            command = f"zorgbus fz811 correct {refusal.problem['reportId']} FILE"
            raise CommandError(f"{refusal}\nA changed table goes in with: {command}") from None
        raise


def _show(
    dir: Path | None, organisation: str, act: Callable[["Accountability"], Awaitable["Report"]], as_json: bool
) -> None:
    from zorgbus_cli.printing.reports import described, with_story

    async def work(bus: "Zorgbus") -> str:
        service = bus.accountability
        report = await act(service)
        if as_json:
            print_json(await with_story(service, plain(report)))
        else:
            async for line in described(service.api, plain(report)):
                typer.echo(line)
        return report.state

    state = call(dir, "accountability", work, organisation=organisation)
    raise typer.Exit(1 if state in ("faulty", "refused", "rejected") else 0)
