"""Fills the event log and the signal history as months of use would, and runs retention on them."""

import asyncio
from datetime import timedelta

from benchmarks.population import connect
from event_distributor import store as events
from signal_handler.store import history as signals
from zorgbus.contracts.calendar import now
from zorgbus.runtime.database import Database
from zorgbus.runtime.settings import DatabaseSettings

# A row a second, going back from ten days ago.
NEWEST = timedelta(days=10)
_MOMENTS = (
    "generate_series($1, 1, -1) n, LATERAL (SELECT $2::timestamptz - n * interval '1 second' AS at) moment"
)
OLD_EVENTS = f"""
INSERT INTO events (accepted_at, source, id, type, subject, object, publisher, body)
SELECT at, source, gen_random_uuid(), type, (900000000 + random() * 9999999)::int, object, publisher, body
FROM (SELECT * FROM events LIMIT 1) example, {_MOMENTS}
"""
OLD_SIGNALS = f"""
WITH made AS (
    INSERT INTO signals (id, event_position, accepted_at, created_at, subscription_id, application_id,
                         organisation, requester_id, requester_role, body)
    SELECT (lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || left(md5(n::text), 20))::uuid,
           -n, at, at, n, 'app-' || n % 100, organisation, requester_id, requester_role, body
    FROM (SELECT * FROM signals LIMIT 1) example, {_MOMENTS}
    RETURNING id, created_at
)
INSERT INTO attempts SELECT id, created_at, 1, 'delivered', 204 FROM made
"""


class History:
    def __init__(self, stack):
        self._stack = stack
        self._newest = now() - NEWEST
        self._rows = 0

    async def fill(self, rows):
        async def into(service, sql):
            database = await connect(self._stack, service)
            await database.execute(sql, rows, self._newest)
            await database.execute("VACUUM ANALYZE")
            await database.close()

        self._rows = rows
        await asyncio.gather(into("event-distributor", OLD_EVENTS), into("signal-handler", OLD_SIGNALS))

    async def expire(self, rows):
        """The services' own retention code, on the oldest rows."""
        self._rows -= rows
        cut_off = self._newest - timedelta(seconds=self._rows)
        for name, remove in (
            ("event_distributor", lambda database: events.remove_older_than(database, now() - cut_off)),
            ("signal_handler", lambda database: signals.remove_made_before(database, cut_off)),
        ):
            database = Database(
                DatabaseSettings(database_url=await self._stack.postgres.ensure_database(name))
            )
            await database.open()
            await remove(database)
            await database.close()
