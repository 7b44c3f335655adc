"""Checks one service's access log, also against seals that were exported earlier."""

import json
from pathlib import Path

from pydantic import ValidationError

from zorgbus.client.access_log import AccessLog
from zorgbus.contracts.model import Model
from zorgbus.contracts.seals import Seal, SealFault, Tampering
from zorgbus_cli.errors import CommandError
from zorgbus_cli.progress import working


class Outcome(Model):
    service: str
    seals: int
    lines: int
    kept_since: str | None
    # The number of the exported seal that the chain was compared with.
    compared_with: int | None
    faults: list[SealFault]


async def check(service: str, log: AccessLog, exported: Seal | None) -> Outcome:
    seals, lines, faults, kept_since = 0, 0, [], None
    with working(f"Checking {service}") as update:
        async for part in log.verify():
            seals, lines, kept_since = seals + part.seals, lines + part.lines, part.kept_since
            faults += part.faults
            update(f"Checking {service}", seals, part.last)
    # Each hash covers all the seals before it, so the newest one is enough.
    if exported and await log.seal(exported.number) != exported:
        message = f"Seal {exported.number} is gone or differs from the export, so the chain was rewritten."
        faults.append(SealFault(seal=exported.number, code=Tampering.CHAIN_BROKEN, message=message))
    return Outcome(
        service=service,
        seals=seals,
        lines=lines,
        kept_since=kept_since,
        compared_with=exported.number if exported else None,
        faults=faults,
    )


def newest_seals(path: Path) -> dict[str, Seal]:
    """By service, from the output of `zorgbus access-log seals`. PowerShell saves that as UTF-16."""
    with path.open("rb") as file:
        encoding = json.detect_encoding(file.read(4))
    newest: dict[str, Seal] = {}
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            if not line.strip():
                continue
            try:
                seal = Seal.model_validate_json(line)
            except ValidationError:
                raise CommandError(
                    f"Line {number} of {path} is not a seal as `zorgbus access-log seals` prints it."
                ) from None
            # Of two exports in one file, the earlier one counts: that is what a rewrite is held against.
            if seal.number > (newest[seal.service].number if seal.service in newest else 0):
                newest[seal.service] = seal
    if not newest:
        raise CommandError(f"{path} holds no seals.")
    return newest
