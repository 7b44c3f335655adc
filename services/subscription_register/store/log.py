"""The abonnementenlog. The design (5.3) forbids querying it, so there is only a way in."""

from zorgbus.contracts.model import Model
from zorgbus.runtime.database import Connection

AUTOMATIC = "subscription-register"


async def append(tx: Connection, action: str, actor: str, *entries: Model | dict[str, object]) -> None:
    details = [entry.model_dump(mode="json") if isinstance(entry, Model) else entry for entry in entries]
    await tx.execute(
        "INSERT INTO subscription_log (action, actor, details) SELECT $1, $2, jsonb_array_elements($3)",
        action,
        actor,
        details,
    )
