"""The way of a signal: added once, claimed under a lease, and settled."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from operator import itemgetter
from typing import NamedTuple
from uuid import UUID

from signal_handler.rules.retries import Outcome, Result
from signal_handler.rules.signal_body import first_id, new_id, signal_body
from signal_handler.store import disclosures
from signal_handler.store.figures import MADE
from signal_handler.store.retention import SIGNAL_LOG
from signal_handler.store.standing import (
    CONFIRMED_AT,
    REGISTER_REVISION,
    requester_of,
    standing_columns,
    standing_of,
)
from zorgbus.contracts.calendar import now
from zorgbus.contracts.objections import Profile
from zorgbus.contracts.permission import Party, Verdict, verdict
from zorgbus.contracts.signals import Match
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.runtime.long_logs import NEAR_MIDNIGHT, is_near_midnight, is_one_day
from zorgbus.runtime.sql import COMMIT_WITHOUT_WAITING_FOR_DISK, columns, unnest

PULL_CHANNEL = "signals_to_pull"
FRESH = timedelta(seconds=0.25)
NEVER_FRESH = -timedelta(days=1)  # whatever the two clocks say
CLOCKS_DIFFER = timedelta(hours=1)
OBJECTED = "the patient objects"
REASONS = {
    Verdict.PATIENT_OBJECTS: OBJECTED,
    Verdict.ENDED: "the subscription was ended",
    Verdict.APPLICATION_MOVED: "the application has left the organisation",
    Verdict.ROLE_NOT_AUTHORISED: "the requester's role is no longer authorised",
}


class Claim(NamedTuple):
    signal_id: UUID
    lease: UUID
    application_id: str
    accepted_at: datetime
    traceparent: str | None
    body: bytes
    failures: int
    failing_for: timedelta
    url: str | None
    secrets: list[str]
    max_in_flight: int | None
    credentials: str | None = None
    is_fhir: bool = False
    # The row that the permission rule decided on, for the access log.
    facts: Record | None = None


_COLUMNS_OF_A_CLAIM = itemgetter(*Claim._fields[:-1])


# On every replica. It is part of the statement that adds the signals, which saves a round trip.
_WAKE_IF_IT_PULLS = f"""
CASE WHEN (SELECT url FROM receivers WHERE application_id = q.application_id) IS NULL
     THEN pg_notify('{PULL_CHANNEL}', q.application_id) END AS woken"""
_OFFERED = unnest("uuid bigint timestamptz text text text text text text bytea text text text bigint")
_SIGNAL_COLUMNS = """
id, event_position, accepted_at, subscription_id, application_id, organisation, requester_id, requester_role,
traceparent, body, subject, object, subscribed_object, revision"""
# The unique key makes a repeated answer change nothing.
# A signal waits for the copy to be confirmed after it fell due. One of a fresh event was decided by the
# register just now, and is dated back so that a confirmation of the last second will do.
_ADD_WHERE = f"""
WITH made AS (
    INSERT INTO signal_log ({_SIGNAL_COLUMNS})
    SELECT * FROM {_OFFERED} AS m ({_SIGNAL_COLUMNS})
    WHERE {{}}
    ORDER BY event_position, subscription_id
    ON CONFLICT DO NOTHING
    RETURNING id, application_id, subject, accepted_at, revision
), tallied AS (
    INSERT INTO tally_changes SELECT '{MADE}', minute_of(($1::uuid[])[1]), count(*) FROM made
), queued AS (
    INSERT INTO undelivered (signal_id, application_id, subject, due_at)
    SELECT id, application_id, subject,
           CASE WHEN accepted_at > now() - $15::interval AND revision <= {REGISTER_REVISION}
                THEN now() - interval '1 second' ELSE now() END
    FROM made
    RETURNING application_id
)
SELECT q.application_id, q.signals, {_WAKE_IF_IT_PULLS}
FROM (SELECT application_id, count(*) AS signals FROM queued GROUP BY 1) q
"""
ADD = _ADD_WHERE.format("true")
# The unique key holds within a partition. This also looks in the others, from the id $16 on.
ADD_ACROSS_DAYS = _ADD_WHERE.format("""(
    SELECT true FROM signal_log WHERE id >= $16 AND event_position = m.event_position
    AND accepted_at = m.accepted_at AND subscription_id = m.subscription_id LIMIT 1) IS NULL""")
# The rule would hold the signals of an application that is off. This spares claiming them over and over.
SENDABLE = f"""
r.url IS NOT NULL AND r.state = 'active' AND (r.held_until IS NULL OR r.held_until <= {CONFIRMED_AT})
AND (SELECT receives_signals FROM applications WHERE id = r.application_id) IS NOT FALSE
"""
HAS_OPTIONS = "(r.batch_size > 1 OR r.max_per_second IS NOT NULL)"
# Hops through the index from each application's first waiting signal to the next application's. So a receiver
# with nothing waiting costs nothing, and a long backlog no more than a short one.
_FIRST_WAITING = """
SELECT application_id, due_at FROM undelivered WHERE state = 'waiting' AND application_id > {}
ORDER BY application_id, due_at LIMIT 1"""
RECEIVERS_WITH_WORK = f"""
WITH RECURSIVE first AS (
    ({_FIRST_WAITING.format("''")})
    UNION ALL
    SELECT next.* FROM first, LATERAL ({_FIRST_WAITING.format("first.application_id")}) next
)
SELECT r.application_id, {HAS_OPTIONS} AS has_options
FROM first, LATERAL (SELECT * FROM receivers WHERE application_id = first.application_id LIMIT 1) r
WHERE first.due_at <= {CONFIRMED_AT} AND {SENDABLE}
"""
SECRETS = """
array_remove(ARRAY[r.secret, CASE WHEN r.previous_secret_until > now() THEN r.previous_secret END], NULL)"""
# Look-ups by key, row by row: this table's size changes faster than the planner's statistics.
# The lease need not wait for the disk: if it is lost, the signal goes out again under the same id.
# An attempt that is still open when its lease is taken over was never recorded. That is kept until logged.
LEASE = f"""
leased AS (
    UPDATE undelivered u
    SET due_at = now() + $1::interval, lease = gen_random_uuid(),
        posting_to = (SELECT split_part(url, '/', 3) FROM receivers WHERE application_id = u.application_id),
        lost_posts = CASE WHEN posting_to IS NULL THEN lost_posts ELSE lost_posts || posting_to END
    WHERE signal_id = ANY (ARRAY(SELECT signal_id FROM due))
    RETURNING *
)
SELECT u.signal_id, u.lease, u.lost_posts, s.accepted_at, s.traceparent, s.body, u.failures,
       coalesce(now() - u.failing_since, '0') AS failing_for, r.url,
       {SECRETS} AS secrets, s.is_fhir,
       CASE WHEN r.trips > 0 THEN 1 ELSE r.max_in_flight END AS max_in_flight, r.credentials,
       {standing_columns()}, {COMMIT_WITHOUT_WAITING_FOR_DISK}
