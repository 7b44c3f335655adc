"""How things stand for a stored signal, as the permission rule takes it."""

from zorgbus.contracts.objections import Profile
from zorgbus.contracts.permission import Party, Standing, Verdict
from zorgbus.runtime.database import Record

# Past this age the copy counts for nothing, and no signal leaves.
MAX_COPY_AGE_SECONDS = 5

# A signal leaves only if it was due by this moment, so all that changed before it fell due is known.
CONFIRMED_AT = f"""(
    SELECT min(confirmed_at) FROM keepers
    HAVING min(confirmed_at) > now() - interval '{MAX_COPY_AGE_SECONDS} seconds')"""
REGISTER_REVISION = "(SELECT complete_revision FROM keepers WHERE name = 'subscription-register')"

WITH_SIGNAL = "undelivered u CROSS JOIN LATERAL (SELECT * FROM signal_log WHERE id = u.signal_id LIMIT 1) s"
# A signal of release 0.1.0 has its data type only in its body, and does not name its context.
_DATA_TYPE = """CASE WHEN s.revision IS NOT NULL THEN s.object ELSE substring(convert_from(s.body, 'UTF8')
    FROM '"eventType":"nl.zorgbus.data-changed.v1",.*"object":"([^"]+)"}}$') END"""


def standing_columns(reader_role: str = "NULL") -> str:
    """For the row `u` of `undelivered` and its row `s` of `signals`. `reader_role` is an SQL expression."""
    return f"""
    s.organisation, s.requester_id, s.requester_role, s.application_id, u.subject, {_DATA_TYPE} AS data_type,
    coalesce((SELECT version FROM objections WHERE subject = u.subject), 0) AS profile_version,
    {REGISTER_REVISION} AS register_revision,
    (SELECT profile FROM objections WHERE subject = u.subject) AS profile,
    (SELECT organisation FROM applications WHERE id = s.application_id) AS application_organisation,
    (SELECT receives_signals FROM applications WHERE id = s.application_id) AS receives_signals,
    -- Only an ending after the match counts: a subscription's id can be used again.
    (SELECT by_objection FROM endings e
     WHERE e.subscription_id = s.subscription_id AND e.application_id = s.application_id
       AND e.subject = u.subject AND coalesce(e.revision > s.revision, e.at >= s.accepted_at)
    ) AS ended_by_objection,
    (SELECT ARRAY(
        SELECT role FROM authorisations a
        WHERE a.role IN (s.requester_role, {reader_role})
          AND a.object = ANY (d.data_type || ARRAY(SELECT code FROM contexts WHERE data_type = d.data_type))
          AND a.object = coalesce(s.subscribed_object, a.object))
     FROM (SELECT {_DATA_TYPE} AS data_type) d WHERE d.data_type IS NOT NULL) AS authorised_roles"""


_ENDINGS = {None: None, False: Verdict.ENDED, True: Verdict.PATIENT_OBJECTS}


def requester_of(row: Record) -> Party:
    return Party(row["organisation"], row["requester_id"], row["requester_role"])


def standing_of(row: Record) -> Standing:
    return Standing(
        profiles=[Profile.model_validate(row["profile"])] if row["profile"] else [],
        ending=_ENDINGS[row["ended_by_objection"]],
        organisation=row["application_organisation"],
        receives_signals=bool(row["receives_signals"]),
        authorised_roles=row["authorised_roles"],
    )
