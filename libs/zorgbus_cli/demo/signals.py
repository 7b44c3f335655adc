"""The main job, and a patient's objection."""

import asyncio
from typing import Any

import aio_pika

from zorgbus.client import CloudEvent, Events, Query, SubscriptionRequest, Subscriptions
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
NAMES = {
    f"organisation/{GP['organisation']}": "Huisartsenpraktijk Het Voorbeeld",
    f"organisation/{PHARMACIST['organisation']}": "Apotheek De Proef",
    f"role/{GP['role']}": "Huisarts",
    f"role/{PHARMACIST['role']}": "Apotheker",
    f"data-type/{PRESCRIPTION}": "Voorschrift",
    "data-type/MEDGEG": "Medicatiegegevens",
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
    async with stage.target.client("subscription-register", "operator") as register:
        await register.put("/v1/contexts/MEDGEG", {"dataTypes": [PRESCRIPTION]})
        await register.put(f"/v1/authorisations/{GP['role']}", {"objects": [PRESCRIPTION, "MEDGEG"]})
        await register.put(f"/v1/authorisations/{PHARMACIST['role']}", {"objects": [PRESCRIPTION]})
        for key, name in NAMES.items():
            await register.put(f"/v1/names/{key}", {"name": name})
        # Has no receiver, so that there is an application to try pulling with.
        await register.put(
            "/v1/applications/my-app", {"organisation": SAMPLE_ORGANISATION, "receivesSignals": True}
        )


async def _subscribe(stage: Stage, subscriber: Subscriber, provider: dict[str, Any], object_: str) -> None:
    request = SubscriptionRequest(
        application_id=subscriber.application_id, event_type=DATA_CHANGED, subject=PATIENT, object=object_
    )
    async with stage.target.client("subscription-register", "subscribe", **provider) as register:
        taken = await Subscriptions(register).register(request)
    stage.say(
        f"{taken.application_id} subscribes to {object_} of test patient {PATIENT}, until {taken.end_date}."
    )


def _prescription() -> CloudEvent:
    return CloudEvent.new(DATA_CHANGED, {"subject": PATIENT, "object": PRESCRIPTION}, source=SOURCE)


async def _publish(stage: Stage, *events: CloudEvent) -> CloudEvent:
    async with stage.target.client("event-distributor", "publish", "publish-objections") as distributor:
        await Events(distributor).publish(*events)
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
    query = Query(application_id=pharmacy.application_id).model_dump()
    async with (
        stage.target.client("subscription-register", "operator") as register,
        stage.target.client("signal-handler", "operator") as handler,
        asyncio.timeout(60),
    ):
        while (await register.post("/v1/operator/subscriptions/search", query))["subscriptions"]:
            await asyncio.sleep(0.05)
        made = (await handler.post("/v1/signals/search", {"applicationId": pharmacy.application_id}))[
            "signals"
        ]
    if len(made) != 2:
        raise CommandError(f"The pharmacy has {len(made)} signals, and should have the first two only.")
    stage.say(f"  {pharmacy.application_id} got none, and its subscription was removed.")


CHAPTER = Chapter(10, "Events become signals, unless the patient objects", run)
