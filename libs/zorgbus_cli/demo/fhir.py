"""A care system that speaks FHIR, played by the fhirpy client."""

from typing import Any

from zorgbus.client import CloudEvent
from zorgbus.contracts.event_types.aorta import DATA_CHANGED
from zorgbus.contracts.fhir import FHIR_JSON, Resource, definition
from zorgbus_cli.demo.signals import GP, PRESCRIPTION, SOURCE
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.errors import CommandError

PATIENT = "999990044"  # from the range that is kept for tests
FILTERS = (
    f"patient=http://fhir.nl/fhir/NamingSystem/bsn|{PATIENT}",
    f"code=urn:oid:2.16.840.1.113883.2.4.15.4|{PRESCRIPTION}",
)


async def run(stage: Stage) -> None:
    from fhirpy import AsyncFHIRClient

    clinic = await stage.subscriber("sample-clinic", GP["organisation"])
    token = stage.target.token(["subscribe"], application=clinic.application_id, **GP)
    client = AsyncFHIRClient(f"{stage.target.url('subscription-register')}/fhir/R4", f"Bearer {token}")

    metadata = await client.execute("metadata", method="get")
    topics = [one["valueCanonical"] for one in metadata["rest"][0]["resource"][0]["extension"]]
    (topic,) = (topic for topic in topics if topic.endswith(DATA_CHANGED))
    subscription = client.resource("Subscription", **_subscription(topic, clinic.url))
    await subscription.save()
    stage.say(f"The server lists {len(topics)} topics. {clinic.application_id} subscribes with fhirpy to")
    stage.say(f"  {topic}")
    stage.say(f"  The subscription is {subscription['status']}, and ends at {subscription['end']}.")
    _expect(await clinic.next_signal(), "handshake", [])
    stage.say("  The handshake arrived, signature verified.")

    stage.say(
        "\nThree prescriptions are published. The clinic loses the second notification before storing it."
    )
    stored = set()
    async with stage.target.bus("publish") as bus:
        for number in (1, 2, 3):
            about = {"subject": PATIENT, "object": PRESCRIPTION}
            await bus.events.publish(CloudEvent.new(DATA_CHANGED, about, source=SOURCE))
            _expect(await clinic.next_signal(), "event-notification", [number])
            if number != 2:
                stored.add(number)
                stage.say(f"  {clinic.application_id} has event {number}.")

    (missed,) = set(range(1, max(stored))) - stored
    wanted = {"eventsSinceNumber": missed, "eventsUntilNumber": missed}
    fetched = await client.execute(f"Subscription/{subscription.id}/$events", method="get", params=wanted)
    _expect(fetched, "query-event", [missed])
    stage.say(f"  It sees the gap, and fetches event {missed} with $events.")


def _subscription(topic: str, endpoint: str) -> Resource:
    filters = [{"url": definition("backport-filter-criteria"), "valueString": text} for text in FILTERS]
    content = {"url": definition("backport-payload-content"), "valueCode": "empty"}
    return {
        "status": "requested",
        "reason": "New prescriptions",
        "criteria": topic,
        "_criteria": {"extension": filters},
        "channel": {
            "type": "rest-hook",
            "endpoint": endpoint,
            "payload": FHIR_JSON,
            "_payload": {"extension": [content]},
        },
    }


def _expect(bundle: Any, kind: str, numbers: list[int]) -> None:
    parameters = bundle["entry"][0]["resource"]["parameter"]
    (found_kind,) = (one["valueCode"] for one in parameters if one["name"] == "type")
    parts = [part for one in parameters for part in one.get("part", ())]
    found = [int(part["valueString"]) for part in parts if part["name"] == "event-number"]
    if (found_kind, found) != (kind, numbers):
        raise CommandError(f"Expected a {kind} with events {numbers}, and got a {found_kind} with {found}.")


CHAPTER = Chapter(15, "A FHIR subscriber gets numbered notifications, and fetches one that it missed", run)
