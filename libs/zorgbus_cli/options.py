"""Options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from typing import Annotated

import typer

from zorgbus_cli.errors import CommandError

DATA_CHANGED = "nl.zorgbus.data-changed.v1"
COMMAND_LINE_SOURCE = "urn:zorgbus:command-line"

# Who the sender is on a local stack. Elsewhere, ZORGBUS_TOKEN says so.
SAMPLE_ORGANISATION = "00000001"
SAMPLE_PROVIDER = "000000001"
SAMPLE_ROLE = "01.015"
Organisation = Annotated[
    str, typer.Option(help="On a local stack, the number (URA) of the organisation that you act for.")
]
Role = Annotated[
    str, typer.Option(help="On a local stack, your role code. 01.015 is a general practitioner.")
]

ApplicationId = Annotated[str, typer.Argument(metavar="ID", help="The application's id, such as my-app.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")]

Mapping = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="HEADER=COLUMN",
        help="Say what a column holds. '#3=COLUMN' names the third column, and HEADER= leaves one out.",
    ),
]


def column_mapping(pairs: list[str] | None) -> dict[str, str | None]:
    from zorgbus.tables import TableError, parse_mapping

    try:
        return parse_mapping(pairs or [])
    except TableError as error:
        raise CommandError(f"--map: {error}.") from None


def moment(option: str, text: str | None, *, ends_a_period: bool = False) -> datetime | None:
    """In Dutch time unless it names an offset. A day that ends a period belongs to that period."""
    from zorgbus.contracts.calendar import AMSTERDAM

    if text is None:
        return None
    with suppress(ValueError):
        typed = datetime.fromisoformat(text)
        with suppress(ValueError, OverflowError):
            date.fromisoformat(text)
            typed += timedelta(days=ends_a_period)
        if 1970 < typed.year < 9999:
            return typed.replace(tzinfo=typed.tzinfo or AMSTERDAM)
    raise CommandError(f"{option}: write a day as 2026-12-31, or a moment as 2026-12-31T14:30.")


@contextmanager
def checked() -> Iterator[None]:
    """Turns a model's complaint about an option into a plain message."""
    from pydantic import ValidationError

    from zorgbus.contracts.identifiers import in_words

    try:
        yield
    except ValidationError as error:
        raise CommandError(
            "; ".join(f"{fault['loc'][0]}: {in_words(fault)}" for fault in error.errors())
        ) from None
