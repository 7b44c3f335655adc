"""Consumes a queue in batches. Handlers take lists and never acknowledge; this module does, after them."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

import orjson
from aio_pika.abc import AbstractChannel, AbstractIncomingMessage
from pydantic import TypeAdapter, ValidationError

from zorgbus.contracts.model import Model
from zorgbus.contracts.topology import Queue
from zorgbus.runtime.broker import DELIVERY_LIMIT, Link, as_json, close_quietly, declare
from zorgbus.runtime.database import Database
from zorgbus.runtime.dead_letters import DeadLetters
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable
from zorgbus.runtime.logs import describe
from zorgbus.runtime.telemetry import Telemetry

log = logging.getLogger(__name__)

Item = TypeVar("Item", bound=Model)
Handler = Callable[[list[Item]], Awaitable[None]]
Decoder = Callable[[AbstractIncomingMessage], list[Item]]

PREFETCH = 64
ITEMS_PER_BATCH = 1000
# The broker ends a consumer that holds a message for 30 minutes.
HOLD_SECONDS = 600
# When a queue is deleted and declared again, RabbitMQ 3.10 can stop delivering to its consumer without
# telling it. A new channel gets those messages, so we open one at the first idle moment after this long.
CHANNEL_SECONDS = 30


class Consumer(Generic[Item]):
    def __init__(
        self,
        queue: Queue,
        model: type[Item],
        handler: Handler[Item],
        decoder: Decoder[Item] | None,
        *,
        link: Link,
        database: Database,
        dead_letters: DeadLetters,
        lifecycle: Lifecycle,
        telemetry: Telemetry,
    ) -> None:
        self.queue = queue
        self.consuming = False
        self._model = model
        self._list = TypeAdapter(list[model])  # type: ignore[valid-type]
        self._handler = handler
        self._decoder = decoder
        self._link = link
        self._database = database
        self._dead_letters = dead_letters
        self._lifecycle = lifecycle
        self._handled = telemetry.meter.create_counter(
            "zorgbus_messages_handled", description="Items taken from a queue and handled"
        )

    async def run(self) -> None:
        """Consumes until the channel ends. The broker delivers again whatever was not acknowledged."""
        channel = None
        try:
            # A message that we take and give back counts toward its delivery limit. So take none while the
            # database is down.
            await self._database.execute("SELECT 1")
            async with self._link.talking():
                channel = await self._link.channel()
            await self._consume(channel)
        except BaseException:
            self.consuming = False
            raise
        finally:
            if channel:
                await close_quietly(channel)

    async def redrive(self, body: bytes) -> None:
        await self._handler([self._model.model_validate_json(body)])

    async def depth(self) -> int:
        """Messages that wait in the broker."""
        async with self._link.talking(), await self._link.channel() as channel:
            found = await channel.declare_queue(self.queue.name, passive=True)
            return found.declaration_result.message_count or 0

    async def _consume(self, channel: AbstractChannel) -> None:
        waiting: deque[AbstractIncomingMessage] = deque()
        parked: deque[AbstractIncomingMessage] = deque()
        wakeup = self._lifecycle.wakeup()
        ended = asyncio.Event()

        def end(*_: object) -> None:
            self.consuming = False
            ended.set()
            wakeup.ring()

        async def listen(name: str, into: deque[AbstractIncomingMessage]) -> None:
            async def receive(message: AbstractIncomingMessage) -> None:
                into.append(message)
                wakeup.ring()

            await (await channel.get_queue(name, ensure=False)).consume(receive)

        async with self._link.talking():
            channel.close_callbacks.add(end)
            (await channel.get_underlay_channel()).on_consumer_cancel_callbacks.add(end)
            await declare(channel, self.queue)
            await channel.set_qos(prefetch_count=PREFETCH)
            await listen(self.queue.name, waiting)
            await listen(self.queue.dead, parked)
        self.consuming = True
        renew_at = time.monotonic() + CHANNEL_SECONDS

        while not self._lifecycle.stopping:
            if ended.is_set():
                raise Unavailable(f"the broker ended the consumer of {self.queue.name}")
            if parked:
                await self._keep_for_operator(parked.popleft())
            elif waiting:
                await self._take_batch(waiting, parked)
            elif (left := renew_at - time.monotonic()) > 0:
                await wakeup.wait(left)
            else:
                channel.close_callbacks.discard(end)
                return

    async def _take_batch(
        self, waiting: deque[AbstractIncomingMessage], parked: deque[AbstractIncomingMessage]
    ) -> None:
        messages: list[AbstractIncomingMessage] = []
        items: list[Item] = []
        while waiting and len(items) < ITEMS_PER_BATCH:
            messages.append(waiting.popleft())
            items += await self._items(messages[-1])
        await self._handle_patiently(items)
        self._handled.add(len(items), {"queue": self.queue.name})
        async with self._link.talking():
            # One acknowledgement covers all earlier deliveries on the channel, parked ones too.
            if parked:
                for message in messages:
                    await message.ack()
            else:
                await messages[-1].ack(multiple=True)

    async def _handle_patiently(self, items: list[Item]) -> None:
        give_up = time.monotonic() + HOLD_SECONDS
        try:
            await self._handle(items)
        except Unavailable:
            retrying = self._lifecycle.retrying(self.queue.name)
            retrying = retrying.copy(
                stop=lambda _: not self.consuming or self._lifecycle.stopping or time.monotonic() > give_up
            )
            await retrying(self._handle, items)

    async def _handle(self, items: list[Item]) -> None:
        """Halves a failing batch until the bad item stands alone, so that it holds up no other."""
        if not items:
            return
        try:
            await self._handler(items)
        except Unavailable:
            raise
        except Exception as error:
            if len(items) == 1:
                log.exception("An item from %s became a dead letter", self.queue.name)
                await self._dead_letters.add(self.queue.name, as_json(items[0]), describe(error))
            else:
                await self._handle(items[: len(items) // 2])
                await self._handle(items[len(items) // 2 :])

    async def _items(self, message: AbstractIncomingMessage) -> list[Item]:
        if self._decoder:
            try:
                return self._decoder(message)
            except Exception as error:
                log.exception("A message from %s could not be decoded", self.queue.name)
                await self._dead_letters.add(self.queue.name, message.body, describe(error))
                return []
        try:
            return self._list.validate_json(message.body)
        except ValidationError:
            return await self._readable_items(message.body)

    async def _readable_items(self, body: bytes) -> list[Item]:
        try:
            document = orjson.loads(body)
            parts = [orjson.dumps(part) for part in document] if isinstance(document, list) else [body]
        except (orjson.JSONDecodeError, orjson.JSONEncodeError):
            parts = [body]
        items = []
        for part in parts:
            try:
                items.append(self._model.model_validate_json(part))
            except ValidationError as error:
                await self._dead_letters.add(self.queue.name, part, describe(error))
        return items

    async def _keep_for_operator(self, message: AbstractIncomingMessage) -> None:
        reason = (
            f"The broker delivered it {DELIVERY_LIMIT} times without an acknowledgement, or it was rejected"
        )
        for item in await self._items(message):
            await self._dead_letters.add(self.queue.name, as_json(item), reason)
        async with self._link.talking():
            await message.ack()
