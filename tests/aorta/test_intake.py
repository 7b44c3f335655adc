"""The event distributor alone: what it takes, refuses, logs and replays."""

import asyncio
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import pytest
from cloudevents.core.bindings import http as sdk
from cloudevents.core.v1.event import CloudEvent as SdkEvent

from event_distributor.store import upkeep as store
from tests.support.aorta import DATA_CHANGED, event, new_patient, objection, publish, publish_amqp
from tests.support.proxy import Proxy
from tests.support.waiting import eventually, refused

BED_FREED = "org.example.bed-freed.v1"
DISTRIBUTOR = "event-distributor"


@pytest.fixture(scope="module")
async def shared(module_bus):
    await module_bus.start(
        DISTRIBUTOR,
        catalogue_file=Path("examples/catalogue.toml"),
        amqp_publishers={"consent-system": ["publish-objections"]},
    )
    return module_bus


async def logged(bus, **filters):
    return (await bus.client(DISTRIBUTOR, "operator").post("/v1/events/search", filters))["events"]


async def post(bus, body, content_type="application/cloudevents+json", **headers):
    headers = {"Content-Type": content_type} | headers
    return await bus.client(DISTRIBUTOR, "publish").request("POST", "/v1/events", data=body, headers=headers)


async def rejection_of(bus, marker):
    async def found():
        page = await bus.client(DISTRIBUTOR, "operator").get("/v1/rejected-messages")
        return next((message for message in page["rejectedMessages"] if marker in message["body"]), None)

    return await eventually(found)


async def take_all(queue):
    routed = []
    while message := await queue.get(no_ack=True, fail=False):
        routed += json.loads(message.body)
    return routed


def sized(size):
    made = event()
    made["data"]["padding"] = ""
    made["data"]["padding"] = "x" * (size - len(json.dumps(made, separators=(",", ":"))))
    return made


@pytest.mark.parametrize("mode", [sdk.to_structured_event, sdk.to_binary_event])
@pytest.mark.parametrize("extra", [{}, {"datacontenttype": "application/json", "ward": "Één noord"}])
async def test_events_of_the_official_sdk_are_stored_as_sent(shared, mode, extra):
    data = {"subject": new_patient(), "object": "722933"}
    attributes = {
        "id": str(uuid4()),
        "source": "urn:sdk",
        "type": DATA_CHANGED,
        "specversion": "1.0",
        **extra,
    }
    message = mode(SdkEvent(dict(attributes), data))

    async with shared.client(DISTRIBUTOR, "publish").open(
        "POST", "/v1/events", data=message.body, headers=message.headers
    ) as answer:
        assert answer.status == 202

    (stored,) = await logged(shared, id=attributes["id"])
    assert stored["event"].items() >= (attributes | {"data": data}).items()


async def test_a_batch_of_sdk_events_is_stored_in_order(shared):
    patient = new_patient()
    made = [
        SdkEvent(
            {"id": f"{patient[::-1]}-{n}", "source": "urn:sdk", "type": DATA_CHANGED},
            {"subject": patient, "object": str(n)},
        )
        for n in range(3)
    ]
    body = b"[" + b",".join(sdk.to_structured_event(one).body for one in made) + b"]"

    assert await post(shared, body, "application/cloudevents-batch+json") == {"accepted": 3, "duplicates": 0}
    assert [row["event"]["data"]["object"] for row in await logged(shared, subject=patient)] == [
        "2",
        "1",
        "0",
    ]


async def test_many_concurrent_posts_of_one_event_to_two_replicas_store_it_once(bus):
    await bus.start(DISTRIBUTOR)
    first = bus.client(DISTRIBUTOR, "publish")
    await bus.start(DISTRIBUTOR)
    same = event()

    clients = [first, bus.client(DISTRIBUTOR, "publish")] * 25
    receipts = await asyncio.gather(*(client.post("/v1/events", same) for client in clients))

    assert sorted(receipt["accepted"] for receipt in receipts) == [0] * 49 + [1]
    assert len(await logged(bus)) == 1


async def test_the_same_id_from_another_source_is_another_event(shared):
    first = event()
    assert await publish(shared, first, first | {"source": "urn:other"}) == {"accepted": 2, "duplicates": 0}


def nested(levels):
    return {"in": nested(levels - 1)} if levels else 1


