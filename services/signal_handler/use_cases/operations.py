"""What an operator does with receivers and signals."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from uuid import UUID

from signal_handler.models import (
    Attempt,
    Receiver,
    ReceiverReplay,
    ReceiverRequest,
    Rotation,
    Signal,
    SignalFilter,
    SignalPage,
    Telling,
)
from signal_handler.receiver.webhook import Webhook
from signal_handler.rules.batches import batch_body
from signal_handler.rules.keyring import NO_KEYS, Keyring, UnreadableSecret
from signal_handler.rules.signal_body import new_id, test_signal_body
from signal_handler.store import history, receivers, told, withdrawals
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.dispatcher import Dispatcher
from zorgbus.contracts.calendar import now
from zorgbus.contracts.events import BATCH, STRUCTURED
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.contracts.webhooks import new_secret
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.outbound import NetworkPolicy

_KEY_IS_MISSING = (
    "No key in ZORGBUS_SECRET_KEYS opens this receiver's secret. Put the key back, or rotate the secret."
)


class Receivers:
    def __init__(
        self,
        database: Database,
        policy: NetworkPolicy,
        webhook: Webhook,
        dispatcher: Dispatcher,
        catch_up: CatchUp | None = None,
        keys: Keyring = NO_KEYS,
    ) -> None:
        self._keys = keys
        self._catch_up = catch_up
        self._database = database
        self._policy = policy
        self._webhook = webhook
        self._dispatcher = dispatcher

    async def put(self, application: str, request: ReceiverRequest, *, keep_credentials: bool = False) -> str:
        """The secret, which stays the same when the URL changes."""
        if request.url is not None:
            self._policy.check_url(request.url)
        if request.oauth2:
            self._policy.check_url(request.oauth2.token_url, "oauth2.tokenUrl")
        new = self._keys.encrypt(new_secret())
        try:
            secret = await receivers.put(
                self._database, application, request, new, self._keys, keep_credentials=keep_credentials
            )
        except UnreadableSecret:
            raise Problem(409, "secret-unreadable", _KEY_IS_MISSING) from None
        self._dispatcher.look_again()
        self._dispatcher.expect([application])
        return secret

    async def get(self, application: str) -> Receiver:
        for receiver in await self._find(application):
            return receiver
        raise not_found("receiver")

    async def page(self, after: str, limit: int) -> list[Receiver]:
        return await receivers.find(self._database, None, after, limit)

    async def count_by_health(self) -> dict[str, int]:
        return await receivers.count_by_health(self._database)

    async def delete(self, application: str) -> None:
        if not await receivers.delete(self._database, application, self._keys):
            raise not_found("receiver")

    async def set_paused(self, application: str, paused: bool) -> Receiver:
        if not await self._find(application):
            await receivers.adopt(self._database, [application], self._keys)
        await receivers.set_state(self._database, application, "paused" if paused else "active")
        self._dispatcher.expect([application])
        return await self.get(application)

    async def rotate_secret(self, application: str, rotation: Rotation) -> str:
        secret, earlier = new_secret(), await receivers.stored_secret(self._database, application)
        # One that no key opens cannot sign. Kept, it would only hold up the next change of keys.
        overlap = timedelta(hours=rotation.overlap_hours if earlier and self._keys.opened(earlier) else 0)
        if not await receivers.rotate(self._database, application, self._keys.encrypt(secret), overlap):
            raise not_found("receiver")
        return secret

    async def replay(self, application: str, request: ReceiverReplay) -> int:
        receiver = await self.get(application)
        count = await history.replay_receiver(self._database, application, request.delivered_since)
        # Also closes the circuit breaker, and ends the wait of signals between two retries.
        await self.set_paused(application, receiver.state == "paused")
        return count

    async def send_test_signal(self, application: str) -> Attempt:
        address = await receivers.address(self._database, application)
        if address is None:
            raise not_found("receiver with a URL")
        signal_id = new_id(now())
        body = test_signal_body(signal_id, application, now())
        is_batch = (await self.get(application)).batch_size > 1
        result = await self._webhook.post(
            *address,
            str(signal_id),
            batch_body([body]) if is_batch else body,
            content_type=BATCH if is_batch else STRUCTURED,
            credentials=await receivers.credentials(self._database, application),
        )
        return Attempt.model_validate(result, from_attributes=True)

    async def _find(self, application: str) -> list[Receiver]:
        if (found := await receivers.find(self._database, application)) or not self._catch_up:
            return found
        # It may be an application that pulls, and that the register has only just got.
        with suppress(Unavailable, TimeoutError):
            await asyncio.wait_for(self._catch_up.confirm(), 2)
        return await receivers.find(self._database, application)


class Signals:
    def __init__(self, database: Database, dispatcher: Dispatcher) -> None:
        self._database = database
        self._dispatcher = dispatcher

    async def search(self, wanted: SignalFilter) -> SignalPage:
        signals = await history.search(self._database, wanted)
        return SignalPage(signals=signals, next=signals[-1].id if len(signals) == wanted.limit else None)

    async def get(self, signal_id: UUID) -> Signal:
        for signal in await history.search(self._database, SignalFilter(), signal_id):
            return signal
        raise not_found("signal")

    async def told_about(self, patient: str, limit: int) -> list[Telling]:
        return await told.about(self._database, patient, limit)

    async def count_between(self, edges: Sequence[datetime]) -> tuple[list[int], list[int]]:
        return await history.count_between(self._database, edges)

    async def count_undelivered(self) -> dict[str, int]:
        return await history.count_undelivered(self._database)

    async def replay(self, signal_id: UUID) -> Signal:
        replayed = await history.replay_one(self._database, signal_id)
        signal = await self.get(signal_id)
        if not replayed:
            raise Problem(409, "withdrawn", f"The signal was withdrawn: {signal.reason}.")
        self._dispatcher.expect([signal.application_id])
        return signal

    async def withdraw(self, signal_id: UUID) -> Signal:
        withdrawn = await withdrawals.by_operator(self._database, signal_id)
        signal = await self.get(signal_id)
        if not withdrawn:
            raise Problem(409, signal.state, f"The signal is {signal.state} already.")
        return signal
