"""What attempts do to their receivers: the circuit breaker, the health, and the news for the owner."""

from collections.abc import Mapping, Sequence

from signal_handler.rules.health import is_failing, misses_after
from signal_handler.rules.retries import Breaker, Outcome, Result
from signal_handler.store import health
from zorgbus.contracts.event_types.receivers import ReceiverFailing, ReceiverNotice
from zorgbus.runtime.database import Connection

# A healthy receiver's row is neither locked nor written.
BREAKERS = f"""
SELECT application_id, failures, trips, held_until, last_error, misses, now(), {health.TRACK_RECORD},
       (SELECT organisation FROM applications WHERE id = application_id) AS organisation
FROM receivers
WHERE application_id = ANY($1) AND (application_id = ANY($2) OR last_error IS NOT NULL OR misses > 0
                                    OR last_outcome IS DISTINCT FROM 'delivered')
ORDER BY application_id FOR UPDATE
"""
SAVE = f"""
UPDATE receivers SET failures = $2, trips = $3, held_until = $4, last_error = $5,
                     state = CASE WHEN $6 THEN 'gone' ELSE state END, misses = $7,
                     ({health.TRACK_RECORD}) = ($8, $9, $10, $11)
WHERE application_id = $1
"""


async def update_breakers(tx: Connection, results: Mapping[str, Sequence[Result]]) -> list[ReceiverNotice]:
    """Gives a notice for each receiver that has started failing, or has recovered."""
    notices: list[ReceiverNotice] = []
    changed = []
    troubled = [application for application, its in results.items() if any(result.error for result in its)]
    for row in await tx.fetch(BREAKERS, list(results), troubled):
        application, its = row["application_id"], results[row["application_id"]]
        before = Breaker(row["failures"], row["trips"], row["held_until"], row["last_error"])
        after, misses = before.after(its, row["now"]), misses_after(row["misses"], its)
        gone = any(result.outcome is Outcome.GONE for result in its)
        breaker = (after.failures, after.trips, after.held_until, after.last_error)
        record = health.track_record_of(row).after(its)
        track_record = (record.last_outcome, record.failed_requests, record.last_failure, record.last_answer)
        changed.append((application, *breaker, gone, misses, *track_record))
        if row["organisation"] and is_failing(misses) != is_failing(row["misses"]):
            about = {"subject": row["organisation"], "object": application}
            notices.append(
                ReceiverFailing(**about, error=after.last_error or "")
                if is_failing(misses)
                else ReceiverNotice(**about)
            )
    if changed:
        await tx.executemany(SAVE, changed)
    return notices
