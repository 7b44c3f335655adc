"""The `zorgbus` command."""

import sys
from typing import Annotated

import typer

from zorgbus_cli.discovery import defined_in
from zorgbus_cli.errors import is_expected


def application() -> typer.Typer:
    # Plain tracebacks: the pretty ones can show local variables, and those may hold a BSN or a password.
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, add_completion=False)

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
    try:
        application()(prog_name="zorgbus")
    except Exception as error:
        if not is_expected(error):
            raise
        print(f"zorgbus: {error}", file=sys.stderr)
        sys.exit(1)