FROM leased u
CROSS JOIN LATERAL (SELECT * FROM signal_log WHERE id = u.signal_id LIMIT 1) s
LEFT JOIN receivers r ON r.application_id = u.application_id
ORDER BY s.event_position
"""
# Each receiver gets its own few, so that one long backlog starves no other. A tripped one gets one probe.
CLAIM_TO_POST = f"""
WITH due AS (
    SELECT next.signal_id
    FROM {unnest("text int int", first=2)} AS asked (application_id, in_flight, share)
    JOIN receivers r USING (application_id), LATERAL (
        SELECT signal_id FROM undelivered u
        WHERE u.application_id = r.application_id AND u.state = 'waiting' AND u.due_at <= {CONFIRMED_AT}
        ORDER BY u.due_at
        LIMIT greatest(0, least(share, CASE WHEN r.trips > 0 THEN 1 ELSE r.max_in_flight END - in_flight))
        FOR UPDATE SKIP LOCKED) next
    WHERE {SENDABLE} AND NOT {HAS_OPTIONS}
), {LEASE}"""
ATTEMPT_COLUMNS = ("signal_id", "started_at", "milliseconds", "outcome", "status", "error", "answer")
# Only under its own lease: a replay asked for during the attempt still goes out.
DELIVERED = "DELETE FROM undelivered WHERE signal_id = ANY($1) AND lease = ANY($2)"
# A signal whose receiver lost its URL during the attempt can be pulled at once.
RESCHEDULE = """
UPDATE undelivered u
SET state = CASE WHEN $3::interval IS NULL THEN 'exhausted' ELSE 'waiting' END,
    due_at = now() + coalesce(
        (SELECT $3 FROM receivers WHERE application_id = u.application_id AND url IS NOT NULL), '0'),
    lease = NULL, posting_to = NULL, reason = $4, failures = failures + $5::bool::int,
    failing_since = coalesce(failing_since, CASE WHEN $5 THEN now() END)
