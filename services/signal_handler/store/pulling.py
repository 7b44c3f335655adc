"""Signals that an application fetches itself: each reader gets and acknowledges only what it may see."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from uuid import UUID

from signal_handler.rules.retries import Outcome, Result
from signal_handler.store import disclosures
from signal_handler.store.queue import LEASE, Claim, as_claims, permitted, record_attempts
from signal_handler.store.standing import (
    CONFIRMED_AT,
    WITH_SIGNAL,
    requester_of,
    standing_columns,
    standing_of,
)
from zorgbus.contracts.calendar import now
from zorgbus.contracts.permission import Party, may_read
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access
from zorgbus.runtime.database import Database

SMALLEST_PAGE = 100

_NOT_PAUSED = "NOT EXISTS (SELECT FROM receivers WHERE application_id = $1 AND state = 'paused')"
HAS_DUE = f"""
SELECT true FROM undelivered
WHERE application_id = $1 AND state = 'waiting' AND due_at <= now() AND {_NOT_PAUSED} LIMIT 1
"""
# An application that is off has none, which spares reading its whole backlog for the rule to hold it.
DUE_AFTER = f"""
SELECT u.signal_id, u.due_at, {standing_columns("$2")} FROM {WITH_SIGNAL}
WHERE u.application_id = $1 AND u.state = 'waiting' AND u.due_at <= {CONFIRMED_AT} AND {_NOT_PAUSED}
  AND (SELECT receives_signals FROM applications WHERE id = $1) IS NOT FALSE
  AND u.due_at >= $3 AND (u.due_at, u.signal_id) > ($3, $4)
ORDER BY u.due_at, u.signal_id LIMIT $5
"""
# Another reader may have taken some since we looked.
LEASE_THESE = f"""
WITH due AS (
    SELECT signal_id FROM undelivered WHERE signal_id = ANY($2) AND state = 'waiting' AND due_at <= now()
    ORDER BY due_at, signal_id LIMIT $3 FOR UPDATE SKIP LOCKED
), {LEASE}"""
LEASED = f"""
SELECT u.signal_id, {standing_columns("$3")} FROM {WITH_SIGNAL}
WHERE u.signal_id = ANY($1) AND u.application_id = $2 AND u.lease IS NOT NULL
"""
ACKNOWLEDGE = """
WITH acknowledged AS (
    DELETE FROM undelivered WHERE signal_id = ANY($1) AND lease IS NOT NULL RETURNING signal_id
)
INSERT INTO attempt_log (signal_id, started_at, milliseconds, outcome)
SELECT signal_id, now(), 0, 'delivered' FROM acknowledged RETURNING true
"""


async def has_due(database: Database, application: str) -> bool:
    return bool(await database.fetchval(HAS_DUE, application))


async def claim_to_pull(
    database: Database,
    application: str,
    organisation: str,
    limit: int,
    lease: timedelta,
    *,
    provider: str = "",
    role: str = "",
) -> list[Claim]:
    """Reads past the signals that are not for this reader. Those stay as they are, for somebody else."""
    reader, page = Party(organisation, provider, role), max(limit, SMALLEST_PAGE)
    puller = access_log.current_actor()
    claims: list[Claim] = []
    lines: list[Access] = []
    after = (datetime.fromtimestamp(0, UTC), UUID(int=0))
    async with database.transaction() as tx:
        while len(claims) < limit and (rows := await tx.fetch(DUE_AFTER, application, role, *after, page)):
            after = (rows[-1]["due_at"], rows[-1]["signal_id"])
            if ids := [row["signal_id"] for row in await permitted(tx, rows, reader)]:
                leased = await tx.fetch(LEASE_THESE, lease, ids, limit - len(claims))
                await disclosures.log_lost_posts(tx, leased)
                decided = {row["signal_id"]: row for row in rows}
                lines += [disclosures.line(decided[row["signal_id"]], reader=puller) for row in leased]
                claims += as_claims(leased)
        await record_attempts(tx, ((claim, Result(Outcome.PULLED, now(), 0)) for claim in claims))
        if lines:
            # A lease alone does not wait for the disk. These lines must be there before the signals leave.
            await tx.execute("SET LOCAL synchronous_commit TO DEFAULT")
            await access_log.record(tx, *lines)
    return claims


async def acknowledge(
    database: Database,
    ids: Sequence[UUID],
    application: str,
    organisation: str,
    *,
    provider: str = "",
    role: str = "",
) -> int:
    reader = Party(organisation, provider, role)
    rows = await database.fetch(LEASED, ids, application, role)
    own = [row["signal_id"] for row in rows if may_read(reader, requester_of(row), standing_of(row))]
    return len(await database.fetch(ACKNOWLEDGE, own))
