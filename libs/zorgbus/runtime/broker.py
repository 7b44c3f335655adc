"""Connections to RabbitMQ, the queues' shape, and publishing with confirms."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from typing import Any
from uuid import uuid4

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractConnection
from aio_pika.exceptions import AMQPError, ChannelInvalidStateError, DeliveryError, PublishError
from aiormq.exceptions import ChannelAccessRefused
from yarl import URL

from zorgbus.contracts.model import Model
from zorgbus.contracts.topology import DEAD_EXCHANGE, Queue
from zorgbus.runtime.amqp_frames import tolerate_odd_messages
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import ServiceSettings

log = logging.getLogger(__name__)

JSON = "application/json"
DELIVERY_LIMIT = 20
ANSWER_SECONDS = 15
ITEMS_PER_MESSAGE = 500
BYTES_PER_MESSAGE = 512 * 1024

BROKER_FAULTS = (AMQPError, ChannelInvalidStateError, OSError, RuntimeError)


class Refused(Unavailable):
    """The broker is up, but has no queue that takes this message."""


def pack(items: Iterable[bytes]) -> Iterator[bytes]:
    """Joins items that are already JSON into arrays, each small enough for one message."""
    batch: list[bytes] = []
    size = 0
    for item in items:
        if batch and (len(batch) == ITEMS_PER_MESSAGE or size + len(item) > BYTES_PER_MESSAGE):
            yield b"[" + b",".join(batch) + b"]"
            batch, size = [], 0
        batch.append(item)
        size += len(item)
    if batch:
        yield b"[" + b",".join(batch) + b"]"


def as_json(item: Model) -> bytes:
    return item.__pydantic_serializer__.to_json(item, exclude_none=True, by_alias=True)


async def declare(channel: AbstractChannel, queue: Queue) -> None:
    """Declares the queue, its binding, and a second queue for messages that keep crashing its consumer."""
    graveyard = await channel.declare_exchange(DEAD_EXCHANGE, "direct", durable=True)
    # The limit is too high ever to be reached, because a message that passed it here would be lost.
    dead_arguments: dict[str, Any] = {"x-queue-type": "quorum", "x-delivery-limit": 1_000_000}
    dead = await channel.declare_queue(queue.dead, durable=True, arguments=dead_arguments)
    await dead.bind(graveyard, queue.name)
    arguments: dict[str, Any] = {
        "x-queue-type": "quorum",
        "x-delivery-limit": DELIVERY_LIMIT,
        "x-dead-letter-exchange": DEAD_EXCHANGE,
        "x-dead-letter-routing-key": queue.name,
        "x-dead-letter-strategy": "at-least-once",
        "x-overflow": "reject-publish",
    }
    if queue.single_consumer:
        arguments["x-single-active-consumer"] = True
    exchange = await channel.declare_exchange(queue.exchange, "topic", durable=True)
    declared = await channel.declare_queue(queue.name, durable=True, arguments=arguments)
    await declared.bind(exchange, queue.routing_key)


class Link:
    """One connection to the broker. After it has dropped, the next call for a channel opens a new one."""

    def __init__(self, settings: ServiceSettings, name: str) -> None:
        tolerate_odd_messages()
        self._url = URL(settings.amqp_url.get_secret_value()).update_query(
            heartbeat=settings.amqp_heartbeat_seconds
        )
        self._name = name
        self._connection: AbstractConnection | None = None
        self._dialling = asyncio.Lock()

    @property
    def user(self) -> str:
        return self._url.user or "guest"

    @asynccontextmanager
    async def talking(self) -> AsyncIterator[None]:
        """Limits the time that the block may take, and raises Unavailable for any fault of the broker."""
        connection = self._connection
        try:
            async with asyncio.timeout(ANSWER_SECONDS):
                yield
        except TimeoutError:
            if connection is self._connection:
                await self.close()
            raise Unavailable("the broker does not answer") from None
        except BROKER_FAULTS as error:
            raise Unavailable(f"the broker is not available ({error!r:.200})") from error
        except asyncio.CancelledError:
            # The client cancels its callers' futures when a connection drops.
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise Unavailable("the connection to the broker closed") from None

    async def channel(self) -> AbstractChannel:
        async with self._dialling:
            if self._connection is None or not self._connection.connected.is_set():
                await self.close()
                self._connection = await aio_pika.connect(
                    self._url, client_properties={"connection_name": self._name}
                )
            connection = self._connection
        return await connection.channel(on_return_raises=True)

    async def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            await close_quietly(connection)


async def close_quietly(resource: AbstractChannel | AbstractConnection) -> None:
    closing = asyncio.ensure_future(resource.close())
    closing.add_done_callback(lambda done: done.cancelled() or done.exception())
    await asyncio.wait([closing], timeout=2)


class Publisher:
    """Publishes messages, and waits for the broker to confirm each.

    It has its own connection, because a broker that is short of memory blocks a connection that publishes,
    and consumers must be able to go on.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._destinations: set[Queue] = set()
        self._left_to_their_consumers: set[Queue] = set()
        # A channel per exchange, because publishing to a missing exchange closes the channel.
        self._channels: dict[str, AbstractChannel] = {}
        self._unconfirmed: Counter[AbstractChannel] = Counter()
        self._opening = asyncio.Lock()
        self.has_declared = False

    def sends_to(self, queue: Queue) -> None:
        """Declares the queue before the first message, so that messages wait for a consumer yet to start.

        The right to declare a queue is also the right to delete it, so a sender need not have it.
        """
        self._destinations.add(queue)

    async def declare_destinations(self) -> None:
        for exchange in {queue.exchange for queue in self._destinations}:
            async with self._link.talking():
                await self._channel(exchange)
        self.has_declared = True

    async def send(self, queue: Queue, items: Iterable[Model]) -> None:
        """Sends items at once. A handler that also changes the database must use the outbox instead."""
        for body in pack(map(as_json, items)):
            await self.publish(queue.exchange, queue.routing_key, body)

    async def publish(self, exchange: str, routing_key: str, body: bytes, content_type: str = JSON) -> None:
        """Returns once a queue holds the message on disk."""
        message = aio_pika.Message(
            body,
            content_type=content_type,
            delivery_mode=aio_pika.DeliveryMode.PERSISTENT,
            message_id=uuid4().hex,
            user_id=self._link.user,
        )
        async with self._link.talking(), self._using_channel(exchange) as channel:
            try:
                await (await channel.get_exchange(exchange, ensure=False)).publish(message, routing_key)
            except DeliveryError as error:
                # The next message gets a new channel, which declares a queue or binding that was removed.
                # And a channel that first met a queue while its leader was down can be refused for good.
                if self._channels.get(exchange) is channel:
                    del self._channels[exchange]
                cause = "none is bound to it" if isinstance(error, PublishError) else "the queue refused it"
                raise Refused(
                    f"no queue took a message for {exchange} with key {routing_key}: {cause}"
                ) from None

    @asynccontextmanager
    async def _using_channel(self, exchange: str) -> AsyncIterator[AbstractChannel]:
        """Lends the exchange's channel. If that is replaced meanwhile, its last user closes it."""
        channel = await self._channel(exchange)
        self._unconfirmed[channel] += 1
        try:
            yield channel
        finally:
            self._unconfirmed -= Counter([channel])
            if channel not in self._unconfirmed and channel is not self._channels.get(exchange):
                await close_quietly(channel)

    async def _channel(self, exchange: str) -> AbstractChannel:
        async with self._opening:
            channel = self._channels.get(exchange)
            if channel is None or channel.is_closed:
                for queue in self._destinations - self._left_to_their_consumers:
                    if queue.exchange == exchange:
                        await self._declare(queue)
                channel = self._channels[exchange] = await self._link.channel()
            return channel

    async def _declare(self, queue: Queue) -> None:
        """Uses a channel of its own, because the broker closes a channel on which it refuses something."""
        channel = await self._link.channel()
        try:
            await declare(channel, queue)
        except ChannelAccessRefused:
            log.info("This broker user may not declare %s, so that is left to its consumer", queue.name)
            self._left_to_their_consumers.add(queue)
        finally:
            await close_quietly(channel)