@pytest.mark.parametrize(
    ("change", "status", "code", "field"),
    [
        ({"data": {"subject": "999990008", "object": "722933"}}, 400, "invalid-event", "data.subject"),
        ({"data": {"subject": 999990007, "object": "722933"}}, 400, "invalid-event", "data.subject"),
        ({"data": {"subject": "000000000", "object": "722933"}}, 400, "invalid-event", "data.subject"),
        ({"data": {"subject": "999990007"}}, 400, "invalid-event", "data.object"),
        ({"data": None}, 400, "invalid-event", "data"),
        ({"type": "nl.zorgbus.unheard-of.v1"}, 400, "unknown-type", "type"),
        ({"specversion": "0.3"}, 400, "invalid-event", "specversion"),
        ({"id": ""}, 400, "invalid-event", "id"),
        ({"id": "a\0b"}, 400, "invalid-event", "id"),
        ({"time": "2026-01-01T10:00:00"}, 400, "invalid-event", "time"),
        ({"subject": "999990007", "data": event("999990007")["data"]}, 400, "invalid-event", "subject"),
        ({"data": event()["data"] | nested(40)}, 400, "too-deep", "data"),
        (sized(64 * 1024 + 1), 413, "event-too-large", "data"),
        ({"type": "nl.zorgbus.subscription-removed.v1"}, 403, "not-permitted", "type"),
        (objection("999990007", organizations=["1"]), 400, "invalid-event", "data.excluded.organizations"),
    ],
)
async def test_a_bad_event_refuses_its_batch_naming_field_and_position(shared, change, status, code, field):
    good = event()

    with refused(status, code, f"position 1, {field}:") as caught:
        await publish(shared, good, event() | change)

    (fault,) = caught.value.problem["errors"]
    assert (fault["position"], fault["field"]) == (1, field)
    assert "99999000" not in json.dumps(caught.value.problem)
    assert await logged(shared, id=good["id"]) == []


async def test_an_event_of_exactly_64_kib_passes(shared):
    assert (await publish(shared, sized(64 * 1024)))["accepted"] == 1


@pytest.mark.parametrize(
    ("body", "content_type", "status", "code"),
    [
        (json.dumps([{}] * 1001), "application/cloudevents-batch+json", 413, "batch-too-large"),
        ("[" * 100_000 + "]" * 100_000, "application/cloudevents-batch+json", 400, "too-deep"),
        ("{}", "application/cloudevents-batch+json", 400, "invalid-event"),
        ('{"id": ', "application/cloudevents+json", 400, "invalid-json"),
        (b"\xff\xfe{\0}\0", "application/cloudevents+json", 400, "invalid-json"),
        ("<event/>", "text/xml", 415, "unsupported-media-type"),
    ],
    ids=range(6),
)
async def test_a_bad_body_is_refused(shared, body, content_type, status, code):
    with refused(status, code):
        await post(shared, body, content_type)


async def test_an_objection_needs_its_own_scope(shared):
    with refused(403, "not-permitted", "publish-objections"):
        await shared.client(DISTRIBUTOR, "publish").post("/v1/events", objection(new_patient()))


async def test_a_token_cannot_pose_as_a_service(shared):
    with refused(403, "not-permitted"):
        await shared.client(DISTRIBUTOR, "publish", "subscription-register").post(
            "/v1/events", event(type="nl.zorgbus.subscription-expiring.v1")
        )


@pytest.mark.parametrize(("user", "named"), [("zorgbus", "zorgbus"), ("consent-system", None)])
async def test_over_amqp_an_objection_from_any_but_a_permitted_user_is_rejected(shared, user, named):
    channel, sent = await shared.channel(await shared.broker_user(user)), objection(new_patient())

    await publish_amqp(channel, json.dumps(sent).encode(), user_id=named)

    rejection = await rejection_of(shared, sent["id"])
    assert (rejection["code"], rejection["brokerUser"]) == ("not-permitted", named)
    assert await logged(shared, id=sent["id"]) == []


async def test_over_amqp_a_listed_user_has_exactly_the_listed_rights(shared):
    channel = await shared.channel(await shared.broker_user("consent-system"))
    permitted, other = objection(new_patient()), event()

    for sent in (permitted, other):
        await publish_amqp(channel, json.dumps(sent).encode(), user_id="consent-system")

    assert (await rejection_of(shared, other["id"]))["code"] == "not-permitted"
    (stored,) = await eventually(lambda: logged(shared, id=permitted["id"]))
    assert stored["publisher"] == "amqp:consent-system"


async def test_bad_amqp_messages_are_kept_with_their_reason_and_hold_up_nothing(shared):
    channel, huge, good = await shared.channel(), sized(70_000), event()

    for body in (b"not json \xff\0", json.dumps(huge).encode(), json.dumps(good).encode()):
        await publish_amqp(channel, body)

    await eventually(lambda: logged(shared, id=good["id"]))
    assert (await rejection_of(shared, "not json"))["code"] == "invalid-json"
    assert "65,536" in (await rejection_of(shared, huge["id"]))["reason"]


