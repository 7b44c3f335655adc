"""`zorgbus bsn`: check a patient list offline, and have a service fill it with BSNs."""

import typer

from zorgbus_cli.commands.bsn.desk import look_up, person, test_connection, verify
from zorgbus_cli.commands.bsn.lists import answers, check, erase, fill, list_, result, sandbox_answer, start
from zorgbus_cli.commands.bsn.options import Channel, DateOrder, Route, RouteOption
from zorgbus_cli.commands.bsn.reviewing import decide, decide_many, review

__all__ = ["Channel", "DateOrder", "Route", "RouteOption", "commands", "register"]

commands = typer.Typer(no_args_is_help=True, help="Find and verify citizen service numbers (BSNs).")
for command in (
    check, fill, start, answers, result, review, decide, decide_many, erase,
    look_up, verify, person, test_connection, sandbox_answer,
):  # fmt: skip
    commands.command()(command)
commands.command("list")(list_)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="bsn")
