"""Each patient's objection profile."""

from zorgbus.contracts.objections import Objection
from zorgbus.runtime.database import Connection

REPLACE = """
INSERT INTO objections AS o (subject, version, profile) VALUES ($1, $2, $3)
ON CONFLICT (subject) DO UPDATE SET version = excluded.version, profile = excluded.profile
WHERE o.version < excluded.version
"""


async def lock_subject(tx: Connection, subject: str | None) -> None:
    """Registrations and objections for one subject take turns, so that neither misses the other."""
    await tx.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", subject or "")


async def current(tx: Connection, subject: str | None) -> Objection | None:
    row = await tx.fetchrow("SELECT version, profile FROM objections WHERE subject = $1", subject)
    return Objection(**row) if row else None


async def replace_if_newer(tx: Connection, subject: str, objection: Objection) -> None:
    await tx.execute(REPLACE, subject, objection.version, objection.profile.model_dump(mode="json"))
