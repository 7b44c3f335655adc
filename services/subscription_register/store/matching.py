"""The one query behind "who is subscribed?"."""

from collections.abc import Sequence

from zorgbus.contracts.calendar import day_of
from zorgbus.contracts.events import RoutedEvent
from zorgbus.runtime.database import Database, Record
from zorgbus.runtime.sql import columns

# A subscription fires on its own object, on any object if it has none, and on the data types of its context.
# One taken long after the event does not, which matters in a replay; the minute allows for two clocks.
# OFFSET 0 keeps this an index look-up per event, whatever the statistics say after a bulk load.
SUBSCRIBED = """
SELECT e.number - 1 AS event, s.id AS subscription_id, s.application_id, s.organisation, s.requester_id,
       s.requester_role, (SELECT profile FROM objections WHERE subject = e.subject) AS profile
FROM unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[], $5::date[], $6::bool[])
     WITH ORDINALITY AS e (type, subject, object, accepted_at, day, guarded, number)
CROSS JOIN LATERAL (
    SELECT * FROM subscriptions WHERE subject = e.subject AND event_type = e.type OFFSET 0) s
WHERE (s.object IN ('', e.object)
       OR (SELECT true FROM contexts WHERE data_type = e.object AND code = s.object))
  AND (s.end_date IS NULL OR s.end_date >= e.day)
  AND s.created_at <= e.accepted_at + interval '1 minute'
  AND (NOT e.guarded OR (SELECT true FROM authorisations WHERE role = s.requester_role AND object = s.object))
  AND (SELECT receives_signals FROM applications WHERE id = s.application_id)
"""
REACHABLE = """
SELECT e.number - 1 AS event, (SELECT profile FROM objections WHERE subject = e.subject) AS profile
FROM unnest($1::text[], $2::text[], $3::text[])
     WITH ORDINALITY AS e (application, organisation, subject, number)
JOIN applications a ON a.id = e.application AND a.organisation = e.organisation AND a.receives_signals
"""


async def subscribed(database: Database, events: Sequence[RoutedEvent], guarded: list[str]) -> list[Record]:
    """A row per subscription that fires, with the index of its event and the patient's current profile."""
    rows = [
        (
            e.event.type,
            e.subject or "",
            e.object,
            e.accepted_at,
            day_of(e.accepted_at),
            e.event.type in guarded,
        )
        for e in events
    ]
    return await database.fetch(SUBSCRIBED, *columns(rows)) if rows else []


async def reachable(database: Database, notices: Sequence[RoutedEvent]) -> list[Record]:
    """A row per notice whose application still takes signals for the same organisation."""
    rows = [(e.event.data["applicationId"], e.event.data["organisation"], e.subject) for e in notices]
    return await database.fetch(REACHABLE, *columns(rows)) if rows else []
