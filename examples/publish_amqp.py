"""Publishes one event over AMQP.

AMQP_URL=$(zorgbus url broker) python examples/publish_amqp.py
"""

import asyncio
import json
import os
import uuid

import aio_pika

EVENT = {
    "specversion": "1.0",
    "id": str(uuid.uuid4()),
    "source": "urn:example:pharmacy",
    "type": "nl.zorgbus.data-changed.v1",
    "data": {"subject": "999990123", "object": "722933"},
}


async def main() -> None:
    async with await aio_pika.connect(os.environ["AMQP_URL"]) as connection:
        # Without these two, a message can be lost without a word.
        channel = await connection.channel(publisher_confirms=True, on_return_raises=True)
        message = aio_pika.Message(
            json.dumps(EVENT).encode(),
            content_type="application/cloudevents+json",
            delivery_mode=aio_pika.DeliveryMode.PERSISTENT,
            user_id=connection.url.user,
        )
        exchange = await channel.get_exchange("zorgbus.events")
        await exchange.publish(message, routing_key="nl.zorgbus.data-changed.v1", timeout=10)


asyncio.run(main())
