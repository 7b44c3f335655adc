"""What an operator has to look into: a receiver that refuses, and a message that no handler can read."""

import asyncio

import aio_pika
from aiormq.exceptions import ChannelAccessRefused

from zorgbus.client import CloudEvent, SubscriptionRequest, Zorgbus
from zorgbus.contracts.event_type import SIGNAL_HANDLER
from zorgbus.contracts.event_types.aorta import DATA_CHANGED
from zorgbus.contracts.topology import handler_queue
from zorgbus_cli.demo.signals import GP, PRESCRIPTION, SOURCE
from zorgbus_cli.demo.stage import Chapter, Stage

APPLICATION = "sample-outdated-system"
PATIENT = "999990056"  # from the range that is kept for tests


async def run(stage: Stage) -> None:
    async with stage.target.bus("operator") as operator, asyncio.timeout(60):
        await _refused_signal(stage, operator)
        await _dead_letter(stage, operator)


async def _refused_signal(stage: Stage, operator: Zorgbus) -> None:
    stage.say(f"{APPLICATION} subscribes, but its server knows only an old version of CloudEvents.")
    await operator.subscription_register.put_application(
        APPLICATION, organisation=GP["organisation"], receives_signals=True
    )
    await stage.receivers.add(APPLICATION, specversion="0.3")
    request = SubscriptionRequest(
        application_id=APPLICATION, event_type=DATA_CHANGED, subject=PATIENT, object=PRESCRIPTION
    )
    async with stage.target.bus("subscribe", "publish", **GP) as bus:
        await bus.subscriptions.register(request)
        await bus.events.publish(_prescription())

    while not (receiver := await operator.signal_handler.get_receiver(APPLICATION)).last_answer:
        await asyncio.sleep(0.05)
    stage.say(f"  It {receiver.last_error}: {receiver.last_answer}")
    stage.say(f"  Its health is '{receiver.health}'. The signal waits, and is tried again for days.")


async def _dead_letter(stage: Stage, operator: Zorgbus) -> None:
    stage.say("\nA wrongly configured system puts an event in signal-handler's queue, past the distributor.")
    async with await aio_pika.connect(stage.target.amqp_url) as connection:
        channel = await connection.channel(on_return_raises=True)
        message = aio_pika.Message(_prescription().to_json(), delivery_mode=2)
        try:
            await channel.default_exchange.publish(message, handler_queue(SIGNAL_HANDLER).name)
        except ChannelAccessRefused:
            stage.say("  This broker refuses that, as one in production should. There is no dead letter.")
            return
    while not (await operator.signal_handler.list_dead_letters()).dead_letters:
        await asyncio.sleep(0.05)
    stage.say("  It becomes a dead letter, which holds up nothing and waits for the operator.")


def _prescription() -> CloudEvent:
    return CloudEvent.new(DATA_CHANGED, {"subject": PATIENT, "object": PRESCRIPTION}, source=SOURCE)


CHAPTER = Chapter(20, "A receiver refuses its signals, and a stray message is set aside", run)
