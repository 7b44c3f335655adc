"""`zorgbus subscriptions`: add, list, end and compare."""

import asyncio
import csv
import io
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import (
    DATA_CHANGED,
    SAMPLE_ORGANISATION,
    SAMPLE_PROVIDER,
    SAMPLE_ROLE,
    Mapping,
    Organisation,
    Role,
    checked,
)
from zorgbus_cli.output import AlwaysJson, AsJson, plain, print_json
from zorgbus_cli.progress import job_result, working
from zorgbus_cli.target import DirOption, LocalTarget, Target

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(no_args_is_help=True, help="Take, list, end and compare subscriptions.")


def _as_provider(dir: Path | None, organisation: str, role: str) -> "Zorgbus":
    return Target.find(dir).bus("subscribe", sub=SAMPLE_PROVIDER, role=role, organisation=organisation)


@commands.command()
def add(
    application: Annotated[str, typer.Option(help="The application that gets the signals.")],
    subject: Annotated[str | None, typer.Option(help="For most types a BSN.")] = None,
    object: Annotated[str | None, typer.Option(help="A data type or context code.")] = None,
    type: Annotated[str, typer.Option(help="A subscribable event type.")] = DATA_CHANGED,
    end_date: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The last day.")] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    role: Role = SAMPLE_ROLE,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
) -> None:
    """Take a subscription, and print it."""
    from zorgbus.client import SubscriptionRequest

    with checked():
        request = SubscriptionRequest(
            application_id=application,
            event_type=type,
            subject=subject,
            object=object,
            end_date=end_date.date() if end_date else None,
        )

    async def run() -> None:
        async with _as_provider(dir, organisation, role) as bus:
            typer.echo((await bus.subscriptions.register(request)).model_dump_json())

    asyncio.run(run())


@commands.command("list")
def list_(
    organisation: Organisation = SAMPLE_ORGANISATION,
    role: Role = SAMPLE_ROLE,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
) -> None:
    """Print the subscriptions that the sender may see, one JSON object a line."""

    async def run() -> None:
        async with _as_provider(dir, organisation, role) as bus:
            async for subscription in bus.subscriptions.search():
                typer.echo(subscription.model_dump_json())

    asyncio.run(run())


@commands.command()
def end(
    id: str, organisation: Organisation = SAMPLE_ORGANISATION, role: Role = SAMPLE_ROLE, dir: DirOption = None
) -> None:
    """End a subscription."""

    async def run() -> None:
        async with _as_provider(dir, organisation, role) as bus:
            await bus.subscriptions.end(id)

    asyncio.run(run())


@commands.command()
def compare(
    file: Annotated[
        Path,
        typer.Argument(exists=True, dir_okay=False, help="The application's subscriptions, as CSV or xlsx."),
    ],
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write the differences here, as CSV.")
    ] = None,
    application: Annotated[str | None, typer.Option(help="The sending application.")] = None,
    organisation: Annotated[str | None, typer.Option(help="The sender's URA, on a local stack.")] = None,
    dir: DirOption = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    mapping: Mapping = None,
    as_json: AsJson = False,
) -> None:
    """Compare an application's own list with the register, and print the differences.

    On a local stack the sender is whoever the file's first row names, unless the options say otherwise.
    """
    target = Target.find(dir)
    if out and not out.parent.is_dir():
        raise CommandError(f"--out: there is no folder {out.parent}.")
    if isinstance(target, LocalTarget) and not (organisation and application):
        named_organisation, named_application = _first_party(file, sheet, mapping or [])
        organisation, application = organisation or named_organisation, application or named_application
    bus = target.bus("subscribe", organisation=organisation)
    asyncio.run(_compare(bus, file, application, out, sheet, mapping or [], as_json))


def _first_party(file: Path, sheet: str | None, mapping: list[str]) -> tuple[str, str]:
    from subscription_register.uploads.local_file import first_party
    from zorgbus.tables import TableError

    try:
        party = first_party(file, sheet, mapping)
    except TableError as error:
        raise CommandError(f"{file}: {error}") from None
    if party is None:
        raise CommandError(f"{file} has no row with a URA and an application id. (NS101)")
    return party


async def _compare(
    bus: "Zorgbus",
    file: Path,
    application: str | None,
    out: Path | None,
    sheet: str | None,
    mapping: list[str],
    as_json: bool,
) -> None:
    from zorgbus_cli.printing.readings import print_reading

    async with bus:
        register = bus.subscription_register
        with working(f"Uploading {file.name}"):
            started = await register.upload_file(file, application_id=application, sheet=sheet, map=mapping)
        counts = await job_result(register, started.id)
        compared = await register.get_synchronisation(started.id)
        print_reading(compared.reading, file.name)
        if as_json and not out:
            await register.download_result(started.id, result := io.BytesIO())
            print_json(plain(compared) | {"differences": _rows(result.getvalue())})
        else:
            await register.download_result(started.id, out or sys.stdout.buffer)
            if as_json:
                print_json(compared)
        sys.stdout.flush()
        await register.confirm_result(started.id)
    typer.echo(
        f"{counts['rows']} rows: {counts['onlyInFile']} only in the file, "
        f"{counts['onlyInRegister']} only in the register, {counts['different']} different.",
        err=True,
    )


def _rows(result: bytes) -> list[dict[str, str]]:
    from zorgbus.tables.escaping import unescape

    rows = csv.DictReader(io.StringIO(result.decode("utf-8-sig"), newline=""), delimiter=";")
    return [{header: unescape(cell) for header, cell in row.items()} for row in rows]


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="subscriptions")
