"""Periodic work that one replica does per period."""

from collections.abc import Awaitable, Callable
from datetime import timedelta

from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle

# Give a function if an operator can change the period while the service runs.
Period = timedelta | Callable[[], Awaitable[timedelta]]

LOOK_SECONDS = 15

# A run that failed, or whose replica died, is started again after five minutes.
CLAIM = """
INSERT INTO schedule AS s (name, started_at, retry_at) VALUES ($1, now(), now() + interval '5 minutes')
ON CONFLICT (name) DO UPDATE SET started_at = excluded.started_at, retry_at = excluded.retry_at
WHERE s.started_at + $2 <= now() OR s.retry_at <= now()
RETURNING true
"""
SUCCEEDED = "UPDATE schedule SET retry_at = NULL WHERE name = $1"


class Schedule:
    def __init__(self, database: Database, lifecycle: Lifecycle) -> None:
        self._database = database
        self._lifecycle = lifecycle

    def every(self, period: Period, name: str, work: Callable[[], Awaitable[object]]) -> None:
        """Runs `work` once per period, beginning when the service first starts.

        Work that takes minutes should only start a job.
        """

        async def look() -> None:
            interval = period if isinstance(period, timedelta) else await period()
            if await self._database.fetchval(CLAIM, name, interval):
                await work()
                await self._database.execute(SUCCEEDED, name)
            await self._lifecycle.sleep(min(LOOK_SECONDS, interval.total_seconds() / 2))

        self._lifecycle.add(name, look)
