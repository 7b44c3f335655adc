"""The commands for a receiver that exists."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from zorgbus_cli import lookups
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import ApplicationId, moment
from zorgbus_cli.output import AsJson, AsJsonLines, facts, show, show_all
from zorgbus_cli.progress import working
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.calls.signal_handler import SignalHandlerCalls
    from zorgbus.client.models.signal_handler import Receiver

T = TypeVar("T")


def list_(as_json: AsJsonLines = False, dir: DirOption = None) -> None:
    """List the receivers, with their health and how many signals wait."""

    async def work(bus: "Zorgbus") -> None:
        found = bus.signal_handler.iter_receivers(page_size=1000)
        await show_all(found, as_json, _columns, "There are no receivers.")

    call(dir, "operator", work)


def show_one(id: ApplicationId, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Show a receiver's health, its settings, and what it last answered."""
    _show(_at(dir, id, lambda handler: handler.get_receiver(id)), as_json)


def test(id: ApplicationId, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Send a signed test signal, and show what the receiver answered. Exits 1 unless it was delivered."""
    with working("Waiting for the receiver"):
        sent = _at(dir, id, lambda handler: handler.send_test_signal(id))
    told = {"Outcome": sent.outcome, "Status": sent.status, "Error": sent.error, "Answer": sent.answer}
    show(sent, as_json, facts(told))
    raise typer.Exit(0 if sent.outcome == "delivered" else 1)


def pause(id: ApplicationId, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Stop posting to a receiver until you resume it. Its signals wait, and use up no retries."""
    _show(_at(dir, id, lambda handler: handler.pause_receiver(id)), as_json)


def resume(id: ApplicationId, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Send signals again, after a pause or after the receiver answered 410."""
    _show(_at(dir, id, lambda handler: handler.resume_receiver(id)), as_json)


_AFTER_REPLAY = "Those that were waiting already are tried now too. Only what is still permitted is sent."


def replay(
    id: ApplicationId,
    delivered_since: Annotated[
        str | None,
        typer.Option(
            metavar="MOMENT",
            help="Also send the signals that were delivered since this day or moment, in Dutch time.",
        ),
    ] = None,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Send again the signals whose retries have run out, and try those that still wait at once."""
    since = moment("--delivered-since", delivered_since)
    done = _at(dir, id, lambda handler: handler.replay_receiver(id, delivered_since=since))
    show(done, as_json, f"Signals queued again: {done.signals:,}. {_AFTER_REPLAY}")


def rotate_secret(
    id: ApplicationId,
    overlap_hours: Annotated[
        int, typer.Option(help="For how many hours the old secret signs too. Use 0 if it leaked.")
    ] = 24,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Give the receiver a new secret, and print it."""
    new = _at(dir, id, lambda handler: handler.rotate_secret(id, overlap_hours=overlap_hours))
    show(new, as_json, new.secret)


def _at(dir: Path | None, id: str, act: Callable[["SignalHandlerCalls"], Awaitable[T]]) -> T:
    from zorgbus.client import ApiError

    async def work(bus: "Zorgbus") -> T:
        if (found := await lookups.if_present(act(bus.signal_handler))) is not None:
            return found
        try:
            known = [one.application_id async for one in bus.signal_handler.iter_receivers(page_size=1000)]
        except ApiError:  # a vendor's token may not list them
            known = []
        raise CommandError(lookups.no_such("receiver", id, known))

    return call(dir, "operator", work)


def _columns(one: "Receiver") -> dict[str, object]:
    return {
        "Application": one.application_id,
        "Health": one.health,
        "Waiting": one.waiting,
        "Exhausted": one.exhausted,
        "URL": one.url,
    }


def _show(one: "Receiver", as_json: bool) -> None:
    details = {
        "Failures": one.failures,
        "Last error": one.last_error,
        "Last answer": one.last_answer,
        "Held until": one.held_until,
        "Max in flight": one.max_in_flight,
        "Max per second": one.max_per_second,
        "Batch size": one.batch_size,
        "Headers": one.header_names,
        "Token URL": one.token_url,
        "Client id": one.client_id,
    }
    show(one, as_json, facts(_columns(one) | details))
