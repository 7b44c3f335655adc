"""Each patient's objection profile."""

from zorgbus.contracts.objections import Objection
from zorgbus.runtime.database import Connection, Database


async def lock_subject(tx: Connection, subject: str | None) -> None:
    """Registrations and objections for one subject take turns, so that neither misses the other."""
    await tx.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", subject or "")


async def current(tx: Connection, subject: str | None) -> Objection | None:
    row = await tx.fetchrow("SELECT version, profile FROM objections WHERE subject = $1", subject)
    return Objection(**row) if row else None


async def versions(database: Database, subjects: list[str]) -> dict[str, int]:
    rows = await database.fetch("SELECT subject, version FROM objections WHERE subject = ANY($1)", subjects)
    return {row["subject"]: row["version"] for row in rows}
