"""Counts the rows that PostgreSQL reads for a piece of work, from tables and from indexes."""

from contextlib import asynccontextmanager

from zorgbus.runtime import schema
from zorgbus.runtime.database import Database
from zorgbus_cli import services

ROWS_READ = """
SELECT sum(pg_stat_get_xact_tuples_returned(oid))::bigint FROM pg_class
WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')
"""
# PostgreSQL plans a statement's first five runs for their values, and may then keep one plan for all.
RUNS = 7


class OneConnection(Database):
    """A database on one connection, whose plans stay."""

    def __init__(self, connection, settings):
        super().__init__(settings)
        self._connection = connection

    @asynccontextmanager
    async def connection(self):
        yield self._connection

    async def rows_read(self, work, runs=RUNS):
        """The most of any run. Each run is rolled back."""
        most = 0
        for _ in range(runs):
            async with self.undone():
                before = await self._connection.fetchval(ROWS_READ)
                await work(self)
                most = max(most, await self._connection.fetchval(ROWS_READ) - before)
        return most

    @asynccontextmanager
    async def undone(self):
        await (transaction := self._connection.transaction()).start()
        try:
            yield
        finally:
            await transaction.rollback()


@asynccontextmanager
async def as_the_service(bus, name):
    """The service's database with the service's own parameters, while nothing else works on it."""
    service = services.load(name)
    usual = await bus.settings(name)
    settings = service.settings(
        **{key: usual[key] for key in usual.keys() & service.settings.model_fields.keys()}
    )
    await schema.migrate(settings, service.migrations)
    runtime = service.build(settings)
    await runtime.database.open()
    try:
        await runtime.prepare_database()
        async with runtime.database.connection() as connection:
            yield OneConnection(connection, settings)
    finally:
        await runtime.database.close()
