"""What subscribers do (5.1.1 to 5.1.4): register, end, renew and query."""

from collections.abc import Callable

from subscription_register.models import FollowersQuery
from subscription_register.rules import subscribing
from subscription_register.rules.fhir_resources import end_of, stays_off
from subscription_register.store import changes, configuration, fhir, log, objections, subscriptions
from subscription_register.store.subscriptions import View
from subscription_register.use_cases import access_lines
from subscription_register.use_cases.removals import Removals
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.event_types.aorta import SUBSCRIPTION_TAKEN, RemovalReason
from zorgbus.contracts.objections import Profile
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.subscriptions import Found, Query, Renewal, Subscription, SubscriptionRequest
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action, Kind
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.outbox import Outbox


class Register:
    def __init__(self, database: Database, outbox: Outbox, catalogue: Catalogue, removals: Removals) -> None:
        self._database = database
        self._outbox = outbox
        self._catalogue = catalogue
        self._removals = removals
        self._guarded = catalogue.types_for(Audience.PROVIDERS)

    async def register(self, sender: Principal, request: SubscriptionRequest) -> Subscription:
        async with self._database.transaction() as tx:
            return await self.register_in(tx, sender, request)

    async def register_in(
        self, tx: Connection, sender: Principal, request: SubscriptionRequest
    ) -> Subscription:
        access_log.concerning(request.subject)
        organisation = sender.claim("organisation")
        row = self._catalogue.get(request.event_type)
        if row and row.audience is Audience.OWNER and request.subject is None:
            request = request.model_copy(update={"subject": organisation})
        await objections.lock_subject(tx, request.subject)
        # One that has expired but awaits the clean-up must not block its successor.
        expired = await subscriptions.remove_expired_twin(tx, request, organisation, today())
        await self._removals.report(tx, expired, RemovalReason.EXPIRED)
        facts = await subscriptions.facts(tx, request, sender.role)
        end_date = subscribing.check_registration(request, sender, row, facts, today())
        taken = await subscriptions.insert(tx, request, sender, end_date, facts.objection_version)
        await self._log(tx, Action.CREATE, taken, facts.objection_version)
        if taken.event_type in self._guarded:
            await self._outbox.emit(
                tx, SUBSCRIPTION_TAKEN, {"subject": taken.subject, "object": taken.object}
            )
        return taken

    async def end(self, sender: Principal, subscription_id: str) -> None:
        async with self._database.transaction() as tx:
            await self.end_in(tx, sender, subscription_id)

    async def end_in(self, tx: Connection, sender: Principal, subscription_id: str) -> None:
        await self.lock_for(tx, sender, subscription_id)
        removed = await subscriptions.remove(tx, [subscription_id])
        await self._removals.report(tx, removed, RemovalReason.ENDED, sender.sub)

    async def renew(self, sender: Principal, subscription_id: str, renewal: Renewal) -> Subscription:
        async with self._database.transaction() as tx:
            renewed = await self.renew_in(tx, sender, subscription_id, renewal)
            if (record := await fhir.record(tx, subscription_id)) and record.is_over(now()):
                raise stays_off()
            await fhir.renew(tx, renewed, end_of(renewed.end_date))
            return renewed

    async def renew_in(
        self, tx: Connection, sender: Principal, subscription_id: str, renewal: Renewal
    ) -> Subscription:
        subscription = await self.lock_for(tx, sender, subscription_id)
        if subscription.by_patient:
            raise subscribing.refusal("no-end-date")
        objection = await objections.current(tx, subscription.subject)
        if objection and not subscribing.permits(objection.profile, sender):
            raise subscribing.refusal("patient-objects")
        application = await configuration.application(tx, subscription.application_id)
        if not (application and application.receives_signals):
            raise subscribing.refusal("5i")
        if subscription.event_type in self._guarded and not await configuration.role_may_see(
            tx, subscription.requester_role, subscription.object
        ):
            # It would never fire for its requester again, so it passes to the colleague who renews it.
            await subscriptions.hand_over(tx, subscription_id, sender)
        longest = (await configuration.parameters(tx)).max_duration_days
        renewed = await subscriptions.renew(
            tx, subscription_id, subscribing.end_date(renewal.end_date, longest, today())
        )
        await log.append(tx, "renewed", sender.sub, renewed)
        await self._log(tx, Action.UPDATE, renewed, objection.version if objection else 0)
        return renewed

    async def search(self, sender: Principal, query: Query) -> Found:
        access_log.concerning(query.subject)
        subscribing.check_query(query)
        if sender.is_patient:
            # A patient's subscriptions are about themselves, at whichever portal.
            return await self._capped(query, View(subject=sender.sub, by_patients=True))
        view = View(
            organisation=sender.claim("organisation"),
            by_patients=False,
            role=sender.role or "",
            guarded_types=self._guarded,
        )
        return await self._capped(query, view, lambda profile: subscribing.permits(profile, sender))

    async def followers(self, sender: Principal, query: FollowersQuery) -> Found:
        access_log.concerning(query.subject)
        if not sender.is_patient or query.subject != sender.sub:
            raise subscribing.refusal(
                "4h", "Only a patient can ask who follows them, and only for their own BSN."
            )
        return await self._capped(Query(cursor=query.cursor), View(subject=sender.sub, by_patients=False))

    async def lock_for(self, tx: Connection, sender: Principal, subscription_id: str) -> Subscription:
        sender.claim("organisation")
        subscription = await subscriptions.lock(tx, subscription_id)
        access_log.concerning(subscription.subject if subscription else None)
        may_see = subscription is not None and (
            subscription.event_type not in self._guarded
            or await configuration.role_may_see(tx, sender.role, subscription.object)
        )
        return subscribing.check_ending(subscription, sender, may_see)

    async def _log(self, tx: Connection, action: Action, subscription: Subscription, profile: int) -> None:
        line = access_lines.about(
            action, subscription, endDate=subscription.end_date and str(subscription.end_date)
        )
        if subscription.event_type in self._guarded:
            line = line._replace(profile=profile, authorisations=await changes.revision(tx))
        await access_log.record(tx, line)

    async def _capped(
        self, query: Query, view: View, permitted: Callable[[Profile | None], bool] = lambda _: True
    ) -> Found:
        """The cap counts what the sender may see, so that 5bp gives away nothing hidden."""
        cap = (await configuration.parameters(self._database)).max_results
        found: list[Subscription] = []
        after = query.cursor
        while len(found) <= cap:
            rows = await subscriptions.search(self._database, query, view, after, cap + 1)
            found += [subscription for subscription, profile in rows if permitted(profile)]
            if len(rows) <= cap:
                break
            after = rows[-1][0].id
        page = page_of(found, cap)
        await self._log_search(query, view, page)
        return page

    async def _log_search(self, query: Query, view: View, page: Found) -> None:
        patients = [view.subject, *(one.subject for one in page.subscriptions)]
        lines = access_log.found(Kind.SUBSCRIPTION, query, patients)
        if view.guarded_types is not None:
            revision = await changes.revision(self._database)
            versions = await objections.versions(
                self._database, [line.subject for line in lines if line.subject]
            )
            lines = [
                line._replace(
                    authorisations=revision, profile=versions.get(line.subject, 0) if line.subject else None
                )
                for line in lines
            ]
        await access_log.record(self._database, *lines)


def page_of(found: list[Subscription], cap: int) -> Found:
    if len(found) <= cap:
        return Found(subscriptions=found)
    return Found(subscriptions=found[:cap], code="5bp", next=found[cap - 1].id)
