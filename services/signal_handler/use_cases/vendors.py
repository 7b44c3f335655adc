"""What a vendor does with its own receiver. Anybody else's is as one that does not exist."""

from uuid import UUID

from signal_handler.models import (
    Attempt,
    Receiver,
    ReceiverReplay,
    Rotation,
    Signal,
    SignalFilter,
    SignalPage,
    SignalState,
)
from signal_handler.rules.answers import without_bsns
from signal_handler.store import vendor_view
from signal_handler.store.vendor_view import Vendor
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.signals import about, page_of
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action, Kind
from zorgbus.runtime.database import Database


class Vendors:
    def __init__(self, database: Database, receivers: Receivers, catch_up: CatchUp) -> None:
        self._database = database
        self._receivers = receivers
        self._catch_up = catch_up

    def desk_of(self, sender: Principal) -> "VendorDesk":
        vendor = Vendor(sender.claim("application"), sender.claim("organisation"))
        return VendorDesk(vendor, self._database, self._receivers, self._catch_up)


class VendorDesk:
    """Its methods are those of the operator's `Receivers` and `Signals`, for one vendor."""

    def __init__(self, vendor: Vendor, database: Database, receivers: Receivers, catch_up: CatchUp) -> None:
        self.application = vendor.application
        self._vendor = vendor
        self._database = database
        self._receivers = receivers
        self._catch_up = catch_up

    async def get(self, application: str) -> Receiver:
        await self._require_own(application)
        counts = {
            state.value: await vendor_view.count_undelivered(self._database, self._vendor, state)
            for state in (SignalState.WAITING, SignalState.EXHAUSTED)
        }
        return (await self._receivers.get(application)).model_copy(update=counts)

    async def rotate_secret(self, application: str, rotation: Rotation) -> str:
        await self._require_own(application)
        return await self._receivers.rotate_secret(application, rotation)

    async def send_test_signal(self, application: str) -> Attempt:
        await self._require_own(application)
        attempt = await self._receivers.send_test_signal(application)
        return attempt.model_copy(update={"answer": without_bsns(attempt.answer)})

    async def replay(self, application: str, request: ReceiverReplay) -> int:
        await self._require_own(application)
        count = await vendor_view.count_to_replay(self._database, self._vendor, request.delivered_since)
        await self._receivers.replay(application, request, self._vendor.organisation)
        return count

    async def search(self, wanted: SignalFilter) -> SignalPage:
        access_log.concerning(wanted.subject)
        if wanted.subject is not None or wanted.event_position is not None:
            raise Problem(403, "not-permitted", "Only an operator can search by patient or by event.")
        found = await self._find(wanted)
        await access_log.record(
            self._database, *access_log.found(Kind.SIGNAL, wanted, (signal.subject for signal in found))
        )
        return page_of([vendor_view.as_shown(signal) for signal in found], wanted.limit)

    async def signal(self, signal_id: UUID) -> Signal:
        for signal in await self._find(SignalFilter(), signal_id):
            await access_log.record(self._database, about(Action.READ, signal))
            return vendor_view.as_shown(signal)
        raise not_found("signal")

    async def _find(self, wanted: SignalFilter, only: UUID | None = None) -> list[Signal]:
        if not await self._is_owner():
            return []
        return await vendor_view.search(self._database, self._vendor, wanted, only)

    async def _require_own(self, application: str) -> None:
        if application != self.application or not await self._is_owner():
            raise not_found("receiver")

    async def _is_owner(self) -> bool:
        # The application may have moved to another organisation a moment ago.
        await self._catch_up.confirm()
        return await vendor_view.is_owner(self._database, self._vendor)
