"""Removes the months of the access log that are past their retention, and logs that it did."""

import logging
from datetime import UTC, timedelta

from zorgbus.contracts.access import Action, Actor, Kind
from zorgbus.contracts.calendar import now
from zorgbus.runtime.access_log.recording import Access, record
from zorgbus.runtime.access_log.sealing import Sealer
from zorgbus.runtime.database import Database
from zorgbus.runtime.partitions import Partitioned
from zorgbus.runtime.settings import FIVE_YEARS_IN_DAYS

log = logging.getLogger(__name__)

ACCESS_LOG = Partitioned("access_log", "month", ahead=1)
RETENTION = Actor(user="urn:zorgbus:retention", by_process=True)

LAST_STATED = """
SELECT (details ->> 'days')::int FROM access_log WHERE user_id = $1 AND action = 'update'
ORDER BY at DESC LIMIT 1
"""


async def note_setting(database: Database, days: int) -> None:
    """Writes a line when the retention differs from what was last logged, or at first from the default."""
    if days < FIVE_YEARS_IN_DAYS:
        log.warning("ZORGBUS_ACCESS_LOG_RETENTION_DAYS is below the five years that Dutch law asks for")
    if days != (await database.fetchval(LAST_STATED, RETENTION.user) or FIVE_YEARS_IN_DAYS):
        changed = Access(Action.UPDATE, Kind.SETTING, None, "access-log-retention", details={"days": days})
        await record(database, changed._replace(actor=RETENTION))


async def remove_expired(database: Database, sealer: Sealer, days: int) -> None:
    for partition in await ACCESS_LOG.ended_by(database, now() - timedelta(days=days)):
        kept_since = f"{partition.until.astimezone(UTC):%Y-%m}"
        async with ACCESS_LOG.dropping(database, partition) as tx:
            await sealer.note_expiry(tx, kept_since)
            removed = Access(Action.DELETE, Kind.ACCESS_LOG, details={"keptSince": kept_since})
            await record(tx, removed._replace(actor=RETENTION))
