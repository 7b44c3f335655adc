"""The event log."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import orjson

from event_distributor.models import EventFilter, LoggedEvent, ReplayRequest
from event_distributor.rules.admission import Admitted
from event_distributor.store.rejections import REMOVE_OLD_REJECTIONS
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.runtime.sql import Conditions, columns

# A clashing event is stored under its id, this character and its fingerprint, so that the unique key drops
# its own repeats. No id holds a control character, and all of those sort before a space.
_CLASH = "\x1f"


class Stored(NamedTuple):
    position: int
    accepted_at: datetime
    type: str
    traceparent: str | None
    objection: dict[str, Any] | None
    body: bytes
    superseded: bool = False


# The unique key drops repeats, also between replicas. Each event is stamped with its subject's objection.
APPEND = """
INSERT INTO events (source, id, type, subject, object, publisher, traceparent, body, objection)
SELECT e.source, e.id, e.type, e.subject, e.object, e.publisher, e.traceparent, e.body,
       (SELECT jsonb_build_object('version', version, 'profile', profile)
        FROM objections WHERE subject = e.subject)
FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::bytea[])
     WITH ORDINALITY AS e (source, id, type, subject, object, publisher, traceparent, body, number)
ORDER BY e.number
ON CONFLICT (id, source) DO NOTHING
RETURNING source, id, position, accepted_at, objection
"""
HOLDERS = """
SELECT e.source, e.id, e.position, e.body
FROM unnest($1::text[], $2::text[]) AS wanted (source, id)
CROSS JOIN LATERAL (SELECT * FROM events WHERE id = wanted.id AND source = wanted.source LIMIT 1) e
"""
UNDER_THIS_ID = """
SELECT body, superseded FROM events
WHERE id >= $1 AND id < $1 || ' ' AND source = $2 AND type = $3 AND subject = $4
"""
MARK_CLASH = "UPDATE events SET clashes_with = $2 WHERE position = $1"
RANGE = """
SELECT position, accepted_at, type, traceparent, objection, body FROM events
WHERE position > $1 AND position <= $2 AND type = ANY($3) ORDER BY position LIMIT $4
"""
COUNT_BETWEEN = """
SELECT (SELECT count(*) FROM events WHERE accepted_at >= since AND accepted_at < until)
FROM unnest($1::timestamptz[], $2::timestamptz[]) AS period (since, until) ORDER BY since
"""
REMOVE_OLD_EVENTS = """
DELETE FROM events WHERE position = ANY (ARRAY(
    SELECT position FROM events WHERE accepted_at < now() - $1::interval ORDER BY accepted_at LIMIT 5000))
"""


async def append(tx: Connection, events: Sequence[Admitted]) -> list[Stored | None]:
    """For each event what was stored, or None for a repeat."""
    rows = ((e.source, e.id, e.type, e.subject, e.object, e.publisher, e.traceparent, e.body) for e in events)
    new = {(row["source"], row["id"]): row for row in await tx.fetch(APPEND, *columns(rows))}
    return [
        Stored(
            row["position"], row["accepted_at"], event.type, event.traceparent, row["objection"], event.body
        )
        if (row := new.pop((event.source, event.id), None))
        else None
        for event in events
    ]


async def holders(tx: Connection, events: Sequence[Admitted]) -> dict[tuple[str, str], tuple[int, bytes]]:
    """By source and id, the position and the body of the event that has them."""
    rows = await tx.fetch(HOLDERS, *columns({(event.source, event.id) for event in events}))
    return {(row["source"], row["id"]): (row["position"], row["body"]) for row in rows}


async def under_the_id_of(tx: Connection, event: Admitted) -> list[Record]:
    """The events with its source, id, type and subject, clashing ones included."""
    return await tx.fetch(UNDER_THIS_ID, event.id, event.source, event.type, event.subject)


async def append_clash(tx: Connection, event: Admitted, fingerprint: str, holder: int) -> Stored | None:
    """Stores an event whose source and id another event has. None when this very event came before."""
    (stored,) = await append(tx, [replace(event, id=f"{event.id}{_CLASH}{fingerprint}")])
    if stored:
        await tx.execute(MARK_CLASH, stored.position, holder)
    return stored


async def search(database: Database, wanted: EventFilter) -> list[LoggedEvent]:
    where = Conditions().equal(
        position=wanted.position,
        type=wanted.type,
        source=wanted.source,
        subject=wanted.subject,
        object=wanted.object,
    )
    where.add("accepted_at >= {}", wanted.since).add("accepted_at < {}", wanted.until)
    where.add("id >= {} AND id < {}", wanted.id, wanted.id and f"{wanted.id} ")
    where.add("(clashes_with IS NOT NULL) = {}", wanted.clashing).add("position < {}", wanted.before)
    limit = where.argument(wanted.limit)
    rows = await database.fetch(
        f"SELECT * FROM events WHERE {where} ORDER BY position DESC LIMIT {limit}", *where.arguments
    )
    return [LoggedEvent(**row, event=orjson.loads(row["body"])) for row in rows]


async def positions(database: Database, replay: ReplayRequest, types: list[str]) -> tuple[int, int, int]:
    """The first and last position that a replay covers, and the number of events."""
    where = Conditions().add("type = ANY({})", types)
    where.add("position >= {}", replay.from_position).add("position <= {}", replay.to_position)
    where.add("accepted_at >= {}", replay.since).add("accepted_at < {}", replay.until)
    ((first, last, count),) = await database.fetch(
        f"SELECT min(position), max(position), count(*) FROM events WHERE {where}", *where.arguments
    )
    return first or 0, last or 0, count


async def read_range(tx: Connection, after: int, last: int, types: list[str], limit: int) -> list[Stored]:
    return [Stored(*row) for row in await tx.fetch(RANGE, after, last, types, limit)]


async def remove_older_than(database: Database, retention: timedelta) -> None:
    await database.delete_in_steps(REMOVE_OLD_EVENTS, retention)
    await database.delete_in_steps(REMOVE_OLD_REJECTIONS, retention)


async def count_between(database: Database, edges: Sequence[datetime]) -> list[int]:
    """The number of events accepted between each edge and the next."""
    return [row[0] for row in await database.fetch(COUNT_BETWEEN, edges[:-1], edges[1:])]
