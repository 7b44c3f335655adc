"""`zorgbus events`: publish one, list them, explain what became of one, or replay the log to a handler."""

import asyncio
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.lookups import no_such
from zorgbus_cli.options import COMMAND_LINE_SOURCE, DATA_CHANGED, checked
from zorgbus_cli.output import AsJson, AsJsonLines, remark, show, show_all
from zorgbus_cli.progress import job_result, working
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.models.event_distributor import LoggedEvent
    from zorgbus.contracts.explanations import Explanation

commands = typer.Typer(no_args_is_help=True, help="Publish, list, explain and replay events.")

POSITION_DIGITS = 15


@commands.command()
def publish(
    subject: Annotated[
        str | None, typer.Option(help="Whom or what the event is about. For most types, a patient's BSN.")
    ] = None,
    object: Annotated[
        str | None, typer.Option(help="For most types, the kind of data, such as 722933 for a prescription.")
    ] = None,
    type: Annotated[str, typer.Option(help="An event type from the catalogue.")] = DATA_CHANGED,
    source: Annotated[
        str, typer.Option(help="A URI that names the publishing system.")
    ] = COMMAND_LINE_SOURCE,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Publish an event, and print its id."""
    from zorgbus.client import ApiError, CloudEvent, Events

    with checked():
        event = CloudEvent.new(type, {"subject": subject, "object": object}, source=source)

    async def work(bus: "Zorgbus") -> None:
        try:
            await Events(bus.event_distributor.api, retry_seconds=5).publish(event)
        except ApiError as error:
            if error.code == "unknown-type":
                await _remark_on_type(bus, type)
            raise

    call(dir, "publish", work)
    show({"id": event.id}, as_json, event.id)


@commands.command("list")
def list_(
    subject: Annotated[
        str | None, typer.Option(help="Only events about this subject, such as a BSN.")
    ] = None,
    type: Annotated[str | None, typer.Option(help="Only events of this type.")] = None,
    id: Annotated[str | None, typer.Option(help="Only events that were published with this id.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most events to show.")] = 20,
    as_json: AsJsonLines = False,
    dir: DirOption = None,
) -> None:
    """List the newest events, each with the position that `explain` takes."""

    def columns(one: "LoggedEvent") -> dict[str, object]:
        object = data.get("object") if isinstance(data := one.event.get("data"), dict) else None
        names = {"Type": one.event["type"], "Object": object, "Id": one.event["id"]}
        return {"Position": one.position, "Accepted": one.accepted_at, **names}

    async def work(bus: "Zorgbus") -> None:
        page = await bus.event_distributor.search_events(subject=subject, type=type, id=id, limit=limit)
        if type and not page.events:
            await _remark_on_type(bus, type)
        await show_all(page.events, as_json, columns, "No event in the log fits this search.")

    call(dir, "operator", work)


@commands.command()
def explain(
    event: Annotated[
        str | None, typer.Argument(help="The event's position, as `events list` shows it, or its id.")
    ] = None,
    id: Annotated[str | None, typer.Option(help="The event's id, also if that is a number.")] = None,
    wait: Annotated[
        float, typer.Option(min=0, help="How many seconds to wait if the event has not been matched yet.")
    ] = 0,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Say who got a signal of an event, and why the others did not."""
    from zorgbus_cli.printing.explanations import lines

    async def work(bus: "Zorgbus") -> "Explanation":
        is_position = event and event.isdecimal() and len(event) <= POSITION_DIGITS
        at = int(event) if event and is_position else await _position_of(bus, event or id or "")
        deadline = time.monotonic() + wait
        with working("Waiting for the event to be matched"):
            while (found := await bus.explain(at)).state == "waiting" and time.monotonic() < deadline:
                await asyncio.sleep(0.5)
        return found

    if (event is None) == (id is None):
        raise CommandError("Give either the event's position or its --id. `zorgbus events list` shows both.")
    found = call(dir, "operator", work)
    typer.echo(found.model_dump_json() if as_json else "\n".join(lines(found)))


async def _remark_on_type(bus: "Zorgbus", type: str) -> None:
    known = [row.type for row in (await bus.event_distributor.list_event_types()).event_types]
    if type not in known:
        remark(no_such("event type", type, known))


async def _position_of(bus: "Zorgbus", id: str) -> int:
    events = (await bus.event_distributor.search_events(id=id, limit=10)).events
    if not events:
        raise CommandError(f"The event log holds no event with id {id!r}.")
    if len(events) > 1:
        positions = ", ".join(str(one.position) for one in events)
        raise CommandError(f"Several events have id {id!r}. Give one of these positions: {positions}.")
    return events[0].position


@commands.command()
def replay(
    handler: Annotated[str, typer.Argument(help="The handler that gets them, such as signal-handler.")],
    first: Annotated[int, typer.Option("--from", help="The position of the first event to send.")],
    last: Annotated[
        int | None, typer.Option("--to", help="The position of the last one. By default, the newest event.")
    ] = None,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Send stored events to one handler again. For signal-handler, that makes only missing signals."""

    async def work(bus: "Zorgbus") -> dict[str, Any]:
        distributor = bus.event_distributor
        job = await distributor.start_replay(handler=handler, from_position=first, to_position=last)
        return await job_result(distributor, job.id)

    result = call(dir, "operator", work)
    show(result, as_json, f"Sent {result['events']} events to {handler}.")


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="events")
