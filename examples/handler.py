"""A further handler: prints the events that catalogue.toml routes to `audit`.

AMQP_URL=$(zorgbus url broker) python examples/handler.py
"""

import asyncio
import json
import os

import aio_pika


async def handle(message: aio_pika.abc.AbstractIncomingMessage) -> None:
    # Acknowledged after the block. If it raises the message comes again, and after 20 times it is parked.
    async with message.process(requeue=True):
        for routed in json.loads(message.body):
            print(routed["position"], routed["event"]["type"], routed["event"]["id"], flush=True)


async def main() -> None:
    async with await aio_pika.connect_robust(os.environ["AMQP_URL"]) as connection:
        channel = await connection.channel()
        await channel.set_qos(prefetch_count=10)
        queue = await channel.get_queue("zorgbus.handler.audit")
        await queue.consume(handle)
        await asyncio.Future()


asyncio.run(main())
