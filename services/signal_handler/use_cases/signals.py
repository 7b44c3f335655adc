"""What an operator does with signals."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from signal_handler.models import Signal, SignalFilter, SignalPage, Telling
from signal_handler.store import figures, history, told, withdrawals
from signal_handler.store.disclosures import patient_of
from signal_handler.use_cases.dispatcher import Dispatcher
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database


class Signals:
    def __init__(self, database: Database, dispatcher: Dispatcher) -> None:
        self._database = database
        self._dispatcher = dispatcher

    async def search(self, wanted: SignalFilter, *, is_poll: bool = False) -> SignalPage:
        """A page that polls gets no line in the access log until there is something to see."""
        signals = await history.search(self._database, wanted)
        lines = access_log.found(Kind.SIGNAL, wanted, (signal.subject for signal in signals))
        await access_log.record(self._database, *(lines if signals or not is_poll else ()))
        return page_of(signals, wanted.limit)

    async def get(self, signal_id: UUID) -> Signal:
        signal = await self._find(signal_id)
        await access_log.record(self._database, about(Action.READ, signal))
        return signal

    async def told_about(self, patient: str, limit: int) -> list[Telling]:
        return await told.about(self._database, patient, limit)

    async def count_between(self, edges: Sequence[datetime]) -> tuple[list[int], list[int]]:
        return await figures.count_between(self._database, edges)

    async def count_undelivered(self) -> dict[str, int]:
        return await figures.count_undelivered(self._database)

    async def replay(self, signal_id: UUID) -> Signal:
        replayed = await history.replay_one(self._database, signal_id)
        signal = await self._find(signal_id)
        if not replayed:
            raise Problem(409, "withdrawn", f"The signal was withdrawn: {signal.reason}.")
        self._dispatcher.expect([signal.application_id])
        return signal

    async def withdraw(self, signal_id: UUID) -> Signal:
        withdrawn = await withdrawals.by_operator(self._database, signal_id)
        signal = await self._find(signal_id)
        if not withdrawn:
            raise Problem(409, signal.state, f"The signal is {signal.state} already.")
        return signal

    async def _find(self, signal_id: UUID) -> Signal:
        for signal in await history.search(self._database, SignalFilter(), signal_id):
            access_log.concerning(signal.subject)
            return signal
        raise not_found("signal")


def page_of(signals: list[Signal], limit: int) -> SignalPage:
    return SignalPage(signals=signals, next=signals[-1].id if len(signals) == limit else None)


def about(action: Action, signal: Signal) -> Access:
    return Access(action, Kind.SIGNAL, patient_of(signal.subject), str(signal.id))
