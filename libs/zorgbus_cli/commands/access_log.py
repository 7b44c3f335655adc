"""`zorgbus access-log`: search the access log of all services, check it, and export its seals."""

import asyncio
import re
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import checked, moment
from zorgbus_cli.output import AlwaysJson, AsJsonLines
from zorgbus_cli.services import SERVICES, require
from zorgbus_cli.target import DirOption, Target

if TYPE_CHECKING:
    from zorgbus.client.access_log import AccessLog

commands = typer.Typer(no_args_is_help=True, help="See who had access to whose data. Needs scope audit.")

Services = Annotated[
    list[str] | None,
    typer.Option("--service", metavar="NAME", help="Only this service; repeat for more. All six by default."),
]


@commands.command()
def show(
    subject: Annotated[str | None, typer.Option(help="Only lines about the patient with this BSN.")] = None,
    user: Annotated[
        str | None, typer.Option(help="The id of who acted, such as a care provider's UZI number.")
    ] = None,
    since: Annotated[str | None, typer.Option(help="The first day or moment, in Dutch time.")] = None,
    until: Annotated[str | None, typer.Option(help="The last day, or the first moment to leave out.")] = None,
    fhir: Annotated[bool, typer.Option("--fhir", help="Print one FHIR Bundle of AuditEvents.")] = False,
    as_json: AsJsonLines = False,
    services: Services = None,
    dir: DirOption = None,
) -> None:
    """Print the access log's lines of all services, newest first."""
    from zorgbus.client.access_log import merged_lines
    from zorgbus.contracts.access import AccessFilter
    from zorgbus.contracts.calendar import now
    from zorgbus.contracts.fhir.audit import as_bundle
    from zorgbus_cli.printing.access_log import in_words

    with checked():
        wanted = AccessFilter(
            subject=subject and re.sub(r"[\s.-]", "", subject),
            user=user,
            since=moment("--since", since),
            until=moment("--until", until, ends_a_period=True),
        )

    async def run() -> None:
        async with _logs(dir, services) as logs:
            lines = merged_lines(logs.values(), wanted)
            if fhir:
                async for piece in as_bundle(lines, now()):
                    sys.stdout.buffer.write(piece)
                return
            is_empty = True
            async for line in lines:
                typer.echo(line.model_dump_json() if as_json else in_words(line))
                is_empty = False
            if is_empty:
                typer.echo("No line fits this search.", err=True)

    asyncio.run(run())


@commands.command()
def verify(
    seals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An earlier export of the seals, to compare with.")
    ] = None,
    as_json: AsJsonLines = False,
    services: Services = None,
    dir: DirOption = None,
) -> None:
    """Check that nobody has altered the log. Exits 1 if a sealed line was changed, removed or added."""
    from zorgbus_cli.access_check import check, newest_seals
    from zorgbus_cli.printing.access_log import outcome_in_words

    exported = newest_seals(seals) if seals else {}

    async def run() -> bool:
        is_whole = True
        async with _logs(dir, services) as logs:
            for service, log in logs.items():
                if seals and service not in exported:
                    typer.echo(f"{seals} has no seal of {service} to compare with.", err=True)
                    is_whole = False
                outcome = await check(service, log, exported.get(service))
                typer.echo(outcome.model_dump_json() if as_json else outcome_in_words(outcome))
                is_whole &= not outcome.faults
        return is_whole

    raise typer.Exit(0 if asyncio.run(run()) else 1)


@commands.command("seals")
def export_seals(services: Services = None, dir: DirOption = None, as_json: AlwaysJson = False) -> None:
    """Print the log's seals (its checksums) as JSON lines. Keep them elsewhere, for `verify --seals`."""

    async def run() -> None:
        async with _logs(dir, services) as logs:
            for log in logs.values():
                async for seal in log.seals():
                    typer.echo(seal.model_dump_json())

    asyncio.run(run())


@asynccontextmanager
async def _logs(dir: Path | None, services: list[str] | None) -> AsyncIterator[dict[str, "AccessLog"]]:
    from zorgbus.client import ApiError
    from zorgbus.client.access_log import AccessLog

    for service in services or ():
        require(service)
    target = Target.find(dir)
    try:
        async with target.bus("audit") as bus:
            yield {
                service: AccessLog(bus.service(service).api)
                for service in dict.fromkeys(services or SERVICES)
            }
    except ApiError as error:
        if error.status not in (0, 404, 502, 503):
            raise
        raise CommandError(
            f"{error} The result is not complete. Use --service to ask only the services that answer."
        ) from None


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="access-log")
