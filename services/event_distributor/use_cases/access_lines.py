"""What the access log says of events that were offered."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence

from event_distributor.rules.admission import Admitted
from event_distributor.store.events import Stored
from zorgbus.contracts import event_type
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.events import MAX_BATCH_EVENTS, MAX_EVENT_BYTES
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Access, Action, Actor, Kind, patients_in

_OWN_HANDLERS = (event_type.SIGNAL_HANDLER, event_type.SUBSCRIPTION_REGISTER)


def accepted(
    events: Sequence[Admitted], stored: Sequence[Stored | None], catalogue: Catalogue
) -> Iterator[Access]:
    """A line for each event about a patient. Its object is the event's position in the log."""
    rows = {type_: catalogue[type_] for type_ in {event.type for event in events}}
    details = {type_: _details(row) for type_, row in rows.items()}
    for event, kept in zip(events, stored, strict=True):
        row = rows[event.type]
        if row.subject is not event_type.Kind.BSN and not is_bsn(event.subject or ""):
            continue
        yield Access(
            Action.UPDATE if event.new_profile else Action.CREATE,
            Kind.OBJECTION if event.new_profile else Kind.EVENT,
            event.subject,
            str(kept.position) if kept else None,
            event.object if row.object is event_type.Kind.DATA_TYPE else None,
            refusal="repeat" if kept is None else "superseded" if kept.superseded else None,
            profile=kept.objection["version"] if kept and kept.objection and event.new_profile else None,
            details=details[event.type] if kept else None,
            actor=event.actor,
        )


def refused(patients: Iterable[str | None], problem: Problem, actor: Actor) -> list[Access]:
    return [Access(Action.CREATE, Kind.EVENT, one, refusal=problem.code, actor=actor) for one in patients]


async def patients_named_in(body: bytes) -> list[str]:
    """In a refused message, which may be unreadable. There are no more than a batch can hold."""

    def search() -> list[str]:
        return patients_in(body.decode(errors="replace"))[:MAX_BATCH_EVENTS]

    return search() if len(body) <= MAX_EVENT_BYTES else await asyncio.to_thread(search)


def _details(row: event_type.EventType) -> dict[str, list[str]] | None:
    """An added handler gets the event whole, so the line names it."""
    added = [handler for handler in row.handlers if handler not in _OWN_HANDLERS]
    return {"handlers": added} if added else None
