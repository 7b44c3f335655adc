"""The commands that need no running stack."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli.commands.fz811.options import (
    File,
    Known,
    KnownMap,
    PeriodEnd,
    Provider,
    Rates,
    RatesMap,
    Sheet,
    Xsd,
    Xslt,
    agb,
    spare_inputs,
)
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import Mapping, column_mapping
from zorgbus_cli.output import AsJson
from zorgbus_cli.progress import working

if TYPE_CHECKING:
    from accountability.dji.official_files import Official
    from accountability.rules.bookkeeping import Production
    from accountability.rules.content_checks import References
    from accountability.rules.fz811 import Total


def build(
    file: File,
    provider: Provider,
    period_end: PeriodEnd,
    out: Annotated[Path | None, typer.Option(help="Write the FZ811 here.")] = None,
    summary: Annotated[Path | None, typer.Option(help="Write the Excel summary here.")] = None,
    as_json: AsJson = False,
    rates: Rates = None,
    bureau: Annotated[
        str | None, typer.Option(parser=agb, metavar="AGB", help="A bureau that sends it.")
    ] = None,
    sheet: Sheet = None,
    placements: Known = None,
    xsd: Xsd = None,
    xslt: Xslt = None,
    mapping: Mapping = None,
    rates_map: RatesMap = None,
    placements_map: KnownMap = None,
    test: Annotated[bool, typer.Option("--test", help="Mark the message as a test.")] = False,
) -> None:
    """Build and check an FZ811 from a production table. Needs no running stack."""
    from accountability.dji import composition
    from accountability.rules.fz811 import header_for
    from accountability.rules.sending import PROVISIONAL, require_ended
    from accountability.uploads.production_table import read_production
    from accountability.uploads.reference_lists import rates_with_reading
    from accountability.use_cases.summary_workbook import summary_workbook
    from zorgbus.contracts.calendar import today
    from zorgbus.contracts.problems import Problem
    from zorgbus_cli.printing.readings import print_reading
    from zorgbus_cli.printing.reports import placement_lines, reconciliation_lines, warning_line

    spare_inputs([file, rates, placements], [out, summary])
    try:
        require_ended(period_end, today())
    except Problem as problem:
        raise CommandError(problem.detail) from None
    official, references, rate_table = _official(xsd, xslt), _references(placements, placements_map), None
    if rates:
        with _faults_of(rates, "--rates-map"):
            rate_table, reading = rates_with_reading(rates, mapping=column_mapping(rates_map))
        print_reading(reading, rates.name)
    with _faults_of(file, "--map"), working(f"Reading {file.name}"):
        production = read_production(
            file, period_end, rate_table, sheet=sheet, mapping=column_mapping(mapping)
        )
    print_reading(production.reading, file.name)
    for warning in production.warnings:
        typer.echo(warning_line(warning), err=True)
    header = header_for(
        provider, bureau, period_end, composition.new_reference(), today(), "T" if test else "P"
    )
    with working("Building and checking the message"):
        built = composition.build(header, production.placements, official, references)
    if findings := built.verdict.findings:
        raise CommandError("\n  ".join(["The message does not pass the checks:", *map(str, findings)]))
    if out:
        out.write_bytes(built.xml)
    if summary:
        accounts = (production.reconciliation, production.left_out, production.warnings)
        summary.write_bytes(summary_workbook(header, production.placements, *accounts))

    if as_json:
        typer.echo(json.dumps(_as_json(production, built.message.total)))
    else:
        typer.echo("\n".join(placement_lines(production.placements, built.message.total)))
        typer.echo("\n".join(["", *reconciliation_lines(production.reconciliation), ""]))
        typer.echo(f"Written to {out}." if out else "The message passes the checks. --out FILE writes it.")
    if official.provisional:
        typer.echo(PROVISIONAL, err=True)


def _as_json(production: "Production", total: "Total") -> dict[str, Any]:
    shown = {"number", "kind", "amount", "stay_days"}
    return {
        "total": total.model_dump(mode="json", include=shown),
        "placements": [each.model_dump(mode="json", include=shown) for each in production.placements],
        "warnings": [each.model_dump(exclude_none=True) for each in production.warnings],
        "reconciliation": production.reconciliation.model_dump(mode="json"),
        "leftOut": [each.model_dump(mode="json", exclude={"skn"}) for each in production.left_out],
        "reading": production.reading.model_dump(mode="json"),
    }


def check(
    file: File,
    out: Annotated[
        Path | None, typer.Option(help="Write a simulated answer here: FZ812 or error message.")
    ] = None,
    as_json: AsJson = False,
    placements: Known = None,
    xsd: Xsd = None,
    xslt: Xslt = None,
    placements_map: KnownMap = None,
) -> None:
    """Check an FZ811 message against the standard, and exit 1 if it fails. Needs no running stack."""
    from accountability.dji import verdict as checking
    from accountability.dji.parsing import MAX_MESSAGE_BYTES
    from zorgbus.contracts.calendar import today

    spare_inputs([file, placements], [out])
    with file.open("rb") as message:
        data = message.read(MAX_MESSAGE_BYTES + 1)
    verdict = checking.check(data, today(), _official(xsd, xslt), _references(placements, placements_map))
    if out:
        out.write_bytes(verdict.answer()[0])
    if as_json:
        typer.echo(verdict.result().model_dump_json())
    else:
        answer = {
            "passed": "an FZ812 of only a header, with 0200",
            "error-message": "an error message",
            "header-rejected": "an FZ812 of only a header, with 0001",
            "classes-rejected": "a full FZ812, with a code on every class",
        }[verdict.outcome]
        outcome = f"Rejected at level {verdict.level}" if verdict.level else "Passed"
        typer.echo(f"{outcome}. The chain would answer with {answer}.")
        typer.echo("".join(f"  {line}\n" for line in [*verdict.findings, *verdict.notes]), nl=False)
    raise typer.Exit(1 if verdict.level else 0)


@contextmanager
def _faults_of(path: Path, mapping_option: str) -> Iterator[None]:
    from accountability.rules.cells import Faulty
    from zorgbus_cli.printing.readings import print_reading

    try:
        yield
    except Faulty as faulty:
        print_reading(faulty.reading, path.name)
        lines = [
            f"{path} has {len(faulty.faults):,} fault{'s' * (len(faulty.faults) > 1)}:",
            *map(str, faulty.faults),
        ]
        if "mapping" in faulty.faults[0].message:
            lines.append(f"Give a mapping with {mapping_option}.")
        raise CommandError("\n  ".join(lines)) from None


def _official(xsd: Path | None, xslt: Path | None) -> "Official":
    from accountability.dji.official_files import Official, UnusableFile

    try:
        return Official(xsd, xslt)
    except UnusableFile as error:
        raise CommandError(str(error)) from None


def _references(placements: Path | None, mapping: list[str] | None) -> "References":
    from accountability.rules.content_checks import References
    from accountability.uploads.reference_lists import placements_with_reading
    from zorgbus_cli.printing.readings import print_reading

    if placements is None:
        return References()
    with _faults_of(placements, "--placements-map"):
        known, reading = placements_with_reading(placements, mapping=column_mapping(mapping))
    print_reading(reading, placements.name)
    return References(placements=known)
