"""`zorgbus events`: publish one, or replay the log to a handler."""

import asyncio
from typing import Annotated

import typer

from zorgbus_cli.options import DATA_CHANGED, checked
from zorgbus_cli.target import DirOption, Target

commands = typer.Typer(no_args_is_help=True, help="Publish and replay events.")


@commands.command()
def publish(
    subject: Annotated[str | None, typer.Option(help="What it is about: for most types a BSN.")] = None,
    object: Annotated[str | None, typer.Option(help="For most types a data type, such as 722933.")] = None,
    type: Annotated[str, typer.Option(help="A type from the catalogue.")] = DATA_CHANGED,
    source: Annotated[str, typer.Option(help="Who publishes it.")] = "urn:zorgbus:command-line",
    dir: DirOption = None,
) -> None:
    """Publish an event, and print its id."""
    from zorgbus.client import CloudEvent, Events

    with checked():
        event = CloudEvent.new(type, {"subject": subject, "object": object}, source=source)

    async def send() -> None:
        async with Target.find(dir).client("event-distributor", "publish") as api:
            await Events(api, retry_seconds=5).publish(event)

    asyncio.run(send())
    typer.echo(event.id)


@commands.command()
def replay(
    handler: str,
    first: Annotated[int, typer.Option("--from", help="The first position in the log.")],
    last: Annotated[int | None, typer.Option("--to", help="The last; the end of the log by default.")] = None,
    dir: DirOption = None,
) -> None:
    """Send a range of the event log to one handler again."""

    async def run() -> None:
        async with Target.find(dir).client("event-distributor", "operator") as api:
            started = await api.post(
                "/v1/replays", {"handler": handler, "fromPosition": first, "toPosition": last}
            )
            result = (await api.wait_for_job(started["id"])).result or {}
            typer.echo(f"Sent {result['events']} events to {handler}.")

    asyncio.run(run())


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="events")
