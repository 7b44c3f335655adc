"""The copy of the register's applications, authorisations, contexts and endings, and how current it is."""

from datetime import datetime, timedelta

from zorgbus.contracts.changes import ApplicationChange, AuthorisationChange, Changes, ContextChange, Ending
from zorgbus.runtime.database import Connection, Database

PUT_APPLICATION = """
INSERT INTO applications (id, organisation, receives_signals) VALUES ($1, $2, $3)
ON CONFLICT (id) DO UPDATE SET organisation = $2, receives_signals = $3
"""
# What its server said under one organisation is not for the next.
FORGET_ANSWER = """
UPDATE receivers SET last_answer = NULL WHERE application_id = $1 AND last_answer IS NOT NULL
AND (SELECT organisation FROM applications WHERE id = $1) <> coalesce($2, '')
"""
GRANT = "INSERT INTO authorisations (role, object) VALUES ($1, $2) ON CONFLICT DO NOTHING"
REVOKE = "DELETE FROM authorisations WHERE role = $1 AND object = $2"
COVER = "INSERT INTO contexts (code, data_type) VALUES ($1, $2) ON CONFLICT DO NOTHING"
UNCOVER = "DELETE FROM contexts WHERE code = $1 AND data_type = $2"
PUT_ENDING = """
INSERT INTO endings (subscription_id, application_id, subject, revision, by_objection, at)
VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (subscription_id, application_id, subject)
DO UPDATE SET revision = $4, by_objection = $5, at = $6, copied_at = now()
"""
ADVANCE = """
UPDATE keepers SET revision = $2, complete_revision = CASE WHEN $3 THEN $2 ELSE complete_revision END,
                   confirmed_at = CASE WHEN $3 THEN greatest(confirmed_at, $4) ELSE confirmed_at END
WHERE name = $1
"""
# A dead letter may hold a match of any age, and its subscription's ending must be here when it is redriven.
REMOVE_OLD_ENDINGS = """
DELETE FROM endings WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM endings WHERE copied_at < now() - $1::interval
    AND copied_at < ALL (SELECT min(created_at) - $1::interval FROM dead_letters HAVING count(*) > 0)
    LIMIT 5000))
"""
AGE = "SELECT name, extract(epoch FROM now() - confirmed_at) AS age FROM keepers"


async def revisions(database: Database) -> tuple[datetime, dict[str, int]]:
    """The database's clock, and the last change that was copied from each keeper."""
    rows = await database.fetch("SELECT now(), name, revision FROM keepers")
    return rows[0]["now"], {row["name"]: row["revision"] for row in rows}


async def is_confirmed(database: Database, moment: datetime) -> bool:
    return bool(await database.fetchval("SELECT min(confirmed_at) >= $1 FROM keepers", moment))


async def lock_revision(tx: Connection, keeper: str) -> int:
    return int(await tx.fetchval("SELECT revision FROM keepers WHERE name = $1 FOR UPDATE", keeper))


async def apply(tx: Connection, answer: Changes) -> None:
    """All but profiles, which events bring too."""
    for change in answer.changes:
        match change:
            case ApplicationChange():
                await tx.execute(FORGET_ANSWER, change.id, change.organisation)
                await tx.execute(PUT_APPLICATION, change.id, change.organisation, change.receives_signals)
            case AuthorisationChange():
                await tx.execute(GRANT if change.holds else REVOKE, change.role, change.object)
            case ContextChange():
                await tx.execute(COVER if change.holds else UNCOVER, change.code, change.data_type)
            case Ending():
                key = (change.subscription_id, change.application_id, change.subject)
                await tx.execute(PUT_ENDING, *key, change.revision, change.by_objection, change.at)
    await tx.execute(ADVANCE, answer.keeper, answer.revision, answer.is_complete, answer.asked_at)


async def age_seconds(database: Database) -> dict[str, float]:
    return {row["name"]: float(row["age"]) for row in await database.fetch(AGE)}


async def remove_old_endings(database: Database, retention: timedelta) -> None:
    await database.delete_in_steps(REMOVE_OLD_ENDINGS, retention)
