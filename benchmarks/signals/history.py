"""Long logs under a running installation: retention on them, and how long questions about them take."""

import asyncio
import time
from contextlib import asynccontextmanager
from statistics import median

from benchmarks import population
from benchmarks.signals import filling
from event_distributor.store import upkeep
from signal_handler.store import figures, retention
from zorgbus.contracts.calendar import now
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.long_logs import DAY
from zorgbus.runtime.settings import DatabaseSettings
from zorgbus.web import Period

DISTRIBUTOR, REGISTER, HANDLER = "event-distributor", "subscription-register", "signal-handler"
_A_WEEK_AGO = (now() - 7 * DAY).isoformat()
SEARCHES = {
    "events of a patient": (DISTRIBUTOR, "events", {"subject": "100000009"}),
    "events by an object that none has": (DISTRIBUTOR, "events", {"object": "1"}),
    "events until a week ago": (DISTRIBUTOR, "events", {"until": _A_WEEK_AGO}),
    "signals of an application": (HANDLER, "signals", {"applicationId": "app-7"}),
    "signals of a subscription": (HANDLER, "signals", {"subscriptionId": "none"}),
    "exhausted signals": (HANDLER, "signals", {"state": "exhausted"}),
    "access to a patient": (HANDLER, "access-log", {"subject": "100000009"}),
    "access by a user": (HANDLER, "access-log", {"user": "000000042"}),
    "access until a week ago": (HANDLER, "access-log", {"until": _A_WEEK_AGO}),
}
TABLES = {
    DISTRIBUTOR: ["event_log"],
    HANDLER: ["signal_log", "attempt_log", "access_log"],
    REGISTER: ["subscriptions"],
}
BYTES_PER_ROW = """
SELECT round(sum(pg_total_relation_size(oid)) / sum(greatest(reltuples, 0)))::int FROM pg_class
WHERE relkind = 'r' AND (relname = $1 OR oid IN (SELECT relid FROM pg_partition_tree($1::regclass)))
"""


class History:
    def __init__(self, stack):
        self._stack = stack
        self._to_expire = iter(filling.SPAN_EDGES[1:])
        self.drops_put_off = 0

    async def fill(self, rows):
        async def into(service):
            async with self._database(service) as database, database.connection() as connection:
                await filling.make_room(database, *filling.LOGS[service])
                await filling.fill(database, rows, *filling.ROWS[service])
                await connection.execute("VACUUM ANALYZE", timeout=filling.FILL_SECONDS)

        async with population.without_fsync(self._stack):
            await asyncio.gather(into(DISTRIBUTOR), into(HANDLER))

    async def expire(self):
        """The services' own retention code takes the oldest day away: far more than comes in meanwhile."""
        cut_off = next(self._to_expire)
        await asyncio.sleep(1)  # so that it falls in the midst of a run
        async with self._database(DISTRIBUTOR) as database:
            await self._until_done(upkeep.remove_older_than, database, now() - cut_off)
        async with self._database(HANDLER) as database:
            await self._until_done(retention.remove_made_before, database, cut_off)

    async def _until_done(self, remove, *arguments):
        """A drop gives way to writers that keep it waiting. A service tries again a minute later."""
        while True:
            try:
                return await remove(*arguments, whole_spans_only=True)
            except Unavailable:
                self.drops_put_off += 1
                await asyncio.sleep(1)

    async def time_questions(self):
        """The median of seven. Searches go through the API, and a week's charts through their store."""
        times = {}
        for name, (service, path, wanted) in SEARCHES.items():
            async with self._stack.target.client(service, "operator", "audit") as api:
                times[name] = await _milliseconds(api.post, f"/v1/{path}/search", wanted)
        for service, count in ((DISTRIBUTOR, upkeep.count_between), (HANDLER, figures.count_between)):
            async with self._database(service) as database:
                times[f"chart of {service}"] = await _milliseconds(count, database, Period.WEEK.edges())
        return times

    async def bytes_per_row(self):
        """With their indexes."""
        sizes = {}
        for service, tables in TABLES.items():
            database = await population.connect(self._stack, service)
            await database.execute("ANALYZE")
            sizes |= {table: await database.fetchval(BYTES_PER_ROW, table) for table in tables}
            await database.close()
        return sizes

    @asynccontextmanager
    async def _database(self, service):
        url = await self._stack.postgres.ensure_database(service.replace("-", "_"))
        await (database := Database(DatabaseSettings(database_url=url))).open()
        try:
            yield database
        finally:
            await database.close()


async def _milliseconds(ask, *arguments):
    times = []
    for _ in range(7):
        started = time.perf_counter()
        await ask(*arguments)
        times.append(time.perf_counter() - started)
    return round(median(times) * 1000, 1)
