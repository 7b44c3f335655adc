"""What matching decided. A batch of events is one row, in the partition of its day."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from subscription_register.rules.explaining import Judged, Matching
from zorgbus.contracts.calendar import now
from zorgbus.contracts.topology import QUESTIONS
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.runtime.partitions import Partitioned
from zorgbus.runtime.sql import Conditions

TABLES = (Partitioned("matchings", "day", ahead=3), Partitioned("withholdings", "day", ahead=3))

KEEP = """
WITH withheld AS (
    INSERT INTO withholdings (position, accepted_at, subject)
    SELECT * FROM unnest($6::bigint[], $7::timestamptz[], $8::text[]))
INSERT INTO matchings (newest_accepted_at, span, positions, events)
VALUES ($1, int8range($2, $3, '[]'), $4, $5)
"""
# The day's margin allows for the distributor's clock, and still skips the older partitions.
WITH_POSITION = """
SELECT matched_at, events FROM matchings
WHERE span @> $1::bigint AND $1 = ANY(positions) AND matched_at > $2::timestamptz - interval '1 day'
"""
# The register writes a dead letter as a RoutedEvent, which starts with its position.
WITHOUT_A_RECORD = """
SELECT (SELECT min(since) FROM verdicts_kept) AS kept_since,
       (SELECT newest_accepted_at FROM matchings ORDER BY matched_at DESC LIMIT 1) AS newest_accepted_at,
       EXISTS (SELECT FROM dead_letters WHERE queue = $1 AND substr(body, 1, length($2::bytea)) = $2)
       AS is_dead_letter
"""

_EVENTS = TypeAdapter(list[Judged])


async def keep(target: Database | Connection, events: list[Judged], withheld: Sequence[Judged]) -> None:
    positions = [event.position for event in events]
    await target.execute(
        KEEP,
        max(event.accepted_at for event in events),
        min(positions),
        max(positions),
        positions,
        _EVENTS.dump_json(events),
        [event.position for event in withheld],
        [event.accepted_at for event in withheld],
        [event.subject or "" for event in withheld],
    )


async def matchings_of(database: Database, position: int, accepted_at: datetime) -> list[Matching]:
    """Oldest first. After a restore a position is used again, so the time of acceptance must agree too."""
    rows = await database.fetch(WITH_POSITION, position, accepted_at)
    return [
        Matching(row["matched_at"], event)
        for row in sorted(rows, key=lambda row: row["matched_at"])
        for event in _EVENTS.validate_json(row["events"])
        if (event.position, event.accepted_at) == (position, accepted_at)
    ]


async def without_a_record(database: Database, position: int) -> Record:
    (row,) = await database.fetch(WITHOUT_A_RECORD, QUESTIONS.name, b'{"position":%d,' % position)
    return row


async def latest_withholdings(database: Database, subject: str | None, limit: int) -> list[Record]:
    where = Conditions().equal(subject=subject)
    sql = f"SELECT position, accepted_at FROM withholdings WHERE {where} ORDER BY matched_at DESC"
    return await database.fetch(f"{sql} LIMIT {where.argument(limit)}", *where.arguments)


async def remove_old(database: Database, retention: timedelta) -> None:
    for table in TABLES:
        for partition in await table.ended_by(database, now() - retention):
            async with table.dropping(database, partition) as tx:
                await tx.execute("UPDATE verdicts_kept SET since = $1 WHERE since < $1", partition.until)
