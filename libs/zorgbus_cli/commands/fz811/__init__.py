"""`zorgbus fz811`: build and check a report here, or submit and follow it through the service."""

import typer

from zorgbus_cli.commands.fz811.local import build, check
from zorgbus_cli.commands.fz811.remote import correct, follow, list_, submit, upload_return

commands = typer.Typer(
    no_args_is_help=True,
    help="Report forensic care to DJI, the custodial agency (provisional wire format).\n\n"
    "A report travels through the hub VECOZO. DJI's answer to it is called the return.",
)
for command in (build, check, submit, correct, follow):
    commands.command()(command)
commands.command("return")(upload_return)
commands.command("list")(list_)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="fz811")
