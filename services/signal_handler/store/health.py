"""A receiver's health. The API, the pages and the gauge all take it from the one expression here."""

from dataclasses import astuple

from signal_handler.models import Health
from signal_handler.rules.health import TrackRecord
from signal_handler.rules.retries import Result
from zorgbus.runtime.database import Connection, Database, Record

# For the row `r` of `receivers`.
HEALTH = """coalesce((
SELECT CASE WHEN r.state = 'paused' THEN 'paused'
            WHEN NOT a.receives_signals THEN 'switched-off'
            WHEN r.url IS NULL THEN 'pulls'
            WHEN r.state = 'gone' THEN 'gone'
            WHEN r.last_outcome = 'failed' THEN 'failing'
            WHEN r.last_outcome IN ('rejected', 'gone') THEN 'refusing'
            WHEN r.last_outcome = 'delivered' THEN 'healthy'
            ELSE 'untried' END
FROM applications a WHERE a.id = r.application_id AND a.organisation IS NOT NULL), 'unknown-application')"""
COUNT = f"SELECT {HEALTH} AS health, count(*) FROM receivers r GROUP BY 1"

TRACK_RECORD = "last_outcome, failed_requests, last_failure, last_answer"
LOCK = f"SELECT {TRACK_RECORD} FROM receivers WHERE application_id = $1 AND url = $2 FOR UPDATE"
SAVE = f"UPDATE receivers SET ({TRACK_RECORD}) = ($2, $3, $4, $5) WHERE application_id = $1"
# What one server answered says nothing of another, or of an application that pulls.
FORGET_UNLESS_AT = f"""
UPDATE receivers SET ({TRACK_RECORD}) = (NULL, 0, NULL, NULL)
WHERE application_id = $1 AND url IS DISTINCT FROM $2
"""


def track_record_of(row: Record) -> TrackRecord:
    return TrackRecord(row["last_outcome"], row["failed_requests"], row["last_failure"], row["last_answer"])


async def save(tx: Connection, application: str, record: TrackRecord) -> None:
    await tx.execute(SAVE, application, *astuple(record))


async def note_test(tx: Connection, application: str, url: str, result: Result) -> None:
    """A test signal counts for the receiver's health, but neither holds back nor releases other signals."""
    if row := await tx.fetchrow(LOCK, application, url):
        await save(tx, application, track_record_of(row).after([result]))


async def count(database: Database) -> dict[str, int]:
    counted = {row["health"]: row["count"] for row in await database.fetch(COUNT)}
    return {health.value: counted.get(health, 0) for health in Health}
