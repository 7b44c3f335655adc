"""Taking, changing and ending a FHIR subscription, by the same rules as any other.

A change is tried first and undone. Then signal-handler checks and stores the channel, and only then is the
change made. So nothing changes when either of them refuses, and no lock is held while we wait.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import uuid4

from subscription_register.rules.fhir_reading import Asked
from subscription_register.rules.fhir_resources import FhirRecord, FhirSubscription, end_of, stays_off
from subscription_register.rules.fhir_topics import subject_and_object
from subscription_register.rules.subscribing import refusal
from subscription_register.store import fhir, log
from subscription_register.use_cases import access_lines
from subscription_register.use_cases.fhir_channels import Channels
from subscription_register.use_cases.fhir_queries import FhirQueries
from subscription_register.use_cases.register import Register
from zorgbus.contracts.calendar import day_of, now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.fhir import Resource
from zorgbus.contracts.fhir.channels import ChannelState, Configure
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.contracts.subscriptions import Renewal, SubscriptionRequest
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection, Database


class FhirRegister:
    def __init__(
        self,
        database: Database,
        catalogue: Catalogue,
        register: Register,
        queries: FhirQueries,
        channels: Channels,
    ) -> None:
        self._database = database
        self._catalogue = catalogue
        self._register = register
        self._queries = queries
        self._channels = channels

    async def create(self, sender: Principal, asked: Asked, base: str) -> FhirSubscription:
        access_log.concerning(asked.subject)
        if asked.status not in ("requested", "active"):
            raise Problem(422, "not-supported", "A new subscription must have the status requested.")
        subscription_id = f"{fhir.ID_PREFIX}{uuid4()}"
        async with self._trial() as tx:
            record = await self._take(tx, sender, subscription_id, asked)
        state = await self._configure(sender, record, asked, base)
        async with self._database.transaction() as tx:
            return FhirSubscription(await self._take(tx, sender, subscription_id, asked), state)

    async def update(
        self, sender: Principal, subscription_id: str, asked: Asked, base: str
    ) -> FhirSubscription:
        before = await self._queries.get(sender, subscription_id)
        self._check_it_is_the_same(before, asked)
        if asked.status == "off":
            return await self._switch_off(sender, before)
        if before.state.status == "off":
            raise stays_off()
        async with self._trial() as tx:
            await self._change(tx, sender, before.record, asked)
        state = await self._configure(sender, before.record, asked, base)
        async with self._database.transaction() as tx:
            return FhirSubscription(await self._change(tx, sender, before.record, asked), state)

    async def delete(self, sender: Principal, subscription_id: str) -> None:
        found = await self._queries.get(sender, subscription_id)  # only who may see it may end it
        if await fhir.is_in_register(self._database, subscription_id):
            await self._register.end(sender, subscription_id)
        else:
            async with self._database.transaction() as tx:
                await fhir.delete(tx, [subscription_id])
                await access_log.record(tx, access_lines.about(Action.DELETE, found.record))

    async def _take(
        self, tx: Connection, sender: Principal, subscription_id: str, asked: Asked
    ) -> FhirRecord:
        # Not validated, because the rules refuse a wrong subject or object with the design's own code.
        request = SubscriptionRequest.model_construct(
            id=subscription_id,
            application_id=sender.claim("application"),
            event_type=asked.event_type,
            subject=asked.subject,
            object=asked.object,
            end_date=asked.end and day_of(asked.end),
        )
        taken = await self._register.register_in(tx, sender, request)
        ends_at = (asked.end or end_of(taken.end_date)) if taken.end_date else None
        if asked.end and ends_at and ends_at < now():
            raise refusal("end-date-passed")
        is_guarded = self._catalogue[taken.event_type].audience is Audience.PROVIDERS
        return await fhir.insert(tx, taken.id, is_guarded, ends_at, asked.kept)

    async def _change(
        self, tx: Connection, sender: Principal, before: FhirRecord, asked: Asked
    ) -> FhirRecord:
        if asked.end and asked.end != before.ends_at:
            renewal = Renewal(end_date=day_of(asked.end))
            await fhir.renew(tx, await self._register.renew_in(tx, sender, before.id, renewal), asked.end)
            if asked.end < now():
                raise refusal("end-date-passed")
        if (record := await fhir.rewrite(tx, before.id, asked.kept)) is None:
            raise refusal("5aw")
        await log.append(tx, "channel set", sender.sub, {"id": before.id, "status": asked.status})
        await access_log.record(tx, access_lines.about(Action.UPDATE, record, status=asked.status))
        return record

    async def _switch_off(self, sender: Principal, before: FhirSubscription) -> FhirSubscription:
        if not await fhir.is_in_register(self._database, before.record.id):
            await access_log.record(self._database, access_lines.about(Action.READ, before.record))
            return before
        async with self._database.transaction() as tx:
            await self._register.lock_for(tx, sender, before.record.id)
            record = await fhir.switch_off(tx, before.record.id) or before.record
            await self._register.end_in(tx, sender, record.id)
        return FhirSubscription.at(now(), record, before.state)

    async def _configure(
        self, sender: Principal, record: FhirRecord, asked: Asked, base: str
    ) -> ChannelState:
        wish = Configure(
            subscription_id=record.id,
            application_id=record.application_id,
            addresses=record.addresses(base),
            channel=asked.channel,
            headers=asked.headers,
            status=asked.status,
        )
        for state in (await self._channels.ask(sender, wish)).states:
            return state
        raise refusal("5aw")

    def _check_it_is_the_same(self, before: FhirSubscription, asked: Asked) -> None:
        row = self._catalogue[before.record.event_type]
        was = (
            row.type,
            *subject_and_object(row, _filters(before.record.resource)),
            before.state.channel.content,
        )
        if was != (asked.event_type, asked.subject, asked.object, asked.channel.content):
            detail = "The topic, the filters and the content level cannot change. Create a new subscription."
            raise Problem(422, "not-supported", detail)

    @asynccontextmanager
    async def _trial(self) -> AsyncIterator[Connection]:
        async with self._database.transaction() as tx:
            await (savepoint := tx.transaction()).start()
            yield tx
            await savepoint.rollback()


def _filters(kept: Resource) -> list[str]:
    return [extension["valueString"] for extension in kept.get("_criteria", {}).get("extension", ())]
