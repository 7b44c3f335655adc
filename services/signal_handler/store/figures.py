"""Signals in numbers, for the gauges and the chart. None of this reads the signals that it counts."""

from collections.abc import Sequence
from datetime import datetime

from signal_handler.rules.signal_body import first_id
from zorgbus.runtime import tallies
from zorgbus.runtime.database import Database

# The other tallies are named after the states of undelivered signals, and triggers keep those.
MADE = "made"

COUNT_MADE = """
SELECT (SELECT count(*) FROM signal_log WHERE id >= since AND id < until)
FROM unnest($1::uuid[], $2::uuid[]) WITH ORDINALITY AS period (since, until, number) ORDER BY number
"""
OLDEST_WAITING = """
SELECT extract(epoch FROM now() - queued_at) FROM undelivered
WHERE state = 'waiting' AND queued_at > '-infinity' ORDER BY queued_at LIMIT 1
"""


async def count_undelivered(database: Database) -> dict[str, int]:
    return {state: await tallies.total(database, state) for state in ("waiting", "exhausted")}


async def count_between(database: Database, edges: Sequence[datetime]) -> tuple[list[int], list[int]]:
    """Of the signals made between each edge and the next: those delivered, and those still to be."""

    async def count_made(early: Sequence[datetime]) -> list[int]:
        ids = [first_id(edge) for edge in early]
        return [row["count"] for row in await database.fetch(COUNT_MADE, ids[:-1], ids[1:])]

    made = await tallies.added_between(database, MADE, edges, count_made)
    waiting, exhausted, withdrawn = [
        await tallies.between(database, state, edges) for state in ("waiting", "exhausted", "withdrawn")
    ]
    still_open = [one + other for one, other in zip(waiting, exhausted, strict=True)]
    # The tallies are read one after the other, and signals are made meanwhile.
    delivered = [
        max(0, all_ - open_ - gone) for all_, open_, gone in zip(made, still_open, withdrawn, strict=True)
    ]
    return delivered, still_open


async def oldest_waiting_seconds(database: Database) -> float:
    return float(await database.fetchval(OLDEST_WAITING) or 0)
