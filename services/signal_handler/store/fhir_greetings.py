"""Handshakes and heartbeats. As signals do, they leave under a lease and after the permission rule."""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

from signal_handler.rules.pace import AHEAD_SECONDS
from signal_handler.rules.retries import Result
from signal_handler.store import open_greetings, paces
from signal_handler.store.fhir_channels import AS_SIGNAL, STATE
from signal_handler.store.queue import SECRETS, SENDABLE
from signal_handler.store.standing import CONFIRMED_AT, requester_of, standing_columns, standing_of
from zorgbus.contracts.fhir.channels import Status
from zorgbus.contracts.permission import Verdict, verdict
from zorgbus.runtime.database import Database, Record
from zorgbus.runtime.sql import columns

_DUE = f"due_at <= {CONFIRMED_AT} AND organisation IS NOT NULL"
RECEIVERS_WITH_WORK = f"""
SELECT r.application_id, r.max_in_flight, r.max_per_second FROM receivers r
WHERE r.application_id = ANY (ARRAY(SELECT DISTINCT application_id FROM fhir_channels WHERE {_DUE}))
  AND {SENDABLE}
"""
# Past its end, a subscription still needs its handshake to get the events that it is owed.
_HAS_SOMETHING_TO_SAY = """
(status = 'requested' OR status = 'active' AND channel ->> 'heartbeatSeconds' IS NOT NULL)
AND (ends_at IS NULL OR ends_at > now() OR status = 'requested' AND events > 0)
"""
CLAIM = f"""
WITH leased AS (
    UPDATE fhir_channels
    SET lease = gen_random_uuid(), due_at = CASE WHEN {_HAS_SOMETHING_TO_SAY} THEN now() + $1::interval END
    WHERE subscription_id = ANY (ARRAY(
        SELECT next.subscription_id
        FROM unnest($2::text[], $3::int[]) AS asked (application, requests), LATERAL (
            SELECT subscription_id FROM fhir_channels WHERE application_id = asked.application AND {_DUE}
            ORDER BY due_at LIMIT asked.requests FOR UPDATE SKIP LOCKED) next))
    RETURNING *
)
SELECT {STATE}, c.addresses, c.headers, c.lease, c.failures, now() AS claimed_at,
       r.url, r.credentials, {SECRETS} AS secrets, {standing_columns()}
FROM leased c JOIN receivers r USING (application_id), {AS_SIGNAL}
WHERE c.due_at IS NOT NULL
"""
SETTLE = """
UPDATE fhir_channels
SET status = $3, error = CASE WHEN $3 = 'error' THEN $4::text END, due_at = $5, lease = NULL,
    failures = CASE WHEN $4 IS NULL THEN 0 ELSE failures + 1 END, is_verified = is_verified OR $4 IS NULL
WHERE subscription_id = $1 AND lease = $2
"""


class Greeting(NamedTuple):
    row: Record
    # Under a rate limit, the seconds until its moment.
    wait: float | None


async def claim(
    database: Database, in_flight: Mapping[str, int], room: int, lease: timedelta
) -> list[Greeting]:
    """One that the rule holds back comes up again when its lease ends."""
    if not (receivers := await database.fetch(RECEIVERS_WITH_WORK)):
        return []
    async with database.transaction() as tx:
        paced = await paces.lock(tx, [one["application_id"] for one in receivers if one["max_per_second"]])
        asked = []
        for receiver in receivers:
            name = receiver["application_id"]
            requests = min(receiver["max_in_flight"] - in_flight.get(name, 0), max(1, room // len(receivers)))
            if receiver["max_per_second"]:
                # One moment further ahead than signals look, or a backlog would leave none for us.
                ahead = AHEAD_SECONDS + 1 / receiver["max_per_second"]
                requests = min(requests, paced[name].available(ahead) if name in paced else 0)
            asked.append((name, max(0, requests)))
        greetings, taken = [], Counter[str]()
        for row in await tx.fetch(CLAIM, lease, *columns(asked)):
            if verdict(requester_of(row), standing_of(row)) is Verdict.PERMITTED:
                name = row["application_id"]
                greetings.append(Greeting(row, paced[name].wait(taken[name]) if name in paced else None))
                taken[name] += 1
        for name, pace in paced.items():
            await paces.take(tx, name, pace, taken[name])
        await open_greetings.note(tx, [greeting.row for greeting in greetings], lease)
    return greetings


async def settle(
    database: Database, row: Record, status: Status, error: str | None, pause: float | None, result: Result
) -> None:
    due_at = None if pause is None else row["claimed_at"] + timedelta(seconds=pause)
    async with database.transaction() as tx:
        await tx.execute(SETTLE, row["subscription_id"], row["lease"], status, error, due_at)
        await open_greetings.close(tx, row, result)
