"""`zorgbus receivers`: where each application's signals go, and how they fare."""

import typer

from zorgbus_cli.commands.receivers.operating import (
    list_,
    pause,
    replay,
    resume,
    rotate_secret,
    show_one,
    test,
)
from zorgbus_cli.commands.receivers.setting import set_

commands = typer.Typer(no_args_is_help=True, help="See and change where signals go.")
commands.command("list")(list_)
commands.command("show")(show_one)
commands.command("set")(set_)
for operation in (test, pause, resume, replay, rotate_secret):
    commands.command()(operation)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="receivers")
