"""Builds the indexes that a migration left out because the tables were large. Signals flow meanwhile."""

import logging

from zorgbus.runtime.database import connect
from zorgbus.runtime.settings import DatabaseSettings

log = logging.getLogger(__name__)

INDEXES = {
    "signals_by_subject": 'signals ((signal_subject(subject, body) COLLATE "C"), id)',
    "undelivered_exhausted": "undelivered (application_id) WHERE state = 'exhausted'",
}
IS_THERE_OR_COMING = """
SELECT EXISTS (SELECT FROM pg_index WHERE indexrelid = to_regclass($1) AND indisvalid)
    OR EXISTS (SELECT FROM pg_stat_progress_create_index
               WHERE datname = current_database() AND index_relid = to_regclass($1))
"""


async def build_missing(settings: DatabaseSettings) -> None:
    """On a connection of its own, which has no time limit."""
    connection = await connect(settings)
    try:
        for name, definition in INDEXES.items():
            if not await connection.fetchval(IS_THERE_OR_COMING, name):
                log.info("Building the index %s", name)
                # A build that was interrupted leaves an index that cannot be used.
                await connection.execute(f"DROP INDEX CONCURRENTLY IF EXISTS {name}")
                await connection.execute(f"CREATE INDEX CONCURRENTLY {name} ON {definition}")
    finally:
        connection.terminate()
