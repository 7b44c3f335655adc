"""The commands that SBV-Z answers at once."""

from pathlib import Path
from typing import Annotated

import typer

from zorgbus_cli.commands.bsn.calls import call_service
from zorgbus_cli.commands.bsn.options import (
    Channel,
    Json,
    Organisation,
    Values,
)
from zorgbus_cli.errors import CommandError
from zorgbus_cli.lookups import no_such
from zorgbus_cli.options import SAMPLE_ORGANISATION
from zorgbus_cli.output import AsJson, plain, show
from zorgbus_cli.progress import working
from zorgbus_cli.target import DirOption


def look_up(
    values: Values,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Find one patient's BSN at SBV-Z, the national service. Exits 0 only for a BSN that needs no review."""
    _ask_one(dir, organisation, {"values": _details(values)}, as_json)


def verify(
    values: Values,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Verify one patient's BSN, given as bsn=… with the other details. Exits 0 only if it is verified."""
    given = _details(values)
    if not given.get("bsn"):
        raise CommandError("Give the BSN to verify as bsn=….")
    _ask_one(dir, organisation, {"values": given, "verify": True}, as_json)


def person(
    bsn: str, organisation: Organisation = SAMPLE_ORGANISATION, dir: DirOption = None, as_json: AsJson = False
) -> None:
    """Show what is registered under a BSN. Exits 1 if nobody has it."""
    from zorgbus_cli.printing.patient_lists import person_lines

    details = call_service(dir, organisation, lambda service: service.get_person_details(bsn=bsn))
    show(details, as_json, person_lines(plain(details)))
    raise typer.Exit(0 if details.found else 1)


def test_connection(
    channel: Annotated[Channel, typer.Option(help="Which of SBV-Z's services to test.")] = Channel["look-up"],
    everyone: Annotated[bool, typer.Option("--everyone", help="Ask for all 23 persons.")] = False,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Test the connection and your certificate, by asking SBV-Z for its test persons."""
    body: Json = {"channel": channel, "everyone": everyone}
    with working("Asking SBV-Z"):
        report = call_service(dir, organisation, lambda service: service.test_connection(**body))
    lines = (
        f"{'ok' if one.passed else 'FAILED':7}{one.surname} ({', '.join(one.codes)})"
        for one in report.results
    )
    show(report, as_json, lines)
    raise typer.Exit(0 if report.passed else 1)


def _ask_one(dir: Path | None, organisation: str, body: Json, as_json: bool) -> None:
    from zorgbus_cli.printing.patient_lists import look_up_lines

    found = call_service(dir, organisation, lambda service: service.look_up_patient(**body))
    show(found, as_json, look_up_lines(plain(found)))
    raise typer.Exit(0 if found.bsn else 1)


def _details(texts: list[str]) -> dict[str, str]:
    """Each detail may have its column's name, or any header that a list could have for it."""
    from bsn_fill.rules.columns import COLUMNS
    from zorgbus.tables import header_key

    names = {header_key(header): column.name for column in COLUMNS for header in column.aliases}
    names |= {header_key(column.name): column.name for column in COLUMNS}
    details: dict[str, str] = {}
    for header, separator, value in (text.partition("=") for text in texts):
        if not separator:
            raise CommandError("Write each as COLUMN=VALUE.")
        if (name := names.get(header_key(header))) is None:
            raise CommandError(no_such("column", header, names))
        if details.setdefault(name, value) != value:
            raise CommandError(f"There are two values for {name}. Give only one.")
    return details
