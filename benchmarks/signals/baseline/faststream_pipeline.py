"""FastStream on quorum queues, with confirms and late acknowledgements, and all of its work asynchronous.

It is tuned for speed: no type casting, no logging of messages, zorgbus's garbage collection, uvloop and
orjson. The messages of one request are published side by side, and so wait for their confirms together.
"""

import asyncio
import gc
import sys
from contextlib import AsyncExitStack
from datetime import datetime

import aiohttp
import asyncpg
import orjson
import uvloop
from faststream import AckPolicy, FastStream
from faststream.rabbit import Channel, QueueType, RabbitBroker, RabbitQueue

from benchmarks.signals.baseline import shared
from benchmarks.signals.baseline.intake import intake, nothing_to_reset
from benchmarks.signals.baseline.shared import URLS
from zorgbus.contracts import webhooks
from zorgbus.contracts.calendar import now

EVENTS, DELIVERIES = (RabbitQueue(name, QueueType.QUORUM, durable=True) for name in ("events", "deliveries"))


async def decode(message):
    return orjson.loads(message.body)


broker = RabbitBroker(
    URLS["broker"], apply_types=False, logger=None, decoder=decode, ack_policy=AckPolicy.NACK_ON_ERROR
)


async def publish(queue, message):
    await broker.publish(orjson.dumps(message), queue, persist=True)


async def enqueue(events):
    await asyncio.gather(*(publish(EVENTS, event) for event in events))


api = intake(enqueue, broker)


async def work(prefetch):
    async with AsyncExitStack() as exits:
        subscriptions, signals = [
            await exits.enter_async_context(asyncpg.create_pool(URLS[name], reset=nothing_to_reset))
            for name in ("subscriptions", "signals")
        ]
        session = await exits.enter_async_context(aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()))
        receivers = {}

        @broker.subscriber(EVENTS, channel=Channel(prefetch_count=prefetch), no_reply=True)
        async def match(message):
            position, accepted_at, event = message
            wanted = event["data"]["subject"], event["type"], event["data"]["object"]
            for subscriber in await subscriptions.fetch(shared.SUBSCRIBED, *wanted):
                signal_id, body = shared.new_signal(subscriber["id"], event)
                stored = await signals.fetchrow(
                    shared.ADD_SIGNAL,
                    signal_id,
                    position,
                    datetime.fromisoformat(accepted_at),
                    *subscriber,
                    body,
                )
                await publish(
                    DELIVERIES, (stored["id"], subscriber["application_id"], stored["body"].decode())
                )

        @broker.subscriber(DELIVERIES, channel=Channel(prefetch_count=prefetch), no_reply=True)
        async def deliver(message):
            signal_id, application, text = message
            if application not in receivers:
                receivers[application] = await signals.fetchrow(shared.RECEIVER, application)
            receiver, body, started = receivers[application], text.encode(), now()
            headers = shared.STRUCTURED | webhooks.sign([receiver["secret"]], signal_id, body)
            async with session.post(receiver["url"], data=body, headers=headers) as answer:
                await signals.execute(shared.ADD_ATTEMPT, *shared.attempt(signal_id, started, answer.status))
                answer.raise_for_status()

        gc.freeze()
        gc.set_threshold(50_000)
        await FastStream(
            broker, logger=None, after_startup=[lambda: print("baseline is ready", flush=True)]
        ).run()


if __name__ == "__main__":
    uvloop.run(work(int(sys.argv[1])))
