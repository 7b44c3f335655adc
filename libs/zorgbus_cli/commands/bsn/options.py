"""The arguments and options of the `bsn` commands, and the requests that they become."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from uuid import UUID

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import checked, column_mapping

Json = dict[str, Any]

Route = StrEnum("Route", ("web-service", "hl7v3", "look-up", "file"))
Channel = StrEnum("Channel", ("look-up", "web-service", "hl7v3"))
DateOrder = StrEnum("DateOrder", ("day-first", "month-first"))

File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, metavar="FILE")]
FillId = Annotated[UUID, typer.Argument(metavar="FILL", help="The id that `fill` printed.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250, if it is unclear.")]
Order = Annotated[DateOrder | None, typer.Option(help="The order of day and month, if it is unclear.")]
Organisation = Annotated[
    str, typer.Option(metavar="URA", help="On a local stack: the organisation that asks.")
]
Out = Annotated[Path | None, typer.Option(help="Where to write the result: a .csv or .xlsx file.")]
RouteOption = Annotated[Route, typer.Option(help="How to ask SBV-Z.")]
Contact = Annotated[str, typer.Option(help="The contact person, for an appointment.")]
Email = Annotated[str, typer.Option(help="Your address, for an appointment or a question file.")]
Phone = Annotated[str, typer.Option(metavar="030-1234567", help="Your number, for an appointment.")]
Hours = Annotated[str, typer.Option(metavar="18-22", help="Preferred hours of the appointment.")]
Verify = Annotated[bool, typer.Option("--verify", help="Verify the BSNs that the list already holds.")]
Plain = Annotated[bool, typer.Option("--plain", help="Write a CSV for programs: every cell as it is.")]
Registered = Annotated[
    bool, typer.Option("--registered", help="Add the registered name, address and date of death.")
]
ReasonOption = Annotated[
    str | None, typer.Option(help="Only rows with this reason for review, such as moved.")
]
Values = Annotated[
    list[str],
    typer.Argument(
        metavar="COLUMN=VALUE...", help="The patient's details, such as surname=Berg birthDate=2-1-1950 sex=M"
    ),
]


def read_options(
    mapping: list[str] | None, sheet: str | None, encoding: str | None, order: str | None, verify: bool
) -> Json:
    options = {"mapping": column_mapping(mapping), "sheet": sheet, "encoding": encoding, "date_order": order}
    return options | {"verify": True} if verify else options


def start_request(route: str, contact: str, email: str, phone: str, hours: str) -> Json:
    """The arguments of `start_fill`."""
    from zorgbus.client.models.bsn_fill import AppointmentRequest, FileHeader

    if route == "file":
        return {"route": route, "header": FileHeader(email=email)}
    if not (contact or email or phone or hours):
        return {"route": route}
    area, _, subscriber = phone.replace(" ", "-", 1).replace(" ", "").partition("-")
    if phone and not subscriber:
        raise CommandError("Write --phone with a dash after the area code, like 030-1234567.")
    first, _, last = hours.partition("-")
    preferred = {"preferredStart": first or None, "preferredEnd": last or None}
    person = {"contactName": contact, "contactEmail": email, "areaCode": area, "subscriberNumber": subscriber}
    with checked():
        return {"route": route, "appointment": AppointmentRequest.model_validate(person | preferred)}


def check_out(out: Path | None, plain: bool) -> None:
    """Before any question is spent."""
    if plain and out and out.suffix.lower() != ".csv":
        raise CommandError("--plain writes a CSV; end --out in .csv.")
    if out and (out.suffix.lower() not in (".csv", ".xlsx") or not out.parent.is_dir()):
        raise CommandError("--out must be a .csv or .xlsx file in a folder that exists.")
