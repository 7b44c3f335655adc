"""Migrations: plain SQL files, applied by pogo under a lock. They only go forward."""

from pathlib import Path

import asyncpg
from pogo_core.util import migrate as pogo
from pogo_core.util.sql import get_applied_migrations

from zorgbus.runtime.database import Database, connect
from zorgbus.runtime.settings import DatabaseSettings

RUNTIME_MIGRATIONS = Path(__file__).parent / "migrations"


async def migrate(settings: DatabaseSettings, service_migrations: Path) -> None:
    """Applies all that is new in one transaction: a failed upgrade changes nothing."""
    connection = await connect(settings)
    try:
        async with connection.transaction():
            await connection.execute("SELECT pg_advisory_xact_lock(hashtext('zorgbus.migrations'))")
            for folder in (RUNTIME_MIGRATIONS, service_migrations):
                await pogo.apply(connection, folder, schema_name="public")
    finally:
        await connection.close()


async def pending(database: Database, service_migrations: Path) -> set[str]:
    known = {
        file.stem for folder in (RUNTIME_MIGRATIONS, service_migrations) for file in folder.glob("*.sql")
    }
    try:
        async with database.connection() as connection:
            return known - await get_applied_migrations(connection, schema_name="public")
    except asyncpg.UndefinedTableError:
        return known
