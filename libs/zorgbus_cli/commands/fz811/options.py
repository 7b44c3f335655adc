"""The arguments and options of `zorgbus fz811`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated
from uuid import UUID

import typer

from zorgbus_cli.errors import CommandError


def agb(text: str) -> str:
    if not re.fullmatch(r"[0-9]{8}", text):
        raise typer.BadParameter("an AGB code has 8 digits")
    return text


def _day(text: str) -> date:
    from accountability.rules.cell_values import FIRST_DAY, LAST_DAY
    from zorgbus.tables import CellError, parse_date

    try:
        day = parse_date(text)
    except CellError as error:
        raise typer.BadParameter(str(error)) from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise typer.BadParameter(f"{day} is not between {FIRST_DAY.year} and {LAST_DAY.year}")
    return day


File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")]
ReportId = Annotated[UUID, typer.Argument(metavar="REPORT", help="The id that `submit` printed.")]
Provider = Annotated[str, typer.Option(parser=agb, metavar="AGB", help="The provider's AGB code.")]
PeriodEnd = Annotated[date, typer.Option(parser=_day, metavar="DATE", help="The last day reported on.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet, in a workbook with several that fit.")]
Xsd = Annotated[
    Path | None, typer.Option(envvar="ZORGBUS_FZ811_XSD", help="The official schema of FZ811 messages.")
]
Xslt = Annotated[
    Path | None, typer.Option(envvar="ZORGBUS_FZ811_XSLT", help="The official XSLT, or its folder.")
]
Known = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="A table of known placements and clients.")
]
Rates = Annotated[
    Path | None, typer.Option(exists=True, dir_okay=False, help="A table of code, contractjaar and tarief.")
]
Manual = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the message here, to send it by hand.")
]
Wait = Annotated[float, typer.Option(min=0, help="Seconds to wait for the return.")]
ConfirmEmpty = Annotated[bool, typer.Option("--confirm-empty", help="Also submit a report of no placements.")]
RatesMap = Annotated[list[str] | None, typer.Option(metavar="HEADER=COLUMN", help="As --map, for --rates.")]
KnownMap = Annotated[
    list[str] | None, typer.Option(metavar="HEADER=COLUMN", help="What a column of --placements holds.")
]


def spare_inputs(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise CommandError(f"{path} is named twice, and would be overwritten. Choose another name.")
        if not path.parent.is_dir():
            raise CommandError(f"There is no folder {path.parent}.")
        taken.add(path.resolve())
