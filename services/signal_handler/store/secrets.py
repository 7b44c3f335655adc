"""Brings stored signing secrets and credentials under the current key."""

import logging

from signal_handler.rules.keyring import ENCRYPTED, Keyring
from zorgbus.runtime.database import Database

log = logging.getLogger(__name__)

FORGET_RETIRED = """
UPDATE receivers SET previous_secret = NULL
WHERE previous_secret_until <= now() AND previous_secret IS NOT NULL
"""
# Without a key $1 is null, and all that is encrypted is out of reach.
_is_outdated = f"coalesce(NOT starts_with({{0}}, $1), starts_with({{0}}, '{ENCRYPTED}'))".format
OUTDATED = f"""
SELECT application_id, secret, previous_secret, credentials FROM receivers
WHERE {_is_outdated("secret")} OR {_is_outdated("previous_secret")} OR {_is_outdated("credentials")}
"""
# A rotation in between wins, and the next round sees its row.
REPLACE = """
UPDATE receivers SET secret = $3, previous_secret = $4 WHERE application_id = $1 AND secret = $2
"""
REPLACE_CREDENTIALS = "UPDATE receivers SET credentials = $3 WHERE application_id = $1 AND credentials = $2"
OUTDATED_HEADERS = f"SELECT subscription_id, headers FROM fhir_channels WHERE {_is_outdated('headers')}"
REPLACE_HEADERS = "UPDATE fhir_channels SET headers = $3 WHERE subscription_id = $1 AND headers = $2"
COUNT_OUTDATED = f"""
SELECT (SELECT count(*) FROM ({OUTDATED}) receivers) + (SELECT count(*) FROM ({OUTDATED_HEADERS}) channels)
"""


async def encrypt_all(database: Database, keys: Keyring) -> None:
    """A secret that no key opens stays as it is, since its key may come back."""
    unreadable = 0

    def anew(stored: str | None) -> str | None:
        nonlocal unreadable
        secret = stored and keys.opened(stored)
        unreadable += bool(stored and not secret)
        return keys.encrypt(secret) if secret else stored

    await database.execute(FORGET_RETIRED)
    for row in await database.fetch(OUTDATED, keys.current_prefix):
        application, secret, credentials = row["application_id"], row["secret"], row["credentials"]
        await database.execute(REPLACE, application, secret, anew(secret), anew(row["previous_secret"]))
        await database.execute(REPLACE_CREDENTIALS, application, credentials, anew(credentials))
    for row in await database.fetch(OUTDATED_HEADERS, keys.current_prefix):
        await database.execute(REPLACE_HEADERS, row["subscription_id"], row["headers"], anew(row["headers"]))
    if unreadable:
        log.error(
            "No key in ZORGBUS_SECRET_KEYS opens %d of the stored secrets. Put the missing key back.",
            unreadable,
        )


async def count_outdated(database: Database, keys: Keyring) -> int:
    count: int = await database.fetchval(COUNT_OUTDATED, keys.current_prefix)
    return count
