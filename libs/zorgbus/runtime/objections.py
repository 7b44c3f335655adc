"""The copy of each patient's objection profile that a service keeps in its own `objections` table."""

from zorgbus.contracts.objections import Objection
from zorgbus.runtime.database import Connection, affected

REPLACE_IF_NEWER = """
INSERT INTO objections AS o (subject, version, profile) VALUES ($1, $2, $3)
ON CONFLICT (subject) DO UPDATE SET version = excluded.version, profile = excluded.profile
WHERE o.version < excluded.version
"""


async def replace_if_newer(tx: Connection, subject: str, objection: Objection) -> bool:
    """Stores the profile unless that version or a higher one is there, and says whether it did."""
    profile = objection.profile.model_dump(mode="json")
    return bool(affected(await tx.execute(REPLACE_IF_NEWER, subject, objection.version, profile)))
