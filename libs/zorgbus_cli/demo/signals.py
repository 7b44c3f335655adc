"""The main job, and a patient's objection."""

import asyncio
from typing import Any

import aio_pika

from zorgbus.client import CloudEvent, SubscriptionRequest
from zorgbus.client.models.subscription_register import NameKind
from zorgbus.contracts.event_types.aorta import DATA_CHANGED, OBJECTION_CHANGED
from zorgbus.contracts.events import STRUCTURED
from zorgbus.contracts.topology import EVENTS_EXCHANGE
from zorgbus_cli.demo.receivers import Subscriber
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION, SAMPLE_PROVIDER, SAMPLE_ROLE

PATIENT = "999990007"  # from the range that is kept for tests
PRESCRIPTION = "722933"
SOURCE = "urn:example:vwi"
GP: dict[str, Any] = {"sub": SAMPLE_PROVIDER, "role": SAMPLE_ROLE, "organisation": SAMPLE_ORGANISATION}
PHARMACIST: dict[str, Any] = {"sub": "000000002", "role": "17.000", "organisation": "00000002"}
NAMES: dict[NameKind, dict[str, str]] = {
    "organisation": {
        GP["organisation"]: "Huisartsenpraktijk Het Voorbeeld",
        PHARMACIST["organisation"]: "Apotheek De Proef",
    },
    "role": {GP["role"]: "Huisarts", PHARMACIST["role"]: "Apotheker"},
    "data-type": {PRESCRIPTION: "Voorschrift", "MEDGEG": "Medicatiegegevens"},
}


async def run(stage: Stage) -> None:
    await _configure(stage)
    practice = await stage.subscriber("sample-practice", GP["organisation"])
    pharmacy = await stage.subscriber("sample-pharmacy", PHARMACIST["organisation"], fail_first=1)
    await _subscribe(stage, practice, GP, "MEDGEG")
    await _subscribe(stage, pharmacy, PHARMACIST, PRESCRIPTION)

    stage.say("\nA prescription is published over HTTP. The pharmacy's server fails the first time.")
    event = await _publish(stage, _prescription())
    await _expect(stage, event, practice, pharmacy)
    stage.say(
        f"  {pharmacy.application_id} had answered 503 to {pharmacy.failed_attempts} attempt before that."
    )

    stage.say("\nAnother is published over AMQP.")
    event = _prescription()
    async with await aio_pika.connect(stage.target.amqp_url) as connection:
        exchange = await (await connection.channel(on_return_raises=True)).get_exchange(EVENTS_EXCHANGE)
        message = aio_pika.Message(event.to_json(), content_type=STRUCTURED, delivery_mode=2)
        await exchange.publish(message, event.type)
    await _expect(stage, event, practice, pharmacy)

    stage.say("\nThe patient objects to the pharmacy, and a third prescription follows at once.")
    profile = {"subject": PATIENT, "excluded": {"organisations": [PHARMACIST["organisation"]]}}
    event = await _publish(stage, CloudEvent.new(OBJECTION_CHANGED, profile, source=SOURCE), _prescription())
    await _expect(stage, event, practice)
    await _expect_nothing_for(stage, pharmacy)


async def _configure(stage: Stage) -> None:
    async with stage.target.bus("operator") as bus:
        register = bus.subscription_register
        await register.put_context("MEDGEG", data_types=[PRESCRIPTION])
        await register.put_authorisation(GP["role"], objects=[PRESCRIPTION, "MEDGEG"])
        await register.put_authorisation(PHARMACIST["role"], objects=[PRESCRIPTION])
        for kind, names in NAMES.items():
            for code, name in names.items():
                await register.put_name(kind, code, name=name)
        # Has no receiver, so that there is an application to try pulling with.
        await register.put_application("my-app", organisation=SAMPLE_ORGANISATION, receives_signals=True)


async def _subscribe(stage: Stage, subscriber: Subscriber, provider: dict[str, Any], object_: str) -> None:
    request = SubscriptionRequest(
        application_id=subscriber.application_id, event_type=DATA_CHANGED, subject=PATIENT, object=object_
    )
    async with stage.target.bus("subscribe", **provider) as bus:
        taken = await bus.subscriptions.register(request)
    stage.say(
        f"{taken.application_id} subscribes to {object_} of test patient {PATIENT}, until {taken.end_date}."
    )


def _prescription() -> CloudEvent:
    return CloudEvent.new(DATA_CHANGED, {"subject": PATIENT, "object": PRESCRIPTION}, source=SOURCE)


async def _publish(stage: Stage, *events: CloudEvent) -> CloudEvent:
    async with stage.target.bus("publish", "publish-objections") as bus:
        await bus.events.publish(*events)
    return events[-1]


async def _expect(stage: Stage, event: CloudEvent, *subscribers: Subscriber) -> None:
    for subscriber in subscribers:
        data = (await subscriber.next_signal())["data"]
        if data["eventId"] != event.id:
            raise CommandError(f"{subscriber.application_id} got a signal of another event.")
        stage.say(
            f"  {subscriber.application_id} got a signal, signature verified: "
            f"subject {data['subject']}, object {data['object']}, event {data['eventId'][:8]}"
        )


async def _expect_nothing_for(stage: Stage, pharmacy: Subscriber) -> None:
    async with stage.target.bus("operator") as bus, asyncio.timeout(60):
        register, application = bus.subscription_register, pharmacy.application_id
        while (await register.search_all_subscriptions(application_id=application)).subscriptions:
            await asyncio.sleep(0.05)
        made = (await bus.signal_handler.search_signals(application_id=application)).signals
    if len(made) != 2:
        raise CommandError(f"The pharmacy has {len(made)} signals, and should have the first two only.")
    stage.say(f"  {pharmacy.application_id} got none, and its subscription was removed.")


CHAPTER = Chapter(10, "Events become signals, unless the patient objects", run)
