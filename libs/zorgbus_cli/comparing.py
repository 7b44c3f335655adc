"""The work of `zorgbus subscriptions compare`."""

import csv
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.output import plain, print_json
from zorgbus_cli.progress import job_result, working

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus


def sender_in(file: Path, sheet: str | None, mapping: list[str]) -> tuple[str, str]:
    from subscription_register.uploads.local_file import first_party
    from zorgbus.tables import TableError

    try:
        party = first_party(file, sheet, mapping)
    except TableError as error:
        raise CommandError(f"{file}: {error}") from None
    if party is None:
        raise CommandError(f"{file} has no row with an organisation (URA) and an application id. (NS101)")
    return party


async def print_differences(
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
