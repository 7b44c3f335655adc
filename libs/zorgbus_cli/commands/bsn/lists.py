"""The commands that take a list from check to result."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli.commands.bsn.calls import call_service, see_through
from zorgbus_cli.commands.bsn.options import (
    Contact,
    Email,
    Encoding,
    File,
    FillId,
    Hours,
    Order,
    Organisation,
    Out,
    Phone,
    Plain,
    Registered,
    Route,
    RouteOption,
    Sheet,
    Verify,
    check_out,
    read_options,
    start_request,
)
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION, Mapping, Yes
from zorgbus_cli.output import AsJson, AsJsonLines, show, show_all
from zorgbus_cli.output import plain as as_plain
from zorgbus_cli.progress import working
from zorgbus_cli.target import DirOption, Target

if TYPE_CHECKING:
    from zorgbus.client.long_work import BsnFill
    from zorgbus.client.models.bsn_fill import Fill


def check(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON per patient.")] = False,
    mapping: Mapping = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    date_order: Order = None,
    verify: Verify = False,
) -> None:
    """Say how many rows can be asked, and what to mend first. Needs no running stack."""
    from bsn_fill.rules.quality import Tally
    from bsn_fill.uploads.patient_list import PatientList
    from zorgbus.contracts.calendar import today
    from zorgbus.tables import TableError
    from zorgbus_cli.printing.patient_lists import json_line, report_lines
    from zorgbus_cli.printing.readings import print_reading

    tally = Tally()
    try:
        with working(f"Reading {file.name}"):
            patients = PatientList(
                file, today(), **read_options(mapping, sheet, encoding, date_order, verify)
            )
            patients.count()
        print_reading(reading := patients.table.reading(), file.name)
        if as_json:
            sys.stdout.buffer.writelines(map(json_line, patients))
        else:
            with working("Checking") as update:
                for done, row in enumerate(patients):
                    tally.add(row)
                    if done % 1000 == 0:
                        update("Checking", done, reading.rows)
    except TableError as error:
        raise CommandError(f"{file.name}: {error}") from None
    if as_json and patients.missing_columns:
        typer.echo(f"No column for {', '.join(patients.missing_columns)}; name it with --map.", err=True)
    if not as_json:
        typer.echo("\n".join(report_lines(tally.report(patients.missing_columns))))


def fill(
    file: File,
    out: Out = None,
    route: RouteOption = Route["web-service"],
    contact: Contact = "",
    email: Email = "",
    phone: Phone = "",
    hours: Hours = "",
    mapping: Mapping = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    date_order: Order = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    verify: Verify = False,
    plain: Plain = False,
    registered: Registered = False,
    as_json: AsJson = False,
) -> None:
    """Upload a list, ask SBV-Z and wait. Stopping this command does not stop the fill."""
    from bsn_fill.rules.quality import QualityReport
    from zorgbus_cli.printing.patient_lists import report_lines
    from zorgbus_cli.printing.readings import print_reading

    options, start = (
        read_options(mapping, sheet, encoding, date_order, verify),
        start_request(route, contact, email, phone, hours),
    )
    check_out(out, plain)

    async def work(service: "BsnFill") -> None:
        with working(f"Checking {file.name}"):
            made = await service.check_list(file, **options)
        print_reading(made.reading, file.name)
        report = QualityReport.model_validate(as_plain(await service.get_quality_report(made.id)))
        # With --json this is a remark, so that the fill's id is known also if the command is stopped.
        typer.echo("\n".join([f"Fill {made.id}", *report_lines(report)]), err=as_json)
        started = await service.start_fill(made.id, **start) if made.to_ask else made
        await see_through(service, started, out, plain, registered, as_json)

    call_service(dir, organisation, work)


def start(
    id: FillId,
    out: Out = None,
    route: RouteOption = Route["web-service"],
    contact: Contact = "",
    email: Email = "",
    phone: Phone = "",
    hours: Hours = "",
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    plain: Plain = False,
    registered: Registered = False,
    as_json: AsJson = False,
) -> None:
    """Ask the rows of a fill that have no answer yet."""
    body = start_request(route, contact, email, phone, hours)
    check_out(out, plain)

    async def work(service: "BsnFill") -> None:
        await see_through(service, await service.start_fill(id, **body), out, plain, registered, as_json)

    call_service(dir, organisation, work)


def answers(
    id: FillId,
    file: File,
    out: Out = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    plain: Plain = False,
    registered: Registered = False,
    as_json: AsJson = False,
) -> None:
    """Import an answer file or an error envelope from SBV-Z's inbox."""
    check_out(out, plain)

    async def work(service: "BsnFill") -> None:
        await see_through(
            service, await service.upload_answer_file(id, file), out, plain, registered, as_json
        )

    call_service(dir, organisation, work)


def result(
    id: FillId,
    out: Out = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    plain: Plain = False,
    registered: Registered = False,
    as_json: AsJson = False,
) -> None:
    """Wait for a fill, say where it stands, and download the list."""
    check_out(out, plain)

    async def work(service: "BsnFill") -> None:
        await see_through(service, await service.get_fill(id), out, plain, registered, as_json)

    call_service(dir, organisation, work)


def list_(
    as_json: AsJsonLines = False, organisation: Organisation = SAMPLE_ORGANISATION, dir: DirOption = None
) -> None:
    """List your organisation's fills."""

    def columns(one: "Fill") -> dict[str, object]:
        counts = {"Rows": one.rows, "With BSN": one.with_bsn, "To review": one.to_review}
        return {"Fill": one.id, "Uploaded": one.created_at, "State": one.state, **counts, "File": one.name}

    none = "This organisation has no fills."
    call_service(dir, organisation, lambda service: show_all(service.iter_fills(), as_json, columns, none))


def erase(
    id: FillId,
    yes: Yes = False,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Erase a fill's list, answers and result. Its counts and its log of decisions stay."""
    if not yes:
        typer.confirm(f"Erase the patients of fill {id}? This cannot be undone.", abort=True, err=True)
    erased = call_service(dir, organisation, lambda service: service.erase_fill(id))
    show(erased, as_json, f"The patients of fill {id} are erased.")


def sandbox_answer(
    file: File, out: Annotated[Path, typer.Option(help="The answer file.")], dir: DirOption = None
) -> None:
    """Have a local stack's stand-in answer a question file, as SBV-Z's website would."""
    from zorgbus_cli.stack.folder import StackFolder
    from zorgbus_sandbox.sbvz.desk import Desk
    from zorgbus_sandbox.sbvz.mailbox import process

    desk = Desk.from_folder(StackFolder(Target.find(dir).folder).sandbox / "sbvz")
    out.write_bytes(process(desk, file.read_bytes()))