async def test_a_configured_handler_gets_its_types_without_objection_profiles_and_each_replay(shared):
    queue = await (await shared.channel()).get_queue("zorgbus.handler.audit")
    operator, patient, received = shared.client(DISTRIBUTOR, "operator"), new_patient(), []
    sent = [event(patient), objection(patient, roles=["17.000"]), event(patient), event(patient)]
    await publish(shared, *sent)
    positions = [row["position"] for row in reversed(await logged(shared, subject=patient))]

    for _ in range(2):
        replay = {"handler": "audit", "fromPosition": positions[1], "toPosition": positions[2]}
        job = await operator.wait_for_job((await operator.post("/v1/replays", replay))["id"])
        assert job.result == {"events": 1}

    async def all_five():
        received.extend(routed for routed in await take_all(queue) if routed["position"] in positions)
        return len(received) >= 5

    await eventually(all_five)
    assert [routed["event"] for routed in received] == [sent[0], sent[2], sent[3], sent[2], sent[2]]
    assert [routed["objection"] for routed in received] == [None] * 5


async def test_a_replay_to_an_unknown_handler_names_the_known_ones(shared):
    with refused(400, "unknown-handler", "audit, signal-handler, subscription-register"):
        await shared.client(DISTRIBUTOR, "operator").post("/v1/replays", {"handler": "nobody"})


async def test_the_log_is_searched_page_by_page(shared):
    operator = shared.client(DISTRIBUTOR, "operator")
    sent = [event(type=BED_FREED, source="urn:paged", data={"subject": "ward-1"}) for _ in range(3)]
    await publish(shared, *sent)

    first = await operator.post("/v1/events/search", {"source": "urn:paged", "limit": 2})
    rest = await operator.post("/v1/events/search", {"source": "urn:paged", "before": first["next"]})

    assert [row["event"] for row in first["events"] + rest["events"]] == sent[::-1]
    assert await operator.get(f"/v1/events/{rest['events'][0]['position']}") == rest["events"][0]
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    assert await logged(shared, source="urn:paged", since=tomorrow) == []


async def test_retention_removes_old_events_and_keeps_their_objection_in_force(shared):
    database, patient = shared[DISTRIBUTOR].database, new_patient()
    await publish(shared, objection(patient, roles=["17.000"]))
    await database.execute(
        "UPDATE event_log SET accepted_at = now() - interval '31 days' WHERE subject = $1", patient
    )
    young = event()
    await publish(shared, young)

    await store.remove_older_than(database, timedelta(days=30))

    assert await logged(shared, subject=patient) == []
    assert len(await logged(shared, id=young["id"])) == 1
    await publish(shared, event(patient))
    stamp = await database.fetchval("SELECT objection FROM event_log WHERE subject = $1", patient)
    assert stamp["profile"]["excluded"]["roles"] == ["17.000"]


async def test_an_event_accepted_while_the_broker_is_down_is_routed_by_the_next_replica(bus):
    proxy = await bus.enter(Proxy(await bus.broker_user(DISTRIBUTOR)))
    replica = await bus.start(DISTRIBUTOR, amqp_url=proxy.url)
    proxy.cut()
    sent = event()

    assert (await publish(bus, sent))["accepted"] == 1
    assert await replica.database.fetchval("SELECT count(*) FROM outbox") == 1
    await bus.stop(DISTRIBUTOR)
    await bus.start(DISTRIBUTOR)

    queue = await (await bus.channel()).get_queue("zorgbus.handler.signal-handler")
    assert [routed["event"] for routed in await eventually(lambda: take_all(queue))] == [sent]


async def test_an_overloaded_intake_answers_503_with_retry_after_and_stores_the_rest(bus):
    replica = await bus.start(DISTRIBUTOR, intake_buffer_megabytes=1)
    headers = {"Authorization": f"Bearer {bus.issuer.token(scopes=['publish'])}"}

    async def send():
        async with bus.http.post(f"{replica.url}/v1/events", json=sized(60_000), headers=headers) as answer:
            return answer.status, answer.headers.get("Retry-After")

    async with replica.database.transaction() as stall:
        await stall.execute("LOCK events")
        sending = [asyncio.create_task(send()) for _ in range(30)]
        await asyncio.wait(sending, return_when=asyncio.FIRST_COMPLETED)
    answers = await asyncio.gather(*sending)

    assert set(answers) == {(202, None), (503, "1")}
    assert len(await logged(bus)) == answers.count((202, None))
