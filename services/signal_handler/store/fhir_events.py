"""The signals of FHIR subscriptions. Each gets the next number of its subscription as it is stored."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from uuid import UUID

from signal_handler.store import disclosures, queue, retention
from signal_handler.store.fhir_channels import IN_ERROR, STATE
from signal_handler.store.queue import Claim
from signal_handler.store.standing import requester_of, standing_columns, standing_of
from zorgbus.contracts.fhir.channels import NumberedEvent
from zorgbus.contracts.permission import Party, Verdict, verdict
from zorgbus.contracts.signals import Match, Signal, SignalData
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Actor
from zorgbus.runtime.database import Database, Record
from zorgbus.runtime.sql import columns

LOCK_CHANNELS = """
SELECT subscription_id FROM fhir_channels WHERE subscription_id = ANY($1) ORDER BY subscription_id FOR UPDATE
"""
# A repeated match finds its signal numbered already.
NUMBER = """
WITH new AS (
    UPDATE signal_log SET is_fhir = true WHERE id = ANY (ARRAY(
        SELECT (SELECT id FROM signal_log s WHERE NOT s.is_fhir AND s.event_position = m.event_position
                AND s.accepted_at = m.accepted_at AND s.subscription_id = m.subscription_id)
        FROM unnest($1::bigint[], $2::timestamptz[], $3::text[])
             AS m (event_position, accepted_at, subscription_id)))
    RETURNING id, subscription_id, event_position
), numbered AS (
    INSERT INTO fhir_events (signal_id, subscription_id, number)
    SELECT id, subscription_id, (SELECT events FROM fhir_channels WHERE subscription_id = new.subscription_id)
                                + row_number() OVER (PARTITION BY subscription_id ORDER BY event_position)
    FROM new RETURNING subscription_id, number
)
UPDATE fhir_channels c
SET events = (SELECT max(number) FROM numbered n WHERE n.subscription_id = c.subscription_id)
WHERE subscription_id = ANY (ARRAY(SELECT subscription_id FROM numbered))
"""
TO_SEND = f"""
SELECT {STATE}, c.addresses, c.headers, f.number, f.focus
FROM fhir_events f JOIN fhir_channels c USING (subscription_id) WHERE f.signal_id = $1
"""
# The lock keeps a signal from being given up just after its subscription has left the error state.
HOLD = f"""
UPDATE undelivered
SET lease = NULL, posting_to = NULL, due_at = now() + interval '0.5 seconds',
    state = CASE WHEN c.status = 'error' THEN 'exhausted' ELSE state END,
    reason = CASE WHEN c.status = 'error' THEN '{IN_ERROR}' ELSE reason END
FROM (SELECT status FROM fhir_channels WHERE subscription_id = $3 FOR SHARE) c
WHERE signal_id = $1 AND lease = $2 AND state = 'waiting'
"""
_KEPT = f"""
SELECT f.signal_id, f.number, f.focus, s.body, {standing_columns("$1")}
FROM fhir_events f, LATERAL (SELECT * FROM signal_log WHERE id = f.signal_id LIMIT 1) s,
     LATERAL (SELECT s.subject) u
WHERE (SELECT state FROM undelivered WHERE signal_id = f.signal_id) IS DISTINCT FROM 'withdrawn'
"""
BETWEEN = f"{_KEPT} AND f.subscription_id = $2 AND f.number BETWEEN $3 AND $4 ORDER BY f.number LIMIT $5"
BY_FOCUS = f"{_KEPT} AND f.focus = $2"
SIGNAL_IS_GONE = "(SELECT true FROM signal_log WHERE id = old.signal_id) IS NULL"


async def add(database: Database, matches: Sequence[Match], fresh_for: timedelta) -> dict[str, int]:
    """Signals and numbers commit together, and replicas take turns per subscription: no gap and no repeat."""
    subscriptions = {match.subscription_id for match in matches}
    async with database.transaction() as tx:
        if len(await tx.fetch(LOCK_CHANNELS, list(subscriptions))) < len(subscriptions):
            raise LookupError("signal-handler has no channel for this FHIR subscription")
        made = await queue.add(tx, matches, fresh_for)
        await tx.execute(
            NUMBER, *columns((m.event_position, m.accepted_at, m.subscription_id) for m in matches)
        )
    return made


async def to_send(database: Database, claim: Claim) -> tuple[Record, NumberedEvent] | None:
    """The channel and the event, if the subscription is active. Otherwise the signal goes back to wait."""
    (row,) = await database.fetch(TO_SEND, claim.signal_id)
    if row["status"] == "active":
        return row, _numbered(row, claim.body)
    await database.execute(HOLD, claim.signal_id, claim.lease, row["subscription_id"])
    return None


async def between(
    database: Database, subscription_id: str, since: int, until: int, limit: int, reader: Party | None
) -> list[NumberedEvent]:
    rows = await _disclose(database, reader, BETWEEN, subscription_id, since, until, limit)
    return [_numbered(row, row["body"]) for row in rows]


async def by_focus(database: Database, focus: UUID, reader: Party | None) -> SignalData | None:
    for row in await _disclose(database, reader, BY_FOCUS, focus):
        return Signal.model_validate_json(row["body"]).data
    return None


async def remove_made_before(database: Database, moment: datetime) -> None:
    await retention.sweep(database, "fhir_events", "signal_id", moment, SIGNAL_IS_GONE)


async def _disclose(database: Database, reader: Party | None, sql: str, *arguments: object) -> list[Record]:
    rows = await database.fetch(sql, reader.role if reader else "", *arguments)
    rows = [row for row in rows if verdict(requester_of(row), standing_of(row), reader) is Verdict.PERMITTED]
    await access_log.record(database, *(_line(row, reader or requester_of(row)) for row in rows))
    return rows


def _line(row: Record, reader: Party) -> Access:
    """The register, which took the request, logs the reader's address and token."""
    actor = Actor(reader.provider, reader.role or None, reader.organisation, row["application_id"])
    return disclosures.line(row, reader=actor, details={"fetched": "fhir"})


def _numbered(row: Record, body: bytes) -> NumberedEvent:
    time = Signal.model_validate_json(body).data.event_time
    return NumberedEvent(number=row["number"], time=time, focus=row["focus"])
