"""The changes that signal-handler catches up on. Triggers write them."""

from datetime import timedelta

from pydantic import TypeAdapter

from zorgbus.contracts.changes import Change
from zorgbus.runtime.database import Connection, Database

CHANGED = """
SELECT fact || jsonb_build_object('revision', revision) AS change FROM changes
WHERE revision > $1 ORDER BY revision LIMIT $2
"""
REMOVE_OLD_ENDINGS = """
DELETE FROM changes WHERE revision = ANY (ARRAY(
    SELECT revision FROM changes WHERE key[1] IN ('ending', 'fhir') AND changed_at < now() - $1::interval
    LIMIT 5000))
"""
REMOVE_OLD_EXPIRED = """
DELETE FROM expired_subscriptions WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM expired_subscriptions WHERE removed_at < now() - $1::interval LIMIT 5000))
"""

_CHANGES = TypeAdapter(list[Change])


async def changed(database: Database, after: int, limit: int) -> list[Change]:
    return _CHANGES.validate_python([row["change"] for row in await database.fetch(CHANGED, after, limit)])


async def revision(source: Database | Connection) -> int:
    """The latest. It names the state of the applications, authorisations and contexts."""
    return int(await source.fetchval("SELECT coalesce(max(revision), 0) FROM changes"))


async def forget_removed(database: Database, after: timedelta) -> None:
    await database.delete_in_steps(REMOVE_OLD_ENDINGS, after)
    await database.delete_in_steps(REMOVE_OLD_EXPIRED, after)
