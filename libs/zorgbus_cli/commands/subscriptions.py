"""`zorgbus subscriptions`: add, list, end and compare."""

import asyncio
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli import lookups
from zorgbus_cli.comparing import print_differences, sender_in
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
from zorgbus_cli.output import AlwaysJson, AsJson, remark
from zorgbus_cli.target import DirOption, LocalTarget, Target, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(no_args_is_help=True, help="Take, list, end and compare subscriptions.")


def _as_provider(dir: Path | None, organisation: str, role: str) -> "Zorgbus":
    return Target.find(dir).bus("subscribe", sub=SAMPLE_PROVIDER, role=role, organisation=organisation)


@commands.command()
def add(
    application: Annotated[str, typer.Option(help="The application that gets the signals.")],
    subject: Annotated[str | None, typer.Option(help="Whom to follow. For most types, a BSN.")] = None,
    object: Annotated[
        str | None, typer.Option(help="A data type, such as 722933 for prescriptions, or a context code.")
    ] = None,
    type: Annotated[str, typer.Option(help="The type of event to hear of.")] = DATA_CHANGED,
    end_date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day. By default, the latest allowed."
        ),
    ] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    role: Role = SAMPLE_ROLE,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
    id: Annotated[str | None, typer.Option(help="An id of your own. By default, zorgbus makes one.")] = None,
) -> None:
    """Take a subscription, and print it."""
    from zorgbus.client import ApiError, SubscriptionRequest

    with checked():
        request = SubscriptionRequest(
            id=id,
            application_id=application,
            event_type=type,
            subject=subject,
            object=object,
            end_date=end_date.date() if end_date else None,
        )

    async def run() -> None:
        async with _as_provider(dir, organisation, role) as bus:
            typer.echo((await bus.subscriptions.register(request)).model_dump_json())

    try:
        asyncio.run(run())
    except ApiError as error:
        # Only an operator may hear whether an application exists, and a local stack's user is one.
        if error.code == "5an" and isinstance(Target.find(dir), LocalTarget):
            call(dir, "operator", lambda bus: lookups.remark_on_application(bus, application, organisation))
        if error.code == "4h":
            remark("`zorgbus authorisations list` shows what each role may see, and `grant` adds to that.")
        raise


@commands.command("list")
def list_(
    organisation: Organisation = SAMPLE_ORGANISATION,
    role: Role = SAMPLE_ROLE,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
) -> None:
    """Print your organisation's subscriptions that your role may see, one JSON object a line."""

    async def run() -> None:
        is_empty = True
        async with _as_provider(dir, organisation, role) as bus:
            async for subscription in bus.subscriptions.search():
                typer.echo(subscription.model_dump_json())
                is_empty = False
        if is_empty:
            remark("This organisation has no subscriptions that this role may see.")
        elif isinstance(Target.find(dir), LocalTarget):
            remark(f"These are of organisation {organisation}. --organisation shows another's.")

    asyncio.run(run())


@commands.command()
def end(
    id: Annotated[str, typer.Argument(help="The subscription's id, as `add` and `list` print it.")],
    organisation: Organisation = SAMPLE_ORGANISATION,
    role: Role = SAMPLE_ROLE,
    dir: DirOption = None,
) -> None:
    """End a subscription. Its signals that still wait are withdrawn."""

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
    application: Annotated[str | None, typer.Option(help="The application whose list this is.")] = None,
    organisation: Annotated[
        str | None, typer.Option(help="On a local stack, your organisation's number (URA).")
    ] = None,
    dir: DirOption = None,
    sheet: Annotated[str | None, typer.Option(help="Which sheet of a workbook to read.")] = None,
    mapping: Mapping = None,
    as_json: AsJson = False,
) -> None:
    """Compare an application's own list with the register, and print the differences.

    On a local stack you act for the organisation and application in the file's first row,
    unless the options name others.
    """
    target = Target.find(dir)
    if out and not out.parent.is_dir():
        raise CommandError(f"--out: there is no folder {out.parent}.")
    if isinstance(target, LocalTarget) and not (organisation and application):
        named_organisation, named_application = sender_in(file, sheet, mapping or [])
        organisation, application = organisation or named_organisation, application or named_application
    bus = target.bus("subscribe", organisation=organisation)
    asyncio.run(print_differences(bus, file, application, out, sheet, mapping or [], as_json))


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="subscriptions")
