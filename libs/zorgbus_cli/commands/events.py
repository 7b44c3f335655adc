"""`zorgbus events`: publish one, list them, explain what became of one, or replay the log to a handler."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli.options import COMMAND_LINE_SOURCE, DATA_CHANGED, checked
from zorgbus_cli.output import AsJson, AsJsonLines, show, show_all
from zorgbus_cli.progress import job_result
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.models.event_distributor import LoggedEvent

commands = typer.Typer(no_args_is_help=True, help="Publish, list, explain and replay events.")


@commands.command()
def publish(
    subject: Annotated[str | None, typer.Option(help="What it is about: for most types a BSN.")] = None,
    object: Annotated[str | None, typer.Option(help="For most types a data type, such as 722933.")] = None,
    type: Annotated[str, typer.Option(help="A type from the catalogue.")] = DATA_CHANGED,
    source: Annotated[str, typer.Option(help="Who publishes it.")] = COMMAND_LINE_SOURCE,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Publish an event, and print its id."""
    from zorgbus.client import CloudEvent, Events

    with checked():
        event = CloudEvent.new(type, {"subject": subject, "object": object}, source=source)

    call(dir, "publish", lambda bus: Events(bus.event_distributor.api, retry_seconds=5).publish(event))
    show({"id": event.id}, as_json, event.id)


@commands.command("list")
def list_(
    subject: Annotated[str | None, typer.Option(help="Only those about this, for most types a BSN.")] = None,
    type: Annotated[str | None, typer.Option(help="Only those of this type.")] = None,
    id: Annotated[str | None, typer.Option(help="Only the one that was published with this id.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most events to show.")] = 20,
    as_json: AsJsonLines = False,
    dir: DirOption = None,
) -> None:
    """List the newest events, each with the position that `explain` takes."""

    def columns(one: "LoggedEvent") -> dict[str, object]:
        names = {"Type": one.event["type"], "Id": one.event["id"]}
        return {"Position": one.position, "Accepted": one.accepted_at, **names}

    async def work(bus: "Zorgbus") -> None:
        page = await bus.event_distributor.search_events(subject=subject, type=type, id=id, limit=limit)
        await show_all(page.events, as_json, columns, "No event in the log fits this search.")

    call(dir, "operator", work)


@commands.command()
def explain(
    position: Annotated[int, typer.Argument(min=0, max=2**53, help="The event's position in the log.")],
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Say who got a signal of an event, and why the others did not."""
    from zorgbus_cli.printing.explanations import lines

    found = call(dir, "operator", lambda bus: bus.explain(position))
    typer.echo(found.model_dump_json() if as_json else "\n".join(lines(found)))


@commands.command()
def replay(
    handler: str,
    first: Annotated[int, typer.Option("--from", help="The first position in the log.")],
    last: Annotated[int | None, typer.Option("--to", help="The last; the end of the log by default.")] = None,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Send a range of the event log to one handler again."""

    async def work(bus: "Zorgbus") -> dict[str, Any]:
        distributor = bus.event_distributor
        job = await distributor.start_replay(handler=handler, from_position=first, to_position=last)
        return await job_result(distributor, job.id)

    result = call(dir, "operator", work)
    show(result, as_json, f"Sent {result['events']} events to {handler}.")


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="events")
