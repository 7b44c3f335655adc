"""`zorgbus dead-letters`: what a service's handlers could not take."""

import asyncio
from typing import Annotated

import typer

from zorgbus_cli.services import require
from zorgbus_cli.target import DirOption, Target

commands = typer.Typer(no_args_is_help=True, help="List and redrive dead letters.")


@commands.command("list")
def list_(service: str, dir: DirOption = None) -> None:
    """Show a service's oldest dead letters, with the reason."""
    require(service)

    async def run() -> None:
        async with Target.find(dir).client(service, "operator") as api:
            page = await api.get("/v1/dead-letters")
        for letter in page["deadLetters"]:
            typer.echo(f"{letter['id']}\t{letter['createdAt']}\t{letter['queue']}\t{letter['reason']}")
        typer.echo(f"{page['total']} in all.")

    asyncio.run(run())


@commands.command()
def redrive(
    service: str,
    id: Annotated[int | None, typer.Option(help="Only this one.")] = None,
    dir: DirOption = None,
) -> None:
    """Hand dead letters to their handlers again. Exits 1 if any fails again."""
    require(service)

    async def run() -> int:
        async with Target.find(dir).client(service, "operator") as api:
            if id is not None:
                await api.post(f"/v1/dead-letters/{id}/redrive")
                return 0
            handled = 0
            while (outcome := await api.post("/v1/dead-letters/redrive"))["handled"]:
                handled += outcome["handled"]
            typer.echo(f"{handled} handled, {outcome['remaining']} remaining.")
            return int(outcome["remaining"] > 0)

    raise typer.Exit(asyncio.run(run()))


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="dead-letters")
