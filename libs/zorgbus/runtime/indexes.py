"""Builds the indexes that a migration left for later, because their table was too large to lock."""

import logging

from zorgbus.runtime.database import Database

log = logging.getLogger(__name__)

BUILD_SECONDS = 24 * 3600

# A table that is gone needs no index. One that is being indexed is another replica's work.
PENDING = """
SELECT name, on_table, definition, to_regclass(on_table) IS NULL AS is_gone,
       (SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass(name)) AS is_valid
FROM pending_indexes
WHERE NOT EXISTS (SELECT FROM pg_stat_progress_create_index
                  WHERE datname = current_database() AND relid = to_regclass(on_table))
"""


async def build_pending(database: Database) -> None:
    for index in await database.fetch(PENDING):
        name = index["name"]
        if not index["is_gone"] and not index["is_valid"]:
            log.info("Building the index %s. Until it is there, some searches are slower", name)
            async with database.connection() as connection:
                # A build that was interrupted leaves an index that cannot be used.
                await connection.execute(f"DROP INDEX CONCURRENTLY IF EXISTS {name}", timeout=BUILD_SECONDS)
                await connection.execute(
                    f"CREATE INDEX CONCURRENTLY {name} ON {index['on_table']} {index['definition']}",
                    timeout=BUILD_SECONDS,
                )
        await database.execute("DELETE FROM pending_indexes WHERE name = $1", name)
