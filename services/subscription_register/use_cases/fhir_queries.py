"""Reading FHIR subscriptions and their events.

The register may not have applied an objection yet. So signal-handler decides what the sender may know, after
it has confirmed its copy, as it does for a pull.
"""

from collections.abc import AsyncIterator
from uuid import UUID

from subscription_register.rules.fhir_resources import FhirRecord, FhirSubscription
from subscription_register.rules.fhir_search import Search
from subscription_register.rules.subscribing import refusal
from subscription_register.store import fhir
from subscription_register.use_cases import access_lines
from subscription_register.use_cases.fhir_channels import Channels
from zorgbus.contracts.calendar import now
from zorgbus.contracts.fhir.channels import ChannelReply, EventsWanted, FocusWanted, StatesWanted
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import not_found
from zorgbus.contracts.signals import SignalData
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database

RECORDS_PER_REQUEST = 500


class FhirQueries:
    def __init__(self, database: Database, channels: Channels) -> None:
        self._database = database
        self._channels = channels

    async def get(self, sender: Principal, subscription_id: str) -> FhirSubscription:
        records = await self._record(sender, subscription_id)
        for found in await self._with_states(sender, records):
            return found
        raise refusal("5aw")

    async def read(self, sender: Principal, subscription_id: str) -> FhirSubscription:
        """As `get`, for a sender who is shown it."""
        found = await self.get(sender, subscription_id)
        await access_log.record(self._database, access_lines.about(Action.READ, found.record))
        return found

    async def search(
        self, sender: Principal, search: Search, base: str
    ) -> tuple[list[FhirSubscription], bool]:
        """A page, and whether more follow. Both count only what the sender may see."""
        found: list[FhirSubscription] = []
        async for some in self._matches(sender, search, base):
            if len(found := found + some) > search.count:
                break
        page = found[: search.count]
        await self._log_search(search, [one.record.subject for one in page])
        return page, len(found) > search.count

    async def count(self, sender: Principal, search: Search, base: str) -> int:
        total = sum([len(some) async for some in self._matches(sender, search, base)])
        await self._log_search(search, [])
        return total

    async def events(
        self, sender: Principal, subscription_id: str, since: int | None, until: int | None
    ) -> tuple[FhirSubscription, ChannelReply]:
        if records := await self._record(sender, subscription_id):
            wish = EventsWanted(subscription_id=subscription_id, since=since, until=until)
            reply = await self._channels.ask(sender, wish)
            for found in _joined(records, reply):
                line = access_lines.about(Action.READ, found.record, since=since, until=until)
                await access_log.record(self._database, line._replace(kind=Kind.SIGNAL))
                return found, reply
        raise refusal("5aw")

    async def focus(self, sender: Principal, focus: UUID) -> SignalData:
        signal = (await self._channels.ask(sender, FocusWanted(focus=focus))).focus
        if signal and await fhir.of_sender(self._database, sender, [signal.subscription_id]):
            patient = access_lines.patient(signal.subject)
            await access_log.record(
                self._database,
                Access(Action.READ, Kind.SIGNAL, patient, str(focus), patient and signal.object),
            )
            return signal
        raise not_found("resource")

    async def _record(self, sender: Principal, subscription_id: str) -> list[FhirRecord]:
        records = await fhir.of_sender(self._database, sender, [subscription_id])
        for record in records:
            access_log.concerning(record.subject)
        return records

    async def _log_search(self, search: Search, patients: list[str]) -> None:
        filters = {"conditions": search.conditions} if search.conditions else {}
        await access_log.record(self._database, *access_log.found(Kind.SUBSCRIPTION, filters, patients))

    async def _matches(
        self, sender: Principal, search: Search, base: str
    ) -> AsyncIterator[list[FhirSubscription]]:
        after = search.after
        while records := await fhir.of_sender(self._database, sender, search.ids, after, RECORDS_PER_REQUEST):
            yield [one for one in await self._with_states(sender, records) if search.finds(one, base)]
            if len(records) < RECORDS_PER_REQUEST:
                return
            after = records[-1].id

    async def _with_states(self, sender: Principal, records: list[FhirRecord]) -> list[FhirSubscription]:
        if not records:
            return []
        wish = StatesWanted(subscription_ids=[record.id for record in records])
        return _joined(records, await self._channels.ask(sender, wish))


def _joined(records: list[FhirRecord], reply: ChannelReply) -> list[FhirSubscription]:
    """One that was ended after its record was read is left out, as it would be a moment later."""
    states = {state.subscription_id: state for state in reply.states}
    return [
        FhirSubscription.at(now(), record, state)
        for record in records
        if (state := states.get(record.id)) and (record.is_off or state.status != "off")
    ]
