"""`zorgbus serve` and `zorgbus migrate`: one service, configured by ZORGBUS_* variables."""

from typing import Annotated

import typer

from zorgbus_cli import services

Name = Annotated[str, typer.Argument(help=f"The service. One of: {', '.join(services.SERVICES)}.")]


def serve(
    name: Name,
    migrate: Annotated[
        bool, typer.Option("--migrate", help="First create or update the tables in its database.")
    ] = False,
) -> None:
    """Run one service, configured by ZORGBUS_* variables."""
    from zorgbus.runtime import process

    service = services.load(name)
    if migrate:
        process.migrate(service)
    process.serve(service)


def migrate(name: Name) -> None:
    """Create or update the tables in one service's database, which ZORGBUS_DATABASE_URL names."""
    from zorgbus.runtime import process

    process.migrate(services.load(name))


def register(app: typer.Typer) -> None:
    app.command()(serve)
    app.command()(migrate)
