"""The queries behind "who is subscribed?"."""

from collections.abc import Sequence

from subscription_register.store import fhir
from zorgbus.contracts.calendar import day_of
from zorgbus.contracts.event_types.aorta import SUBSCRIPTION_EXPIRING
from zorgbus.contracts.events import RoutedEvent
from zorgbus.runtime.database import Database, Record
from zorgbus.runtime.sql import columns, unnest

_ADDRESSEE = ("subscriptionId", "applicationId", "organisation", "requesterId", "requesterRole")
# What the permission rule needs to know of the subscription `s`, all from one snapshot.
_STANDING = """
o.profile, o.version AS profile_version,
a.organisation AS application_organisation, coalesce(a.receives_signals, false) AS receives_signals,
ARRAY(SELECT role FROM authorisations WHERE role = s.requester_role AND object = s.object) AS roles,
(SELECT coalesce(max(revision), 0) FROM changes) AS revision
"""
_IS_FHIR = fhir.of_subscription("true")
_APPLICATION = """
LEFT JOIN LATERAL (SELECT * FROM applications WHERE id = s.application_id OFFSET 0) a ON true
LEFT JOIN LATERAL (SELECT * FROM objections WHERE subject = s.subject OFFSET 0) o ON true
"""
_COLUMNS = "id, application_id, organisation, requester_id, requester_role, subject, object, created_at"
# A subscription fires on its own object, on any object if it has none, and on the data types of its context.
# One taken long after the event does not, which matters in a replay; the minute allows for two clocks.
# A FHIR subscription ends at a moment of its last day.
# One that has expired or was removed by an objection comes along with its `lapse`, for the record.
# OFFSET 0 keeps this an index look-up per event, whatever the statistics say after a bulk load.
SUBSCRIBED = f"""
SELECT e.number - 1 AS event, s.id AS subscription_id, s.application_id, s.organisation, s.requester_id,
       s.requester_role, CASE WHEN e.guarded THEN s.object END AS subscribed_object, false AS has_ended,
       s.created_at, s.object, {_IS_FHIR} AS is_fhir,
       CASE WHEN s.end_date < e.day OR {fhir.of_subscription("ends_at")} < date_trunc('second', e.accepted_at)
            THEN 'expired' ELSE s.lapse END AS lapse,
       {_STANDING}
FROM {unnest("text text text timestamptz date bool")}
     WITH ORDINALITY AS e (type, subject, object, accepted_at, day, guarded, number)
CROSS JOIN LATERAL (
    SELECT {_COLUMNS}, end_date, NULL AS lapse FROM subscriptions
    WHERE subject = e.subject AND event_type = e.type
    UNION ALL
    SELECT {_COLUMNS}, end_date, 'patient-objects' FROM former_subscriptions
    WHERE e.guarded AND subject = e.subject AND reason = 'objection' AND event_type = e.type
    UNION ALL
    SELECT {_COLUMNS}, end_date, NULL FROM expired_subscriptions
    WHERE subject = e.subject AND event_type = e.type AND end_date >= e.day
    OFFSET 0) s
{_APPLICATION}
WHERE (s.object IN ('', e.object)
       OR (SELECT true FROM contexts WHERE data_type = e.object AND code = s.object))
  AND s.created_at <= e.accepted_at + interval '1 minute'
"""
# A notice names its addressee. A warning is of no use any more once its subscription was ended.
# A FHIR subscriber gets none: it reads its `end`, and its endpoint takes notifications only.
REACHABLE = f"""
SELECT s.number - 1 AS event, s.id AS subscription_id, s.application_id, s.organisation, s.requester_id,
       s.requester_role, s.object AS subscribed_object,
       s.is_warning AND NOT EXISTS (SELECT FROM subscriptions WHERE id = s.id AND subject = s.subject)
           AND NOT EXISTS (SELECT FROM expired_subscriptions WHERE subject = s.subject AND id = s.id)
       AS has_ended, false AS is_fhir, NULL AS created_at, s.object, NULL AS lapse,
       {_STANDING}
FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::bool[])
     WITH ORDINALITY AS s (id, application_id, organisation, requester_id, requester_role, subject, object,
                           is_warning, number)
{_APPLICATION}
WHERE {_IS_FHIR} IS NULL
"""


async def subscribed(
    database: Database, events: Sequence[RoutedEvent], guarded: list[str], *, with_lapsed: bool = False
) -> list[Record]:
    """A row per subscription that fires, with the index of its event and how things stand for it."""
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
    found = await database.fetch(SUBSCRIBED, *columns(rows)) if rows else []
    return found if with_lapsed else [row for row in found if not row["lapse"]]


async def reachable(
    database: Database, notices: Sequence[RoutedEvent], guarded: Sequence[str] = ()
) -> list[Record]:
    """The same for the addressee of each notice."""
    rows = [
        (
            *(e.event.data[field] for field in _ADDRESSEE),
            e.subject or "",
            e.object if e.event.data.get("subscribedEventType") in guarded else None,
            e.event.type == SUBSCRIPTION_EXPIRING,
        )
        for e in notices
    ]
    return await database.fetch(REACHABLE, *columns(rows)) if rows else []
