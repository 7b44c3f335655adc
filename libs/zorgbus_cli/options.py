"""Options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from zorgbus_cli.errors import CommandError

DATA_CHANGED = "nl.zorgbus.data-changed.v1"

# Who the sender is on a local stack. Elsewhere, ZORGBUS_TOKEN says so.
SAMPLE_ORGANISATION = "00000001"
SAMPLE_PROVIDER = "000000001"
SAMPLE_ROLE = "01.015"
Organisation = Annotated[str, typer.Option(help="The sender's URA, on a local stack.")]
Role = Annotated[str, typer.Option(help="The sender's role code, on a local stack.")]


@contextmanager
def checked() -> Iterator[None]:
    """Turns a model's complaint about an option into a plain message."""
    from pydantic import ValidationError

    try:
        yield
    except ValidationError as error:
        raise CommandError(
            "; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in error.errors())
        ) from None
