"""`zorgbus url`: where a service, the console or the broker is."""

from typing import Annotated

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.lookups import no_such
from zorgbus_cli.output import AsJson, show
from zorgbus_cli.services import SERVICES
from zorgbus_cli.target import DirOption, Target

NAMES = (*SERVICES, "console", "broker")


def url(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of: {', '.join(NAMES)}.")],
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Print the address of a service, the console or the broker. The broker's holds its password."""
    if name not in NAMES:
        raise CommandError(f"{no_such('service', name, NAMES)} Choose from: {', '.join(NAMES)}.")
    target = Target.find(dir)
    if name == "broker":
        address = target.amqp_url
    elif name == "console":
        address = f"{target.url(target.services()[0])}/ui"
    else:
        address = target.url(name)
    show({"url": address}, as_json, address)


def register(app: typer.Typer) -> None:
    app.command()(url)