WHERE signal_id = $1 AND lease = $2 AND state <> 'withdrawn'
"""


async def add(
    database: Database | Connection, matches: Sequence[Match], fresh_for: timedelta = FRESH
) -> dict[str, int]:
    """The number of new signals per application."""
    moment = now()
    if not isinstance(database, Database):
        await SIGNAL_LOG.take_turns_near_midnight(database, moment)
    elif is_near_midnight(moment):
        async with database.transaction() as tx:
            return await add(tx, matches, fresh_for)
    rows = [
        (
            signal_id := new_id(moment),
            match.event_position,
            match.accepted_at,
            match.subscription_id,
            match.application_id,
            match.organisation,
            match.requester_id,
            match.requester_role,
            match.traceparent,
            signal_body(signal_id, match, moment),
            match.subject or "",
            match.subscribed_object and match.object,
            match.subscribed_object,
            match.revision,
        )
        for match in matches
    ]
    # No signal is older than its event, so a repeat of one of today's can only be in today's partition.
    earliest = min(match.accepted_at for match in matches) - CLOCKS_DIFFER
    if is_one_day(earliest, moment + NEAR_MIDNIGHT):
        made = await database.fetch(ADD, *columns(rows), fresh_for)
    else:
        made = await database.fetch(ADD_ACROSS_DAYS, *columns(rows), fresh_for, first_id(earliest))
    return {row["application_id"]: row["signals"] for row in made}


async def receivers_with_work(database: Database) -> list[str]:
    return list(await due_receivers(database))


async def due_receivers(database: Database) -> dict[str, bool]:
    """Those with a signal that may be posted, and whether each takes batches or has a rate limit."""
    return {row["application_id"]: row["has_options"] for row in await database.fetch(RECEIVERS_WITH_WORK)}


async def claim_to_post(
    database: Database, in_flight: Mapping[str, int], shares: Mapping[str, int], lease: timedelta
) -> list[Claim]:
    asked = [(application, in_flight.get(application, 0), share) for application, share in shares.items()]
    async with database.connection() as connection:
        rows = await connection.fetch(CLAIM_TO_POST, lease, *columns(asked))
        return await to_post(connection, rows)


async def to_post(connection: Connection, leased: list[Record]) -> list[Claim]:
    await disclosures.log_lost_posts(connection, leased)
    return as_claims(await permitted(connection, leased))


async def permitted(connection: Connection, rows: list[Record], reader: Party | None = None) -> list[Record]:
    """Every way out passes here. Gives the signals that may leave, and withdraws those that never may."""
    may_leave: list[Record] = []
    forbidden: defaultdict[Verdict, list[Record]] = defaultdict(list)
    for row in rows:
        decided = verdict(requester_of(row), standing_of(row), reader)
        if decided is Verdict.PERMITTED:
            may_leave.append(row)
        elif decided.is_final:
            forbidden[decided].append(row)
    for decided, its in forbidden.items():
        # Rows that come with a lease were claimed just now, and no attempt was made under it.
        unused = {row["lease"] for row in its if row.get("lease")}
        await disclosures.withdraw(
            connection, [row["signal_id"] for row in its], decided, REASONS[decided], unused
        )
    return may_leave


def as_claims(rows: list[Record]) -> list[Claim]:
    return [Claim._make((*_COLUMNS_OF_A_CLAIM(row), row)) for row in rows]


def permits(profile: Profile, signal: Record) -> bool:
    return profile.permits(
        organisation=signal["organisation"], provider=signal["requester_id"], role=signal["requester_role"]
    )


async def record_attempts(tx: Connection, attempts: Iterable[tuple[Claim, Result]]) -> None:
    if rows := [
        (c.signal_id, r.started_at, r.milliseconds, r.outcome, r.status, r.error, r.answer)
        for c, r in attempts
    ]:
        await tx.copy_records_to_table("attempt_log", columns=ATTEMPT_COLUMNS, records=rows)


async def log_attempts(tx: Connection, attempts: Iterable[tuple[Claim, Result]]) -> None:
    await access_log.record(tx, *(disclosures.of_attempt(c.facts, c.url, r) for c, r in attempts if c.facts))


async def mark_delivered(tx: Connection, claims: Sequence[Claim]) -> None:
    if claims:
        await tx.execute(DELIVERED, *columns((claim.signal_id, claim.lease) for claim in claims))


async def reschedule(tx: Connection, failures: Sequence[tuple[Claim, Result, timedelta | None]]) -> None:
    """Without a delay, the signal is exhausted."""
    if failures:
        await tx.executemany(
            RESCHEDULE,
            [
                (c.signal_id, c.lease, delay, r.error, r.outcome is not Outcome.OUR_FAULT)
                for c, r, delay in failures
            ],
        )
