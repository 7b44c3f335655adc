"""The `zorgbus` command."""

import atexit
import gc
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from zorgbus_cli.discovery import defined_in
from zorgbus_cli.errors import is_expected


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer's help shows `<bool>` behind a flag, as if it took a value. An empty name hides that."""
        named: list[Any] = [self]
        for word in args:
            if inner := getattr(named[-1], "commands", {}).get(word):
                named.append(inner)
        for parameter in (one for command in named for one in command.get_params(ctx)):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return super().parse_args(ctx, args)


def application() -> typer.Typer:
    # Plain tracebacks: the pretty ones can show local variables, and those may hold a BSN or a password.
    app = typer.Typer(
        cls=_Commands,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def zorgbus(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """Connects care software to the Dutch national healthcare standards."""

    for register in defined_in("zorgbus_cli.commands", "register"):
        register(app)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"zorgbus {version('zorgbus')}")
        raise typer.Exit


def main() -> None:
    # What is imported lives until the end. Searching it for cycles, also at exit, slows every command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        application()(prog_name="zorgbus")
    except Exception as error:
        if not is_expected(error):
            raise
        print(f"zorgbus: {error}", file=sys.stderr)
        sys.exit(1)
