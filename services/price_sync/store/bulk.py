"""What the large transactions share."""

from typing import Any

from zorgbus.runtime.database import Connection

# For one statement over a whole release or list, and for the wait behind another of them.
LONG_SECONDS = 3600


def copy_source(text: bytes) -> Any:
    """asyncpg takes a buffer, though its stubs do not say so. A file object would stay until a collection."""
    return memoryview(text)


async def take_turn(tx: Connection, name: str) -> None:
    """Waits for other transactions that change the same thing. Readers never wait."""
    await tx.execute("SELECT pg_advisory_xact_lock(hashtext($1))", f"prices.{name}", timeout=LONG_SECONDS)


async def plan_each_query(tx: Connection) -> None:
    """For searches, where a plan made for any release, code or page size reads far too much."""
    await tx.execute(
        "SET LOCAL plan_cache_mode = force_custom_plan; SET LOCAL max_parallel_workers_per_gather = 0"
    )


async def analyse(tx: Connection, *tables: str) -> None:
    """Without fresh statistics the planner takes new rows for a handful. A small sample will do."""
    await tx.execute(
        f"SET LOCAL default_statistics_target = 10; SET LOCAL work_mem = '64MB'; ANALYZE {', '.join(tables)}",
        timeout=LONG_SECONDS,
    )
