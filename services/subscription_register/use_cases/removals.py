"""Opruimen abonnementen (5.2.1). Every removal is logged and reported in the commit that makes it."""

from datetime import timedelta

from subscription_register.models import CleanedUp
from subscription_register.rules.fhir_resources import FhirRecord
from subscription_register.store import fhir, log, objections, subscriptions
from subscription_register.use_cases import access_lines
from zorgbus.contracts.calendar import today
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.event_types.aorta import (
    SUBSCRIPTION_EXPIRING,
    SUBSCRIPTION_REMOVED,
    RemovalReason,
    SubscriptionNotice,
    SubscriptionRemoved,
)
from zorgbus.contracts.objections import Objection
from zorgbus.contracts.subscriptions import Subscription
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.objections import replace_if_newer
from zorgbus.runtime.outbox import Outbox

ROWS_PER_COMMIT = 1000


class Removals:
    def __init__(self, database: Database, outbox: Outbox, catalogue: Catalogue, warning: timedelta) -> None:
        self._database = database
        self._outbox = outbox
        self._guarded = catalogue.types_for(Audience.PROVIDERS)
        self._warning = warning

    async def report(
        self,
        tx: Connection,
        removed: list[Subscription],
        reason: RemovalReason,
        actor: str = log.AUTOMATIC,
        profile: int | None = None,
    ) -> None:
        """`profile` is the version of the objection that removed them."""
        if removed:
            await access_log.record(tx, *(_line(one, reason, actor, profile) for one in removed))
            await log.append(tx, f"removed: {reason}", actor, *removed)
            await self._outbox.emit(tx, SUBSCRIPTION_REMOVED, *(_removed(one, reason) for one in removed))
            if reason is not RemovalReason.EXPIRED:
                await fhir.forget(tx, removed)

    async def apply_objection(self, subject: str, objection: Objection) -> None:
        async with self._database.transaction() as tx:
            await objections.lock_subject(tx, subject)
            await replace_if_newer(tx, subject, objection)
            excluded = [
                one.id
                for one in await subscriptions.taken_before(tx, subject, objection.version, self._guarded)
                if not _notice(one).is_permitted_by(objection.profile)
            ]
            await self.report(
                tx,
                await subscriptions.remove(tx, excluded),
                RemovalReason.OBJECTION,
                profile=objection.version,
            )
            # If these were only hidden, their return would tell that the objection was lifted.
            over = await fhir.out_of_register(tx, subject, self._guarded)
            over = [one for one in over if not one.is_permitted_by(objection.profile)]
            await fhir.delete(tx, [one.id for one in over])
            await access_log.record(
                tx, *(_line(one, RemovalReason.OBJECTION, log.AUTOMATIC, objection.version) for one in over)
            )

    async def clean_up(self) -> CleanedUp:
        """Removes what has expired, and warns once for what is about to."""
        removed = warned = 0
        while True:
            async with self._database.transaction() as tx:
                expired = await subscriptions.remove_expired(tx, today(), ROWS_PER_COMMIT)
                await self.report(tx, expired, RemovalReason.EXPIRED)
                ending = await subscriptions.mark_warned(
                    tx, today(), today() + self._warning, ROWS_PER_COMMIT
                )
                await self._outbox.emit(tx, SUBSCRIPTION_EXPIRING, *map(_notice, ending))
            if not expired and not ending:
                return CleanedUp(removed=removed, warned=warned)
            removed, warned = removed + len(expired), warned + len(ending)


def _line(
    removed: Subscription | FhirRecord, reason: RemovalReason, user: str, profile: int | None
) -> Access:
    """An expiry is zorgbus's doing, whoever's request found it. A job acts for the user who started it."""
    actor = access_log.PROCESS if user == log.AUTOMATIC else access_log.current_actor()._replace(user=user)
    return access_lines.about(Action.DELETE, removed, reason=reason)._replace(profile=profile, actor=actor)


def _notice(subscription: Subscription) -> SubscriptionNotice:
    return SubscriptionNotice(
        subscription_id=subscription.id,
        application_id=subscription.application_id,
        organisation=subscription.organisation,
        requester_id=subscription.requester_id,
        requester_role=subscription.requester_role or "",
        subscribed_event_type=subscription.event_type,
        subject=subscription.subject,
        object=subscription.object,
        end_date=subscription.end_date,
    )


def _removed(subscription: Subscription, reason: RemovalReason) -> SubscriptionRemoved:
    fields = dict(_notice(subscription))
    if reason is RemovalReason.OBJECTION:
        # Table t2070 gives these for an expiry only.
        del fields["object"], fields["end_date"]
    return SubscriptionRemoved(**fields, reason=reason)
