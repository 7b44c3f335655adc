"""Signals that must not go out after all."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from signal_handler.store import disclosures
from signal_handler.store.queue import OBJECTED, REASONS, permits, permitted
from signal_handler.store.standing import REGISTER_REVISION, WITH_SIGNAL, standing_columns
from zorgbus.contracts.changes import ApplicationChange, AuthorisationChange, Change, ContextChange, Ending
from zorgbus.contracts.event_types.aorta import SubscriptionRemoved
from zorgbus.contracts.objections import Objection
from zorgbus.contracts.permission import Verdict
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database
from zorgbus.runtime.objections import replace_if_newer
from zorgbus.runtime.sql import columns

VERSIONS = "SELECT subject, version FROM objections WHERE subject = ANY($1)"
UNDELIVERED_ABOUT = f"""
SELECT s.id, s.organisation, s.requester_id, s.requester_role
FROM {WITH_SIGNAL} WHERE u.subject = $1
"""
# Not a signal that the register matched after the last change in our copy: that copy could wrong it.
CONCERNED = f"""
SELECT u.signal_id, {standing_columns()}
FROM {WITH_SIGNAL}
WHERE u.state <> 'withdrawn' AND coalesce(s.revision, 0) <= {REGISTER_REVISION} AND """
_MOVED = "s.organisation IS DISTINCT FROM (SELECT organisation FROM applications WHERE id = u.application_id)"
# Not those of later events: the id may be in use again by then.
OF_SUBSCRIPTIONS = f"""
SELECT its.signal_id
FROM unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[])
     AS ended (subject, application_id, subscription_id, at), LATERAL (
    SELECT u.signal_id FROM {WITH_SIGNAL}
    WHERE u.subject = ended.subject AND u.application_id = ended.application_id AND u.state <> 'withdrawn'
      AND s.subscription_id = ended.subscription_id AND s.accepted_at <= ended.at OFFSET 0) its
"""


async def for_objections(database: Database, objections: dict[str, Objection]) -> None:
    """Keeps the profiles that are news, and withdraws what waits for the parties they exclude."""
    known = {row["subject"]: row["version"] for row in await database.fetch(VERSIONS, list(objections))}
    for subject, objection in objections.items():
        if objection.version <= known.get(subject, 0):
            continue
        profile = objection.profile
        async with database.transaction() as tx:
            if await replace_if_newer(tx, subject, objection):
                signals = await tx.fetch(UNDELIVERED_ABOUT, subject)
                excluded = [row["id"] for row in signals if not permits(profile, row)]
                await disclosures.withdraw(tx, excluded, Verdict.PATIENT_OBJECTS, OBJECTED)


async def for_subscriptions(database: Database, ended: list[tuple[SubscriptionRemoved, datetime]]) -> None:
    keys = [(one.subject or "", one.application_id, one.subscription_id, moment) for one, moment in ended]
    if keys:
        async with database.transaction() as tx:
            ids = [row["signal_id"] for row in await tx.fetch(OF_SUBSCRIPTIONS, *columns(keys))]
            await disclosures.withdraw(tx, ids, Verdict.ENDED, REASONS[Verdict.ENDED])


async def by_operator(database: Database, signal_id: UUID) -> bool:
    """One line says who did not get the signal, and another who decided that."""
    async with database.transaction() as tx:
        for row in await disclosures.withdraw(
            tx, [signal_id], disclosures.BY_OPERATOR, "an operator withdrew it"
        ):
            patient = disclosures.patient_of(row["subject"])
            await access_log.record(tx, Access(Action.DELETE, Kind.SIGNAL, patient, str(signal_id)))
            return True
    return False


async def for_changes(database: Database, changes: Sequence[Change]) -> None:
    """Withdraws at once what these changes forbid, for the operator to see. A claim would find it too."""
    subjects = [change.subject for change in changes if isinstance(change, Ending)]
    applications = [change.id for change in changes if isinstance(change, ApplicationChange)]
    roles = [
        change.role for change in changes if isinstance(change, AuthorisationChange) and not change.holds
    ]
    contexts = [change.code for change in changes if isinstance(change, ContextChange) and not change.holds]
    for concerned, keys in (
        ("u.subject = ANY($1)", subjects),
        # Each state has an index of its own.
        (f"u.application_id = ANY($1) AND u.state = 'waiting' AND {_MOVED}", applications),
        (f"u.application_id = ANY($1) AND u.state = 'exhausted' AND {_MOVED}", applications),
        ("s.requester_role = ANY($1)", roles),
        ("s.subscribed_object = ANY($1)", contexts),
    ):
        if keys:
            await _withdraw_forbidden(database, CONCERNED + concerned, keys)


async def _withdraw_forbidden(database: Database, sql: str, keys: list[str]) -> None:
    async with database.transaction() as tx:
        cursor = await tx.cursor(sql, keys)
        while rows := await cursor.fetch(1000):
            await permitted(tx, rows)
