"""Signals as an operator sees them: search and replay."""

from datetime import datetime
from uuid import UUID

import orjson

from signal_handler.models import Signal, SignalFilter, SignalState
from signal_handler.rules.signal_body import first_id
from signal_handler.store.disclosures import patient_of
from signal_handler.store.figures import count_between as count_between  # these four are released names
from signal_handler.store.figures import count_undelivered as count_undelivered
from signal_handler.store.figures import oldest_waiting_seconds as oldest_waiting_seconds
from signal_handler.store.health import HEALTH
from signal_handler.store.retention import remove_made_before as remove_made_before
from signal_handler.store.standing import WITH_SIGNAL
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database, affected
from zorgbus.runtime.sql import Conditions

ATTEMPTS = (
    "(SELECT coalesce(json_agg(a ORDER BY started_at), '[]') FROM attempt_log a WHERE signal_id = s.id)"
)
SEARCH = f"""
SELECT s.id, s.application_id, s.subscription_id, s.event_position, s.created_at, s.body, u.reason,
       coalesce(u.state, 'delivered') AS state,
       CASE WHEN u.state = 'waiting' THEN u.due_at END AS next_attempt_at,
       CASE WHEN u.state = 'waiting'
            THEN (SELECT {HEALTH} FROM receivers r WHERE r.application_id = s.application_id)
       END AS receiver_health,
       {ATTEMPTS} AS attempts
FROM {{source}} WHERE {{where}} ORDER BY {{key}} DESC LIMIT {{limit}}
"""
# A search starts from the fewest rows that it can. OFFSET 0 and LIMIT 1 keep the planner to that.
FROM_SIGNALS = """(SELECT * FROM signal_log s WHERE {few} {fence}) s
LEFT JOIN LATERAL (SELECT * FROM undelivered WHERE signal_id = s.id LIMIT 1) u ON true"""
AFRESH = """
state = 'waiting', reason = NULL, due_at = now(), lease = NULL, failures = 0, failing_since = NULL,
queued_at = now()
"""
# A withdrawn signal stays withdrawn.
REPLAY = f"""
INSERT INTO undelivered AS u (signal_id, application_id, subject)
SELECT id, application_id, coalesce(signal_subject(subject, body), '')
FROM signal_log WHERE {{where}}
ON CONFLICT (signal_id) DO UPDATE SET {AFRESH} WHERE u.state <> 'withdrawn'
"""
REPLAY_EXHAUSTED = f"""
UPDATE undelivered SET {AFRESH} WHERE application_id = $1 AND state = 'exhausted'
AND ($2::text IS NULL OR (SELECT organisation FROM signal_log WHERE id = signal_id) = $2)
"""
_DELIVERED_SINCE = """
application_id = $1 AND ($2::text IS NULL OR organisation = $2) AND id >= $3
AND NOT EXISTS (SELECT FROM undelivered WHERE signal_id = id)
"""


async def search(database: Database, wanted: SignalFilter, only: UUID | None = None) -> list[Signal]:
    where = Conditions().equal(subscription_id=wanted.subscription_id, event_position=wanted.event_position)
    where.add('signal_subject(s.subject, s.body) COLLATE "C" = {}', wanted.subject).add("s.id = {}", only)
    is_about_few = bool(where.arguments)
    if wanted.state not in (None, SignalState.DELIVERED) and not is_about_few:
        source, key, owner = WITH_SIGNAL, "u.signal_id", "u.application_id"
    else:
        source = FROM_SIGNALS.format(few=where, fence="OFFSET 0" if is_about_few else "")
        key, owner = "s.id", "s.application_id"
    if wanted.state is SignalState.DELIVERED:
        where.add("u.state IS NULL")
    elif wanted.state is SignalState.WAITING and not wanted.application_id:
        # Said like this, the planner walks back from the newest. It might sort all that waits otherwise.
        where.add("u.state NOT IN ('exhausted', 'withdrawn')")
    elif wanted.state:
        # Written out, because the indexes on `undelivered` each hold certain states.
        where.add(f"u.state = '{wanted.state}'")
    where.add(f"{owner} = {{}}", wanted.application_id).add(f"{key} < {{}}", wanted.before)
    sql = SEARCH.format(source=source, key=key, limit=where.argument(wanted.limit), where=where)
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
