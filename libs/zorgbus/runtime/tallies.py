"""Counts per minute, so that a chart or a gauge need not read the rows that it counts.

Whoever adds or removes rows appends the difference to `tally_changes`, in the same commit.
"""

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime, timedelta

from zorgbus.runtime.database import Database

# A little longer than the longest chart.
KEPT = timedelta(days=9)

_BOTH = "(SELECT * FROM tallies UNION ALL SELECT * FROM tally_changes) t"
BETWEEN = f"""
SELECT width_bucket(minute, $2::timestamptz[]) AS period, sum(count)::bigint AS count
FROM {_BOTH} WHERE name = $1 AND minute >= $3 AND minute < $4 GROUP BY 1
"""
# The minute '-infinity' holds the sum of all minutes.
TOTAL = """
SELECT coalesce((SELECT count FROM tallies WHERE name = $1 AND minute = '-infinity'), 0)
     + coalesce((SELECT sum(count) FROM tally_changes WHERE name = $1), 0)
"""
MERGE = """
WITH taken AS (DELETE FROM tally_changes RETURNING *)
INSERT INTO tallies AS t
SELECT name, coalesce(minute, '-infinity'), sum(count) FROM taken GROUP BY name, ROLLUP (minute) ORDER BY 1, 2
ON CONFLICT (name, minute) DO UPDATE SET count = t.count + excluded.count
RETURNING name, minute, count
"""
REMOVE_EMPTY = """
DELETE FROM tallies t USING unnest($1::text[], $2::timestamptz[]) AS emptied (name, minute)
WHERE (t.name, t.minute) = (emptied.name, emptied.minute) AND t.count = 0
"""
REMOVE_OLD = "DELETE FROM tallies WHERE name = $1 AND isfinite(minute) AND minute < now() - $2::interval"


async def between(database: Database, name: str, edges: Sequence[datetime]) -> list[int]:
    """The count between each edge and the next. Edges are whole minutes."""
    counts = {
        row["period"]: row["count"] for row in await database.fetch(BETWEEN, name, edges, edges[0], edges[-1])
    }
    return [counts.get(period, 0) for period in range(1, len(edges))]


async def added_between(
    database: Database,
    name: str,
    edges: Sequence[datetime],
    count_in_log: Callable[[Sequence[datetime]], Awaitable[list[int]]],
) -> list[int]:
    """Counts as `between` does, for a table whose rows are only added.

    Rows from before the tallies began have no tally, so `count_in_log` counts those in the table itself.
    """
    since = await database.fetchval("SELECT since FROM tallied")
    counts = await between(database, name, [max(edge, since) for edge in edges])
    if edges[0] >= since:
        return counts
    earlier = await count_in_log([min(edge, since) for edge in edges])
    return [one + other for one, other in zip(earlier, counts, strict=True)]


async def total(database: Database, name: str) -> int:
    return int(await database.fetchval(TOTAL, name))


async def merge(database: Database) -> None:
    if emptied := [row for row in await database.fetch(MERGE) if not row["count"]]:
        await database.execute(
            REMOVE_EMPTY, [row["name"] for row in emptied], [row["minute"] for row in emptied]
        )


async def remove_old(database: Database, name: str) -> None:
    """Removes the minutes that no chart shows any more. Use it only for a count that just feeds charts."""
    await database.execute(REMOVE_OLD, name, KEPT)
