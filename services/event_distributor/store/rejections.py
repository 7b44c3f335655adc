"""AMQP messages that failed a check."""

from collections.abc import Mapping

import orjson

from event_distributor.models import RejectedMessage
from zorgbus.runtime.database import Connection, Database

KEPT_OF_A_REJECTED_MESSAGE = 128 * 1024

REJECT = """
INSERT INTO rejected_messages (broker_user, code, reason, body, headers) VALUES ($1, $2, $3, $4, $5)
"""
REMOVE_OLD_REJECTIONS = """
DELETE FROM rejected_messages WHERE id = ANY (ARRAY(
    SELECT id FROM rejected_messages WHERE rejected_at < now() - $1::interval
    ORDER BY rejected_at LIMIT 5000))
"""


async def reject(
    database: Database | Connection,
    user: str | None,
    code: str,
    reason: str,
    body: bytes,
    headers: Mapping[str, str] | None = None,
) -> None:
    await database.execute(
        REJECT,
        user,
        code,
        reason.replace("\0", ""),
        body[:KEPT_OF_A_REJECTED_MESSAGE],
        orjson.dumps(headers or {}),
    )


async def rejected(database: Database, before: int | None, limit: int) -> list[RejectedMessage]:
    rows = await database.fetch(
        "SELECT * FROM rejected_messages WHERE $1::bigint IS NULL OR id < $1 ORDER BY id DESC LIMIT $2",
        before,
        limit,
    )
    return [
        RejectedMessage.model_validate(
            {
                **row,
                "body": row["body"].decode(errors="replace"),
                "headers": orjson.loads(row["headers"] or "{}"),
            }
        )
        for row in rows
    ]
