"""What an operator does with receivers."""

import asyncio
from contextlib import suppress
from datetime import timedelta

from signal_handler.models import (
    Attempt,
    Health,
    Receiver,
    ReceiverReplay,
    ReceiverRequest,
    Rotation,
)
from signal_handler.receiver.webhook import Webhook
from signal_handler.rules.batches import batch_body
from signal_handler.rules.keyring import NO_KEYS, Keyring, UnreadableSecret
from signal_handler.rules.signal_body import new_id, test_signal_body
from signal_handler.store import disclosures, health, history, receivers
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.dispatcher import Dispatcher
from signal_handler.use_cases.signals import Signals as Signals  # a released name
from zorgbus.contracts.calendar import now
from zorgbus.contracts.events import BATCH, STRUCTURED
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.contracts.webhooks import new_secret
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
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

    async def health_counts(self) -> dict[str, int]:
        return await health.count(self._database)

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

    async def replay(self, application: str, request: ReceiverReplay, organisation: str | None = None) -> int:
        await self.get(application)
        count = await history.replay_receiver(
            self._database, application, request.delivered_since, organisation
        )
        await receivers.try_again(self._database, application)
        self._dispatcher.expect([application])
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
        url, _ = address
        details = {"test_signal": signal_id, "host": disclosures.host_of(url), "error": result.error}
        async with self._database.transaction() as tx:
            await health.note_test(tx, application, url, result)
            refusal = result.error and result.outcome
            await access_log.record(
                tx,
                Access(Action.DISCLOSE, Kind.RECEIVER, object=application, refusal=refusal, details=details),
            )
        return Attempt.model_validate(result, from_attributes=True)

    async def _find(self, application: str) -> list[Receiver]:
        found = await receivers.find(self._database, application)
        if not self._catch_up or any(one.health is not Health.UNKNOWN_APPLICATION for one in found):
            return found
        # It may be an application that the register has only just got.
        with suppress(Unavailable, TimeoutError):
            await asyncio.wait_for(self._catch_up.confirm(), 2)
        return await receivers.find(self._database, application)
