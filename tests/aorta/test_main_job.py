"""An event becomes a signed signal at its subscriber."""

import json

import jsonschema
import pytest

from tests.support import aorta
from tests.support.aorta import LAB_RESULT, PRESCRIPTION, event, publish, settle, stored_signals, subscribe


@pytest.fixture(scope="module")
async def bus(module_bus):
    return await aorta.start(module_bus)


async def test_a_signal_says_what_happened_and_holds_nothing_else_of_the_event(bus):
    receiver = await bus.subscriber()
    subscription = await subscribe(bus, receiver, "999990007")
    published = event("999990007", time="2026-01-02T03:04:05Z")
    published["data"]["diagnosis"] = "medical content"

    await publish(bus, published)

    assert await receiver.signals(1) == [
        {
            "subscriptionId": subscription["id"],
            "eventId": published["id"],
            "eventSource": "urn:test",
            "eventType": "nl.zorgbus.data-changed.v1",
            "eventTime": "2026-01-02T03:04:05Z",
            "subject": "999990007",
            "object": PRESCRIPTION,
        }
    ]
    (post,) = receiver.posts
    attributes = {name: value for name, value in json.loads(post.body).items() if name != "data"}
    assert post.headers["content-type"] == "application/cloudevents+json"
    assert attributes["id"] == post.id
    assert "999990007" not in json.dumps([attributes, post.headers])


async def test_a_signal_is_a_valid_cloud_event(bus, reference_data):
    receiver = await bus.subscriber()
    await publish(bus, event((await subscribe(bus, receiver))["subject"]))
    await receiver.signals(1)

    schema = json.loads((reference_data / "cloudevents.schema.json").read_text())
    jsonschema.validate(json.loads(receiver.posts[0].body), schema)


async def test_an_event_over_amqp_arrives_too(bus):
    receiver = await bus.subscriber()
    published = event((await subscribe(bus, receiver))["subject"])

    await aorta.publish_amqp(await bus.channel(), json.dumps(published).encode())

    assert [signal["eventId"] for signal in await receiver.signals(1)] == [published["id"]]


async def test_only_subscriptions_on_that_patient_and_data_type_fire(bus):
    one, another, bystander = [await bus.subscriber() for _ in range(3)]
    patient = (await subscribe(bus, one))["subject"]
    await subscribe(bus, another, patient)
    await subscribe(bus, bystander, patient, object=LAB_RESULT)
    await subscribe(bus, bystander)

    await publish(bus, event(patient))
    await settle(bus)

    assert [len(await stored_signals(bus, receiver)) for receiver in (one, another, bystander)] == [1, 1, 0]


async def test_an_event_repeated_by_its_publisher_or_a_replay_gives_one_signal(bus):
    receiver = await bus.subscriber()
    published = event((await subscribe(bus, receiver))["subject"])
    operator = bus.client("event-distributor", "operator")

    await publish(bus, published, published)
    await publish(bus, published)
    job = await operator.wait_for_job(
        (await operator.post("/v1/replays", {"handler": "signal-handler"}))["id"]
    )
    await settle(bus)

    assert job.result["events"] >= 1
    assert len(await receiver.signals(1)) == len(await stored_signals(bus, receiver)) == 1


async def test_a_full_batch_arrives_whole(bus):
    receiver = await bus.subscriber()
    patient = (await subscribe(bus, receiver))["subject"]
    events = [event(patient) for _ in range(1000)]

    assert await publish(bus, *events) == {"accepted": 1000, "duplicates": 0}

    assert sorted(signal["eventId"] for signal in await receiver.signals(1000)) == sorted(
        e["id"] for e in events
    )


async def test_events_wait_while_the_register_is_down(bus):
    receiver = await bus.subscriber()
    published = event((await subscribe(bus, receiver))["subject"])
    await bus.stop("subscription-register")

    await publish(bus, published)
    await bus.start("subscription-register")

    assert [signal["eventId"] for signal in await receiver.signals(1)] == [published["id"]]
