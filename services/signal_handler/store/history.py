"""Signals as an operator sees them: search, replay, figures and retention."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

import orjson

from signal_handler.models import Signal, SignalFilter, SignalState
from signal_handler.rules.signal_body import first_id
from signal_handler.store.disclosures import patient_of
from signal_handler.store.health import HEALTH
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database, affected
from zorgbus.runtime.sql import Conditions

ATTEMPTS = "(SELECT coalesce(json_agg(a ORDER BY started_at), '[]') FROM attempts a WHERE signal_id = s.id)"
SEARCH = f"""
SELECT s.id, s.application_id, s.subscription_id, s.event_position, s.created_at, s.body, u.reason,
       coalesce(u.state, 'delivered') AS state,
       CASE WHEN u.state = 'waiting' THEN u.due_at END AS next_attempt_at,
       CASE WHEN u.state = 'waiting'
            THEN (SELECT {HEALTH} FROM receivers r
                  WHERE r.application_id = s.application_id COLLATE "default")
       END AS receiver_health,
       {ATTEMPTS} AS attempts
FROM signals s LEFT JOIN undelivered u ON u.signal_id = s.id
WHERE {{where}} ORDER BY {{key}} DESC LIMIT {{limit}}
"""
# Ids rise with time, so a period is a range of the primary key.
COUNT_BETWEEN = """
SELECT (SELECT count(*) FROM signals WHERE id >= since AND id < until) - open - withdrawn AS delivered, open
FROM unnest($1::uuid[], $2::uuid[]) AS period (since, until), LATERAL (
    SELECT count(*) FILTER (WHERE state <> 'withdrawn') AS open,
           count(*) FILTER (WHERE state = 'withdrawn') AS withdrawn
    FROM undelivered WHERE signal_id >= since AND signal_id < until) rest
ORDER BY since
"""
AFRESH = """
state = 'waiting', reason = NULL, due_at = now(), lease = NULL, failures = 0, failing_since = NULL,
queued_at = now()
"""
# A withdrawn signal stays withdrawn.
REPLAY = f"""
INSERT INTO undelivered AS u (signal_id, application_id, subject)
SELECT id, application_id, coalesce(signal_subject(subject, body), '')
FROM signals WHERE {{where}}
ON CONFLICT (signal_id) DO UPDATE SET {AFRESH} WHERE u.state <> 'withdrawn'
"""
REPLAY_EXHAUSTED = f"""
UPDATE undelivered SET {AFRESH} WHERE application_id = $1 AND state = 'exhausted'
AND ($2::text IS NULL OR (SELECT organisation FROM signals WHERE id = signal_id) = $2)
"""
_DELIVERED_SINCE = """
application_id = $1 AND ($2::text IS NULL OR organisation = $2) AND id >= $3
AND NOT EXISTS (SELECT FROM undelivered WHERE signal_id = id)
"""
# Waiting and exhausted signals outlive the retention period: nobody has seen them yet.
REMOVE_OLD = """
WITH old AS (
    SELECT ARRAY(
        SELECT id FROM signals s WHERE id < $1
        AND coalesce((SELECT state FROM undelivered WHERE signal_id = s.id), 'withdrawn') = 'withdrawn'
        ORDER BY id LIMIT 5000) AS ids
), attempts_removed AS (
    DELETE FROM attempts WHERE signal_id = ANY ((SELECT ids FROM old)::uuid[])
), withdrawn_removed AS (
    DELETE FROM undelivered WHERE signal_id = ANY ((SELECT ids FROM old)::uuid[]) AND state = 'withdrawn'
)
DELETE FROM signals WHERE id = ANY ((SELECT ids FROM old)::uuid[])
"""


async def search(database: Database, wanted: SignalFilter, only: UUID | None = None) -> list[Signal]:
    where = Conditions().equal(subscription_id=wanted.subscription_id, event_position=wanted.event_position)
    where.add('signal_subject(s.subject, s.body) COLLATE "C" = {}', wanted.subject)
    key = "s.id"
    if wanted.state is SignalState.DELIVERED:
        where.add("u.state IS NULL")
    elif wanted.state:
        where.add("u.state = {}", wanted.state)
        key = "u.signal_id"
    where.add("s.application_id = {}", wanted.application_id).add("s.id = {}", only)
    where.add(f"{key} < {{}}", wanted.before)
    sql = SEARCH.format(key=key, limit=where.argument(wanted.limit), where=where)
    return [
        Signal(**row, signal=orjson.loads(row["body"])) for row in await database.fetch(sql, *where.arguments)
    ]


async def replay_one(database: Database, signal_id: UUID) -> bool:
    async with database.transaction() as tx:
        for row in await tx.fetch(REPLAY.format(where="id = $1") + "RETURNING subject", signal_id):
            line = Access(Action.UPDATE, Kind.SIGNAL, patient_of(row["subject"]), str(signal_id))
            await access_log.record(tx, line._replace(details={"change": "replay"}))
            return True
    return False


async def replay_receiver(
    database: Database, application: str, delivered_since: datetime | None, organisation: str | None = None
) -> int:
    """With `organisation`, only the signals that were made for it. Each gets its own line when it leaves."""
    async with database.transaction() as tx:
        count = affected(await tx.execute(REPLAY_EXHAUSTED, application, organisation))
        if delivered_since:
            sql = REPLAY.format(where=_DELIVERED_SINCE)
            count += affected(await tx.execute(sql, application, organisation, first_id(delivered_since)))
        details = {"change": "replay", "delivered_since": delivered_since, "signals": count}
        await access_log.record(tx, Access(Action.UPDATE, Kind.RECEIVER, object=application, details=details))
        return count


async def count_undelivered(database: Database) -> dict[str, int]:
    rows = await database.fetch(
        "SELECT state, count(*) FROM undelivered WHERE state <> 'withdrawn' GROUP BY 1"
    )
    return {"waiting": 0, "exhausted": 0} | {row[0]: row[1] for row in rows}


async def count_between(database: Database, edges: Sequence[datetime]) -> tuple[list[int], list[int]]:
    """Of the signals made between each edge and the next: those delivered, and those still to be."""
    ids = [first_id(edge) for edge in edges]
    rows = await database.fetch(COUNT_BETWEEN, ids[:-1], ids[1:])
    return [row["delivered"] for row in rows], [row["open"] for row in rows]


async def oldest_waiting_seconds(database: Database) -> float:
    sql = "SELECT extract(epoch FROM now() - min(queued_at)) FROM undelivered WHERE state = 'waiting'"
    return float(await database.fetchval(sql) or 0)


async def remove_made_before(database: Database, moment: datetime) -> None:
    await database.delete_in_steps(REMOVE_OLD, first_id(moment))
