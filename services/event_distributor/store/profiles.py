"""Each patient's standing objection profile, and what decides whether a new one replaces it."""

from datetime import datetime

from event_distributor.models import ObjectionFilter, ObjectionPage, StandingObjection
from event_distributor.rules.profile_order import Earlier
from event_distributor.store.events import Stored
from zorgbus.contracts.changes import ProfileChange
from zorgbus.contracts.objections import Objection, Profile
from zorgbus.runtime.database import Connection, Database

# The lock that the table's trigger takes.
TAKE_TURN = "SELECT pg_advisory_xact_lock(hashtext('zorgbus.revisions'))"
EARLIER = """
SELECT t.time AS latest_time_of_source, coalesce(t.version = o.version, false) AS latest_of_source_stands,
       coalesce(o.received_at, to_timestamp(o.version / 1e6)) AS standing_received_at
FROM objections o LEFT JOIN profile_times t ON t.subject = o.subject AND t.source = $2
WHERE o.subject = $1
"""
# The version follows the clock, so that it keeps rising after this database is restored from a backup.
REPLACE_PROFILE = """
WITH latest AS (
    INSERT INTO objections AS o (subject, version, profile, received_at)
    VALUES ($1, extract(epoch FROM clock_timestamp()) * 1000000, $2, $4)
    ON CONFLICT (subject) DO UPDATE
    SET version = greatest(o.version + 1, excluded.version), profile = excluded.profile,
        received_at = excluded.received_at
    RETURNING version, profile
)
UPDATE event_log SET objection = jsonb_build_object('version', version, 'profile', profile)
FROM latest WHERE position = $3
RETURNING objection
"""
REMEMBER_TIME = """
INSERT INTO profile_times (subject, source, time, version)
SELECT subject, $2, $3, version FROM objections WHERE subject = $1
ON CONFLICT (subject, source) DO UPDATE SET time = excluded.time, version = excluded.version
"""
SUPERSEDE = """
UPDATE event_log e
SET superseded = true, objection = jsonb_build_object('version', version, 'profile', profile)
FROM objections o WHERE position = $1 AND o.subject = e.subject
RETURNING objection
"""
CHANGED = """
SELECT revision, subject, version, profile FROM objections WHERE revision > $1 ORDER BY revision LIMIT $2
"""
_STANDING = """
SELECT revision, subject, profile, to_timestamp(version / 1e6) AS accepted_at FROM objections
WHERE revision < coalesce($1, 9223372036854775807)"""
NEWEST = f"{_STANDING} ORDER BY revision DESC LIMIT $2"
OF_PATIENT = f"{_STANDING} AND subject = $2"


async def take_turn(tx: Connection) -> None:
    """Transactions with a profile in them go one at a time, so that each sees all the earlier profiles."""
    await tx.execute(TAKE_TURN)


async def earlier(tx: Connection, subject: str | None, source: str) -> Earlier:
    row = await tx.fetchrow(EARLIER, subject, source)
    return Earlier(**row) if row else Earlier(None, False, None)


async def replace_profile(
    tx: Connection, subject: str | None, profile: Profile, event: Stored, received_at: datetime | None = None
) -> Stored:
    stamp = await tx.fetchval(
        REPLACE_PROFILE, subject, profile.model_dump(mode="json"), event.position, received_at
    )
    return event._replace(objection=stamp)


async def remember_time(tx: Connection, subject: str | None, source: str, time: datetime) -> None:
    await tx.execute(REMEMBER_TIME, subject, source, time)


async def supersede(tx: Connection, event: Stored) -> Stored:
    """The event goes to its handlers with the profile that stands, and not with its own."""
    return event._replace(objection=await tx.fetchval(SUPERSEDE, event.position), superseded=True)


async def standing(source: Database | Connection, subject: str) -> Objection | None:
    row = await source.fetchrow("SELECT version, profile FROM objections WHERE subject = $1", subject)
    return Objection(**row) if row else None


async def search(database: Database, wanted: ObjectionFilter) -> ObjectionPage:
    if wanted.subject:
        rows = await database.fetch(OF_PATIENT, wanted.before, wanted.subject)
    else:
        rows = await database.fetch(NEWEST, wanted.before, wanted.limit)
    return ObjectionPage(
        objections=[
            StandingObjection(subject=row["subject"], accepted_at=row["accepted_at"], **row["profile"])
            for row in rows
        ],
        next=rows[-1]["revision"] if len(rows) == wanted.limit else None,
    )


async def changed(database: Database, after: int, limit: int) -> list[ProfileChange]:
    return [ProfileChange(**row) for row in await database.fetch(CHANGED, after, limit)]
