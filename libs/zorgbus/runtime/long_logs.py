"""A large table whose old rows are removed by dropping partitions. In release 0.1.0 it was a plain table.

A log has three kinds of partitions:

- The released table, under its old name. It takes all rows until a week after the upgrade, so that old and
  new replicas share it and its unique keys. It spans more than the retention, so it is cleaned row by row.
- Spans of a few days, which begin and end at midnight in UTC.
- The *rest*, for rows that fall in no span or must outlive theirs. It is cleaned row by row too.

A unique key holds within one partition. To recognise a repeat, a writer also looks in the others.
"""

import math
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from uuid import UUID

import asyncpg

from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.partitions import briefly_locking

DAY = timedelta(days=1)
# More spans would free the disk sooner, but a writer would have more places to look for a repeat.
SPANS_PER_RETENTION = 6
READY_AHEAD = 2 * DAY
# This is far longer than a transaction may last, and than two replicas' clocks may differ.
NEAR_MIDNIGHT = timedelta(minutes=5)
VALIDATION_SECONDS = 6 * 3600

PARTS = """
SELECT c.relname AS name, pg_get_expr(c.relpartbound, c.oid) AS bounds,
       (SELECT pg_get_constraintdef(oid) FROM pg_constraint
        WHERE conrelid = c.oid AND conname = 'before_cut_over') AS cut_over
FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid WHERE i.inhparent = $1::text::regclass
"""
TAKE_TURN = "SELECT pg_advisory_xact_lock(hashtext($1))"


class Span(NamedTuple):
    name: str
    since: datetime
    until: datetime


@dataclass(frozen=True)
class LongLog:
    table: str
    released: str
    # Whether the key is a UUID that starts with its time in milliseconds. Otherwise it is a moment.
    is_keyed_by_id: bool = False

    @property
    def rest(self) -> str:
        return f"{self.table}_rest"

    async def prepare(self, database: Database, retention: timedelta, now: datetime) -> None:
        """Makes sure that there are partitions before the service starts.

        After an upgrade, that first takes a slow check of the whole released table. As long as that table
        still takes the coming days' rows, the check is left to `extend`, which runs in the background.
        """
        cut_over = await self._pending_cut_over(database)
        if cut_over is None or cut_over < now + READY_AHEAD:
            await self.extend(database, retention, now)

    async def extend(self, database: Database, retention: timedelta, now: datetime) -> None:
        if await self._pending_cut_over(database):
            # This reads the whole table, and lets its readers and writers go on.
            async with database.connection() as connection:
                await connection.execute(
                    f"ALTER TABLE {self.released} VALIDATE CONSTRAINT before_cut_over",
                    timeout=VALIDATION_SECONDS,
                )
        elif await self._is_ready(database, now):
            return
        async with briefly_locking(database, self.table) as tx:
            await tx.execute(TAKE_TURN, f"zorgbus.partitions.{self.table}")
            if cut_over := await self._pending_cut_over(tx):
                await self._give_released_its_span(tx, cut_over)
            while not await self._is_ready(tx, now):
                await self._add_span(tx, retention, now)

    async def spans(self, database: Database | Connection) -> list[Span]:
        """Gives the spans, oldest first. The released table is among them once `extend` has checked it."""
        parts = [part for part in await database.fetch(PARTS, self.table) if part["bounds"] != "DEFAULT"]
        return sorted((Span(p["name"], *self._moments_in(p["bounds"])) for p in parts), key=lambda s: s.until)

    async def cleaned_by_row(self, database: Database) -> list[str]:
        names = {part["name"] for part in await database.fetch(PARTS, self.table)}
        return [name for name in (self.released, self.rest) if name in names]

    async def drop(
        self, database: Database, span: Span, rescue: Callable[[Connection], Awaitable[object]] | None = None
    ) -> None:
        """Drops a span with its rows.

        `rescue` runs after the span is detached and before it is dropped. It can keep rows by inserting them
        in the log again, where they go to the rest partition.
        """
        async with briefly_locking(database, self.table) as tx:
            await tx.execute(f"ALTER TABLE {self.table} DETACH PARTITION {span.name}")
            if rescue:
                await rescue(tx)
            await tx.execute(f"DROP TABLE {span.name}")

    async def take_turns_near_midnight(self, tx: Connection, now: datetime) -> None:
        """Lets one writer at a time go on around midnight, until its transaction ends.

        Two writers on either side of midnight write to different partitions, where no unique key stops a
        repeat. So the second must be able to see the row of the first.
        """
        if is_near_midnight(now):
            await tx.execute(TAKE_TURN, f"zorgbus.midnight.{self.table}")

    def bound(self, moment: datetime) -> str:
        return (
            str(UUID(int=int(moment.timestamp() * 1000) << 80)) if self.is_keyed_by_id else moment.isoformat()
        )

    async def _pending_cut_over(self, database: Database | Connection) -> datetime | None:
        for part in await database.fetch(PARTS, self.table):
            if part["name"] == self.released and part["bounds"] == "DEFAULT":
                return self._moments_in(part["cut_over"])[1]
        return None

    async def _is_ready(self, database: Database | Connection, now: datetime) -> bool:
        return any(span.until > now + READY_AHEAD for span in await self.spans(database))

    async def _give_released_its_span(self, tx: Connection, until: datetime) -> None:
        await tx.execute(
            f"""ALTER TABLE {self.table} DETACH PARTITION {self.released};
                ALTER TABLE {self.table} ATTACH PARTITION {self.released}
                    FOR VALUES FROM (MINVALUE) TO ('{self.bound(until)}');
                ALTER TABLE {self.table} ATTACH PARTITION {self.rest} DEFAULT"""
        )

    async def _add_span(self, tx: Connection, retention: timedelta, now: datetime) -> None:
        today = _midnight_before(now)
        since = max([today, *(span.until for span in await self.spans(tx))])
        length = math.ceil(retention / SPANS_PER_RETENTION / DAY) * DAY
        try:
            async with tx.transaction():
                await self.attach_span(tx, since, since + length)
        except asyncpg.CheckViolationError:
            # There was no span in time, so today's rows are in the rest. They stay there.
            await self.attach_span(tx, today + DAY, today + DAY + length)

    async def attach_span(self, tx: Connection, since: datetime, until: datetime) -> None:
        name = f"{self.table}_{since:%Y_%m_%d}"
        await tx.execute(
            f"""CREATE TABLE {name} (LIKE {self.rest} INCLUDING ALL);
                ALTER TABLE {self.table} ATTACH PARTITION {name}
                    FOR VALUES FROM ('{self.bound(since)}') TO ('{self.bound(until)}')"""
        )

    def _moments_in(self, definition: str) -> tuple[datetime, datetime]:
        """The two bounds in a partition's or a constraint's definition. The lower one may be absent."""
        *lower, upper = map(self._moment_of, re.findall(r"'([^']+)'", definition))
        return lower[0] if lower else datetime.fromtimestamp(0, UTC), upper

    def _moment_of(self, bound: str) -> datetime:
        if self.is_keyed_by_id:
            return datetime.fromtimestamp((UUID(bound).int >> 80) / 1000, UTC)
        return datetime.fromisoformat(bound).astimezone(UTC)


def is_near_midnight(now: datetime) -> bool:
    return not is_one_day(now - NEAR_MIDNIGHT, now + NEAR_MIDNIGHT)


def is_one_day(since: datetime, until: datetime) -> bool:
    """Whether both moments are on one day in UTC, so that all rows between them share a partition."""
    return _midnight_before(since) == _midnight_before(until)


def _midnight_before(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
