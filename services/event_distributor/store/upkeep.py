"""The event log as a whole: its partitions, its retention, and its counts."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from event_distributor.store.rejections import REMOVE_OLD_REJECTIONS
from zorgbus.contracts.calendar import now
from zorgbus.runtime import tallies
from zorgbus.runtime.database import Database
from zorgbus.runtime.long_logs import LongLog

EVENT_LOG = LongLog("event_log", released="events")
TALLY = "events"

COUNT_BETWEEN = """
SELECT (SELECT count(*) FROM event_log WHERE accepted_at >= since AND accepted_at < until)
FROM unnest($1::timestamptz[], $2::timestamptz[]) WITH ORDINALITY AS period (since, until, number)
ORDER BY number
"""
REMOVE_OLD_EVENTS = """
DELETE FROM {table} WHERE position = ANY (ARRAY(
    SELECT position FROM {table} WHERE accepted_at < now() - $1::interval ORDER BY accepted_at LIMIT 5000))
"""


async def remove_older_than(
    database: Database, retention: timedelta, *, whole_spans_only: bool = False
) -> None:
    """With `whole_spans_only`, a span that is partly too old stays until it can be dropped."""
    await database.delete_in_steps(REMOVE_OLD_REJECTIONS, retention)
    await tallies.remove_old(database, TALLY)
    for span in await EVENT_LOG.spans(database):
        if span.until <= now() - retention:
            await EVENT_LOG.drop(database, span)
    for table in await EVENT_LOG.cleaned_by_row(database) if whole_spans_only else [EVENT_LOG.table]:
        await database.delete_in_steps(REMOVE_OLD_EVENTS.format(table=table), retention)


async def count_between(database: Database, edges: Sequence[datetime]) -> list[int]:
    """The number of events accepted between each edge and the next. Edges are whole minutes."""

    async def count_in_log(early: Sequence[datetime]) -> list[int]:
        return [row["count"] for row in await database.fetch(COUNT_BETWEEN, early[:-1], early[1:])]

    return await tallies.added_between(database, TALLY, edges, count_in_log)
