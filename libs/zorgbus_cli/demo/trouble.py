"""What an operator has to look into: a receiver that refuses, and a message that no handler can read."""

import asyncio
from typing import Any

import aio_pika
from aiormq.exceptions import ChannelAccessRefused

from zorgbus.client import Api, CloudEvent, Events, SubscriptionRequest, Subscriptions
from zorgbus.contracts.event_type import SIGNAL_HANDLER
from zorgbus.contracts.event_types.aorta import DATA_CHANGED
from zorgbus.contracts.topology import handler_queue
from zorgbus_cli.demo.signals import GP, PRESCRIPTION, SOURCE
from zorgbus_cli.demo.stage import Chapter, Stage

APPLICATION = "sample-outdated-system"
PATIENT = "999990056"  # from the range that is kept for tests


async def run(stage: Stage) -> None:
    async with stage.target.client(SIGNAL_HANDLER, "operator") as handler, asyncio.timeout(60):
        await _refused_signal(stage, handler)
        await _dead_letter(stage, handler)


async def _refused_signal(stage: Stage, handler: Api) -> None:
    stage.say(f"{APPLICATION} subscribes, but its server knows only an old version of CloudEvents.")
    async with stage.target.client("subscription-register", "operator") as register:
        application = {"organisation": GP["organisation"], "receivesSignals": True}
        await register.put(f"/v1/applications/{APPLICATION}", application)
    await stage.receivers.add(APPLICATION, specversion="0.3")
    request = SubscriptionRequest(
        application_id=APPLICATION, event_type=DATA_CHANGED, subject=PATIENT, object=PRESCRIPTION
    )
    async with stage.target.client("subscription-register", "subscribe", **GP) as register:
        await Subscriptions(register).register(request)
    async with stage.target.client("event-distributor", "publish") as distributor:
        await Events(distributor).publish(_prescription())

    receiver: dict[str, Any]
    while not (receiver := await handler.get(f"/v1/receivers/{APPLICATION}"))["lastAnswer"]:
        await asyncio.sleep(0.05)
    stage.say(f"  It {receiver['lastError']}: {receiver['lastAnswer']}")
    stage.say(f"  Its health is '{receiver['health']}'. The signal waits, and is tried again for days.")


async def _dead_letter(stage: Stage, handler: Api) -> None:
    stage.say("\nA wrongly configured system puts an event in signal-handler's queue, past the distributor.")
    async with await aio_pika.connect(stage.target.amqp_url) as connection:
        channel = await connection.channel(on_return_raises=True)
        message = aio_pika.Message(_prescription().to_json(), delivery_mode=2)
        try:
            await channel.default_exchange.publish(message, handler_queue(SIGNAL_HANDLER).name)
        except ChannelAccessRefused:
            stage.say("  This broker refuses that, as one in production should. There is no dead letter.")
            return
    while not (await handler.get("/v1/dead-letters"))["deadLetters"]:
        await asyncio.sleep(0.05)
    stage.say("  It becomes a dead letter, which holds up nothing and waits for the operator.")


def _prescription() -> CloudEvent:
    return CloudEvent.new(DATA_CHANGED, {"subject": PATIENT, "object": PRESCRIPTION}, source=SOURCE)


CHAPTER = Chapter(20, "A receiver refuses its signals, and a stray message is set aside", run)
