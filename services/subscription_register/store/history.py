"""A patient's subscriptions, with those that are gone. A trigger keeps the latter."""

from datetime import timedelta

from subscription_register.rules.explaining import KnownSubscription
from zorgbus.runtime.database import Database

_COLUMNS = """
id, application_id, organisation, requester_id, requester_role, event_type, subject, object,
created_at, end_date
"""
OF_PATIENT = f"""
SELECT {_COLUMNS}, NULL AS removed_at, NULL AS reason FROM subscriptions WHERE subject = $1
UNION ALL
SELECT {_COLUMNS}, removed_at, reason FROM former_subscriptions WHERE subject = $1
ORDER BY removed_at DESC NULLS FIRST, created_at DESC
"""
REMOVE_OLD = """
DELETE FROM former_subscriptions WHERE log_id = ANY (ARRAY(
    SELECT log_id FROM former_subscriptions WHERE removed_at < now() - $1::interval LIMIT 5000))
"""


async def of_patient(database: Database, subject: str) -> list[KnownSubscription]:
    return [KnownSubscription(**row) for row in await database.fetch(OF_PATIENT, subject)]


async def remove_old(database: Database, retention: timedelta) -> None:
    await database.delete_in_steps(REMOVE_OLD, retention)
