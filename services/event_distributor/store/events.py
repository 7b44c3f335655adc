"""The event log."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import orjson

from event_distributor.models import EventFilter, LoggedEvent, ReplayRequest
from event_distributor.rules.admission import Admitted
from event_distributor.store.upkeep import TALLY
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.runtime.sql import Conditions, columns, unnest

# A clashing event is stored under its id, this character and its fingerprint, so that the unique key drops
# its own repeats. No id holds a control character, and all of those sort before a space.
_CLASH = "\x1f"
COUNTING_SECONDS = 3600


class Stored(NamedTuple):
    position: int
    accepted_at: datetime
    type: str
    traceparent: str | None
    objection: dict[str, Any] | None
    body: bytes
    superseded: bool = False


# The unique key drops repeats within a partition, also between replicas, and the look-up finds those in the
# others. Each event is stamped with its subject's objection.
APPEND = f"""
WITH stored AS (
    INSERT INTO event_log (source, id, type, subject, object, publisher, traceparent, body, objection)
    SELECT e.source, e.id, e.type, e.subject, e.object, e.publisher, e.traceparent, e.body,
           (SELECT jsonb_build_object('version', version, 'profile', profile)
            FROM objections WHERE subject = e.subject)
    FROM {unnest("text text text text text text text bytea")}
         WITH ORDINALITY AS e (source, id, type, subject, object, publisher, traceparent, body, number)
    WHERE (SELECT true FROM event_log WHERE id = e.id AND source = e.source LIMIT 1) IS NULL
    ORDER BY e.number
    ON CONFLICT DO NOTHING
    RETURNING source, id, position, accepted_at, objection
), tallied AS (
    INSERT INTO tally_changes SELECT '{TALLY}', date_trunc('minute', now()), count(*) FROM stored
)
SELECT * FROM stored
"""
HOLDERS = """
SELECT e.source, e.id, e.position, e.body
FROM unnest($1::text[], $2::text[]) AS wanted (source, id)
CROSS JOIN LATERAL (SELECT * FROM event_log WHERE id = wanted.id AND source = wanted.source LIMIT 1) e
"""
UNDER_THIS_ID = """
SELECT body, superseded FROM event_log
WHERE id >= $1 AND id < $1 || ' ' AND source = $2 AND type = $3 AND subject = $4
"""
MARK_CLASH = "UPDATE event_log SET clashes_with = $2 WHERE position = $1"
ACCEPTED_BY = "SELECT accepted_at FROM event_log WHERE position <= $1 ORDER BY position DESC LIMIT 1"
RANGE = """
SELECT position, accepted_at, type, traceparent, objection, body FROM event_log
WHERE position > $1 AND position <= $2 AND type = ANY($3) ORDER BY position LIMIT $4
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
    if wanted.clashing is not None:
        where.add("clashes_with IS NOT NULL" if wanted.clashing else "clashes_with IS NULL")
    # In the order of positions, a period could only be reached by reading all that came after it.
    if wanted.since or wanted.until:
        order = "accepted_at DESC, position DESC"
        at = wanted.before and await database.fetchval(ACCEPTED_BY, wanted.before)
        where.add("accepted_at <= {} AND (accepted_at < {} OR position < {})", at, at, wanted.before)
        where.add("position < {}", None if at else wanted.before)
    else:
        order = "position DESC"
        where.add("position < {}", wanted.before)
    # A subject or an id has few events. OFFSET 0 makes the planner fetch those, and sort them afterwards.
    fence = "OFFSET 0" if wanted.subject or wanted.id else ""
    rows = await database.fetch(
        f"""SELECT * FROM (SELECT * FROM event_log WHERE {where} {fence}) found
            ORDER BY {order} LIMIT {where.argument(wanted.limit)}""",
        *where.arguments,
    )
    return [LoggedEvent(**row, event=orjson.loads(row["body"])) for row in rows]


async def positions(database: Database, replay: ReplayRequest, types: list[str]) -> tuple[int, int, int]:
    """The first and last position that a replay covers, and the number of events. This reads them all."""
    where = Conditions().add("type = ANY({})", types)
    where.add("position >= {}", replay.from_position).add("position <= {}", replay.to_position)
    where.add("accepted_at >= {}", replay.since).add("accepted_at < {}", replay.until)
    sql = f"SELECT min(position), max(position), count(*) FROM event_log WHERE {where}"
    async with database.connection() as connection:
        ((first, last, count),) = await connection.fetch(sql, *where.arguments, timeout=COUNTING_SECONDS)
    return first or 0, last or 0, count


async def last_position(database: Database) -> int:
    return await database.fetchval("SELECT max(position) FROM event_log") or 0


async def read_range(tx: Connection, after: int, last: int, types: list[str], limit: int) -> list[Stored]:
    return [Stored(*row) for row in await tx.fetch(RANGE, after, last, types, limit)]
