"""Tables with a partition per day or month, so that old rows leave without being read or deleted."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

import asyncpg

from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.lifecycle import Unavailable

# Writers queue behind a drop that waits for its lock, so it gives up soon and is tried again later.
LOCK_MILLISECONDS = 200

ENDED_BY = r"""
SELECT name, until FROM (
    SELECT c.oid::regclass::text AS name,
           substring(pg_get_expr(c.relpartbound, c.oid) FROM $$TO \('(.*)'\)$$)::timestamptz AS until
    FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid WHERE i.inhparent = $1::text::regclass) parts
WHERE until <= $2 ORDER BY until
"""


class Partition(NamedTuple):
    name: str
    until: datetime


@dataclass(frozen=True)
class Partitioned:
    table: str
    span: Literal["day", "month"]
    # A row without a partition is refused, so there are always this many for the time to come.
    ahead: int

    async def extend(self, database: Database) -> None:
        await database.execute(
            "SELECT add_partitions($1::text::regclass, $2, $3)", self.table, self.span, self.ahead
        )

    async def ended_by(self, database: Database, moment: datetime) -> list[Partition]:
        """The partitions whose rows are all from before this moment, oldest first."""
        rows = await database.fetch(ENDED_BY, self.table, moment)
        return [Partition(row["name"], row["until"]) for row in rows]

    @asynccontextmanager
    async def dropping(self, database: Database, partition: Partition) -> AsyncIterator[Connection]:
        """A transaction that ends by dropping the partition."""
        async with briefly_locking(database, self.table) as tx:
            yield tx
            await tx.execute(f"DROP TABLE IF EXISTS {partition.name}")


@asynccontextmanager
async def briefly_locking(database: Database, table: str) -> AsyncIterator[Connection]:
    """A transaction that changes a table's partitions, or gives up when the table is in long use."""
    try:
        async with database.transaction() as tx:
            await tx.execute(f"SET LOCAL lock_timeout = {LOCK_MILLISECONDS}")
            yield tx
    except asyncpg.LockNotAvailableError:
        raise Unavailable(f"the partitions of {table} cannot be changed while it is in use") from None
