"""`zorgbus demo`: sample data through every service, on a stack that is thrown away."""

from pathlib import Path

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.interrupts import interrupt_once


def demo() -> None:
    """Start a temporary stack, take sample data through every service, and show what came back."""
    import asyncio
    import shutil
    import tempfile

    from zorgbus_cli.demo.sample import play
    from zorgbus_cli.stack.stack import Stack

    interrupt_once()
    with tempfile.TemporaryDirectory(prefix="zorgbus-demo-") as folder:
        stack = Stack(Path(folder), durable=False)
        typer.echo("Starting a private PostgreSQL and RabbitMQ, the sandbox and the services ...")
        try:
            with stack:
                asyncio.run(play(stack))
        except CommandError as error:
            if not stack.files.logs.exists():
                raise
            kept = tempfile.mkdtemp(prefix="zorgbus-demo-logs-")
            shutil.copytree(stack.files.logs, kept, dirs_exist_ok=True)
            raise CommandError(f"{error}\nThe logs are kept in {kept}.") from error
    typer.echo("\nDone. `zorgbus up --sample` keeps such a stack running, with its console.")


def register(app: typer.Typer) -> None:
    app.command()(demo)
