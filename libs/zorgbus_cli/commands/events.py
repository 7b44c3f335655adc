"""`zorgbus events`: publish one, explain what became of one, or replay the log to a handler."""

import asyncio
from typing import Annotated

import typer

from zorgbus_cli.options import DATA_CHANGED, checked
from zorgbus_cli.target import DirOption, Target

commands = typer.Typer(no_args_is_help=True, help="Publish, explain and replay events.")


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
def explain(
    position: Annotated[int, typer.Argument(min=0, max=2**53, help="The event's position in the log.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    dir: DirOption = None,
) -> None:
    """Say who got a signal of an event, and why the others did not."""
    from zorgbus.client import explanations
    from zorgbus_cli.printing.explanations import lines

    async def run() -> None:
        target = Target.find(dir)
        async with (
            target.client("event-distributor", "operator") as distributor,
            target.client("subscription-register", "operator") as register,
            target.client("signal-handler", "operator") as handler,
        ):
            found = await explanations.explain(
                position, distributor=distributor, register=register, handler=handler
            )
        typer.echo(found.model_dump_json() if as_json else "\n".join(lines(found)))

    asyncio.run(run())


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
