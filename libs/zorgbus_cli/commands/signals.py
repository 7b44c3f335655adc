"""`zorgbus signals pull`: the signals of an application that has no URL."""

import asyncio
from typing import Annotated

import typer

from zorgbus_cli.options import SAMPLE_ORGANISATION, Organisation
from zorgbus_cli.target import DirOption, Target

commands = typer.Typer(no_args_is_help=True, help="Receive signals.")


@commands.command()
def pull(
    application: Annotated[str | None, typer.Option(help="The application, on a local stack.")] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    wait: Annotated[float, typer.Option(min=0, max=60, help="Seconds to wait for the first one.")] = 30,
    dir: DirOption = None,
) -> None:
    """Print the waiting signals, one JSON object a line, and acknowledge them."""
    from zorgbus.client import Signals

    async def run() -> None:
        claims = {"organisation": organisation, "application": application}
        async with Target.find(dir).client("signal-handler", "subscribe", **claims) as api:
            inbox, patience = Signals(api), wait
            while signals := await inbox.pull(wait_seconds=patience):
                for signal in signals:
                    typer.echo(signal.model_dump_json())
                await inbox.acknowledge(*signals)
                patience = 0

    asyncio.run(run())


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="signals")
