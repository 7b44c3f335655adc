"""`zorgbus up`: the local stack, until it is told to stop."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli.interrupts import interrupt_once
from zorgbus_cli.stack.folder import DEFAULT_FOLDER

if TYPE_CHECKING:
    from zorgbus_cli.stack.stack import Stack


def up(
    dir: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the stack's data and logs.")
    ] = DEFAULT_FOLDER,
    sample: Annotated[
        bool, typer.Option("--sample", help="Load sample data, unless the folder already has it.")
    ] = False,
) -> None:
    """Run the services, a private PostgreSQL and RabbitMQ, and the sandbox on this machine, until Ctrl-C."""
    import asyncio
    from contextlib import suppress

    from zorgbus_cli.stack.stack import Stack

    interrupt_once()
    stack = Stack(dir)
    try:
        typer.echo(f"Starting the stack in {stack.folder} ...")
        stack.start(announce=False)
        asyncio.run(_run(stack, sample))
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may be gone
            typer.echo("Stopping ...")
    finally:
        stack.stop()


async def _run(stack: "Stack", sample: bool) -> None:
    import asyncio

    from zorgbus_cli.demo.sample import sample_data

    async with sample_data(stack, load=sample):
        stack.announce()
        _print_addresses(stack)
        await asyncio.Event().wait()


def _print_addresses(stack: "Stack") -> None:
    target = stack.target
    rows = {
        "Console": f"{target.url('event-distributor')}/ui",
        **{name: target.url(name) for name in stack.services},
        "Token issuer": stack.places["issuer"].url(),
        "Broker and database": f"see {stack.files.description}",
        "Logs": str(stack.files.logs),
    }
    typer.echo("\nzorgbus is ready. Ctrl-C stops it.\n")
    for label, address in rows.items():
        typer.echo(f"  {label:<23}{address}")
    typer.echo()


def register(app: typer.Typer) -> None:
    app.command()(up)
