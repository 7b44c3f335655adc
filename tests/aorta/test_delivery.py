"""The signal handler towards receivers that work, fail, hang and pull."""

import asyncio
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from signal_handler.store import history
from tests.support import aorta
from tests.support.aorta import event, provider, publish, stored_signals, subscribe, until_signals
from tests.support.receiver import Receiver
from tests.support.waiting import eventually, refused

HANDLER = "signal-handler"


@pytest.fixture(scope="module")
async def shared(module_bus):
    return await aorta.start(module_bus)


@pytest.fixture
def operator(shared):
    return shared.client(HANDLER, "operator")


async def fire(bus, receiver, count=1):
    subscription = await subscribe(bus, receiver)
    await publish(bus, *(event(subscription["subject"]) for _ in range(count)))
    return subscription


async def after_attempts(bus, receiver, count):
    async def recorded():
        found = await stored_signals(bus, receiver)
        return found[0] if found and len(found[0]["attempts"]) >= count else None

    return await eventually(recorded)


async def pass_time(bus, receiver, time):
    """The clock is PostgreSQL's, so the rows move back instead."""
    database = bus[HANDLER].database
    await database.execute(
        """UPDATE undelivered SET due_at = due_at - $2::interval, failing_since = failing_since - $2::interval
           WHERE application_id = $1""",
        receiver.application,
        time,
    )
    await database.execute(
        "UPDATE receivers SET held_until = held_until - $2::interval WHERE application_id = $1",
        receiver.application,
        time,
    )


async def pulling(bus, organisation="00000001"):
    application = Receiver(f"pull-{uuid4().hex[:8]}", organisation)
    await bus.client("subscription-register", "operator").put(
        f"/v1/applications/{application.application}", {"organisation": organisation, "receivesSignals": True}
    )
    return application, provider(bus, application, role=None, service=HANDLER)


async def test_one_event_and_three_failing_receivers_give_three_retries_with_the_same_ids(shared):
    receivers = [await shared.subscriber() for _ in range(3)]
    patient = aorta.new_patient()
    for receiver, status in zip(receivers, (500, 400, 302), strict=True):
        receiver.script = [(status, {"Location": receiver.url + "/elsewhere"})]
        await subscribe(shared, receiver, patient)

    await publish(shared, event(patient))

    for receiver, status in zip(receivers, (500, 400, 302), strict=True):
        await receiver.signals(1)
        first, second = receiver.posts
        assert (first.id, first.body) == (second.id, second.body)
        assert int(second.headers["webhook-timestamp"]) > int(first.headers["webhook-timestamp"])
        signal = await after_attempts(shared, receiver, 2)
        assert (signal["state"], [a["status"] for a in signal["attempts"]]) == ("delivered", [status, 204])


async def test_retries_outlast_a_three_day_outage_and_exhaustion_is_visible_and_can_be_replayed(
    shared, operator
):
    receiver = await shared.subscriber()
    receiver.status = 503
    await fire(shared, receiver)

    for attempts, outage in ((1, timedelta(days=1)), (2, timedelta(days=2, hours=1)), (3, timedelta(days=1))):
        assert (await after_attempts(shared, receiver, attempts))["state"] == "waiting"
        await pass_time(shared, receiver, outage)

    (exhausted,) = await until_signals(shared, receiver, "exhausted")
    assert (len(exhausted["attempts"]), exhausted["reason"]) == (4, "answered 503")
    assert (await operator.get(f"/v1/receivers/{receiver.application}"))["exhausted"] == 1
    async with shared.http.get(f"{shared[HANDLER].url}/metrics") as metrics:
        assert 'zorgbus_signals_undelivered{state="exhausted"} 1.0' in await metrics.text()

    receiver.status = 200
    assert await operator.post(f"/v1/receivers/{receiver.application}/replay") == {"signals": 1}
    await receiver.signals(1)
    assert {post.id for post in receiver.posts} == {exhausted["id"]}


async def test_a_signal_replayed_twice_goes_out_both_times(shared, operator):
    receiver = await shared.subscriber()
    await fire(shared, receiver)
    await receiver.signals(1)

    for count in (2, 3):
        await operator.post(f"/v1/signals/{receiver.posts[0].id}/replay")
        await receiver.signals(count)

    await after_attempts(shared, receiver, 3)
    since = (datetime.now(UTC) - timedelta(hours=1)).isoformat()
    await operator.post(f"/v1/receivers/{receiver.application}/replay", {"deliveredSince": since})
    await receiver.signals(4)
    assert len({post.id for post in receiver.posts}) == 1


async def test_retry_after_holds_the_signal_and_the_receiver(shared, operator):
    receiver = await shared.subscriber()
    receiver.script = [(429, {"Retry-After": "600"})]
    await fire(shared, receiver)

    signal = await after_attempts(shared, receiver, 1)

    soonest = datetime.fromisoformat(signal["attempts"][0]["startedAt"]) + timedelta(seconds=600)
    assert datetime.fromisoformat(signal["nextAttemptAt"]) >= soonest
    held_until = (await operator.get(f"/v1/receivers/{receiver.application}"))["heldUntil"]
    assert datetime.fromisoformat(held_until) >= soonest


async def test_410_stops_delivery_and_loses_nothing(shared, operator):
    receiver = await shared.subscriber()
    receiver.script = [410]
    await fire(shared, receiver)
    await after_attempts(shared, receiver, 1)

    await fire(shared, receiver)
    await aorta.settle(shared)
    state = await operator.get(f"/v1/receivers/{receiver.application}")
    assert (state["state"], state["waiting"], len(receiver.posts)) == ("gone", 2, 1)

    again = await operator.put(f"/v1/receivers/{receiver.application}", {"url": receiver.url})
    assert again == {"secret": receiver.secret}
    await receiver.signals(2)


async def test_a_hanging_receiver_with_a_backlog_holds_only_its_own_requests(shared):
    hanging, healthy = await shared.subscriber(maxInFlight=3), await shared.subscriber()
    hanging.open.clear()
    await fire(shared, hanging, 300)
    await eventually(lambda: len(hanging.posts) == 3)

    await fire(shared, healthy, 50)

    await healthy.signals(50)
    assert len(hanging.posts) == 3
    hanging.open.set()
    assert len(await hanging.signals(300)) == 300


async def test_hanging_receivers_that_fill_the_replica_leave_room_for_another(bus):
    await aorta.start(bus)
    await bus.stop(HANDLER)
    await bus.start(HANDLER, deliveries_in_flight=4)
    hanging, healthy = await bus.subscriber(), await bus.subscriber()
    hanging.open.clear()
    await fire(bus, hanging, 20)
    await eventually(lambda: len(hanging.posts) == 3)  # a quarter is kept for others

    await fire(bus, healthy, 5)

    await healthy.signals(5)
    assert len(hanging.posts) == 3
    hanging.open.set()


async def test_a_replica_never_has_more_requests_open_than_its_limit_and_serves_everybody(bus):
    await aorta.start(bus)
    await bus.stop(HANDLER)
    await bus.start(HANDLER, deliveries_in_flight=4)
    receivers = [await bus.subscriber() for _ in range(7)]
    for receiver in receivers:
        receiver.open.clear()
        await fire(bus, receiver, 2)
    for receiver in receivers:
        await until_signals(bus, receiver, "waiting", 2)
    await aorta.two_confirmations(bus)

    assert sum(len(receiver.posts) for receiver in receivers) == 4
    for receiver in receivers:
        receiver.open.set()
    for receiver in receivers:
        await receiver.signals(2)


async def test_a_signal_in_back_off_can_be_pulled_once_its_receiver_is_deleted(shared, operator):
    receiver = await shared.subscriber()
    receiver.script = [(503, {"Retry-After": "3600"})]
    await fire(shared, receiver)
    signal = await after_attempts(shared, receiver, 1)

    await operator.delete(f"/v1/receivers/{receiver.application}")

    health = await operator.get(f"/v1/receivers/{receiver.application}")
    assert (health["url"], health["waiting"]) == (None, 1)
    pulled = await provider(shared, receiver, role=None, service=HANDLER).post("/v1/signals/pull")
    assert [one["id"] for one in pulled["signals"]] == [signal["id"]]


async def test_so_can_one_whose_attempt_fails_after_that(shared, operator):
    receiver = await shared.subscriber()
    receiver.script = [(503, {"Retry-After": "3600"})]
    receiver.open.clear()
    await fire(shared, receiver)
    await eventually(lambda: receiver.posts)

    await operator.delete(f"/v1/receivers/{receiver.application}")
    receiver.open.set()

    await after_attempts(shared, receiver, 1)
    pulled = await provider(shared, receiver, role=None, service=HANDLER).post("/v1/signals/pull")
    assert len(pulled["signals"]) == 1


async def test_an_application_that_pulls_has_a_health_page_and_can_be_paused(shared, operator):
    application, client = await pulling(shared)
    path = f"/v1/receivers/{application.application}"
    assert (await operator.post(f"{path}/pause"))["state"] == "paused"
    await fire(shared, application)
    await until_signals(shared, application, "waiting")

    assert await client.post("/v1/signals/pull") == {"signals": []}
    assert (await operator.post(f"{path}/resume"))["waiting"] == 1
    assert len((await client.post("/v1/signals/pull"))["signals"]) == 1
    with refused(404, "not-found"):
        await operator.post("/v1/receivers/nobody-registered-this/pause")


async def test_the_circuit_breaker_spares_a_dead_receiver_and_closes_after_a_probe(shared, operator):
    receiver = await shared.subscriber(maxInFlight=5)
    receiver.status = 500
    await fire(shared, receiver, 100)

    async def tripped():
        return (await operator.get(f"/v1/receivers/{receiver.application}"))["heldUntil"]

    await eventually(tripped)
    assert len(receiver.posts) < 20
    receiver.status = 204
    await receiver.signals(100)
    await until_signals(shared, receiver, "delivered", 100)
    state = await operator.get(f"/v1/receivers/{receiver.application}")
    assert (state["failures"], state["heldUntil"], state["lastError"]) == (0, None, None)


async def test_a_slow_receiver_and_two_replicas_give_each_signal_once(bus):
    await aorta.start(bus)
    await bus.start(HANDLER)
    receiver = await bus.subscriber()
    receiver.open.clear()
    await fire(bus, receiver, 40)

    await eventually(lambda: len(receiver.posts) == 32)  # both replicas are at their limit
    receiver.open.set()

    await until_signals(bus, receiver, "delivered", 40)
    assert len(receiver.posts) == len({post.id for post in receiver.posts}) == 40


async def test_a_delivery_whose_record_cannot_be_written_is_recorded_later_and_not_sent_again(shared, caplog):
    receiver, database = await shared.subscriber(), shared[HANDLER].database
    await database.execute("ALTER TABLE attempt_log ADD CONSTRAINT broken CHECK (false) NOT VALID")
    try:
        await fire(shared, receiver)
        await eventually(lambda: "recorder failed" in caplog.text)
    finally:
        await database.execute("ALTER TABLE attempt_log DROP CONSTRAINT broken")

    (signal,) = await until_signals(shared, receiver, "delivered")
    assert len(signal["attempts"]) == len(receiver.posts) == 1


async def test_stopping_finishes_and_records_the_request_in_flight(bus):
    await aorta.start(bus)
    receiver = await bus.subscriber()
    receiver.open.clear()
    await fire(bus, receiver)
    await eventually(lambda: receiver.posts)

    lifecycle = bus[HANDLER].runtime.lifecycle
    stopping = asyncio.create_task(bus.stop(HANDLER))
    await eventually(lambda: lifecycle.stopping)
    receiver.open.set()
    await stopping

    await bus.start(HANDLER)
    assert [signal["state"] for signal in await stored_signals(bus, receiver)] == ["delivered"]


async def test_ending_a_subscription_withdraws_its_waiting_signals_and_no_others(shared, operator):
    receiver = await shared.subscriber()
    await operator.post(f"/v1/receivers/{receiver.application}/pause")
    ended, kept = await fire(shared, receiver), await fire(shared, receiver)
    await until_signals(shared, receiver, "waiting", 2)

    await provider(shared, receiver).delete(f"/v1/subscriptions/{ended['id']}")

    (withdrawn,) = await until_signals(shared, receiver, "withdrawn")
    with refused(409, "withdrawn", "the subscription was ended"):
        await operator.post(f"/v1/signals/{withdrawn['id']}/replay")
    await operator.post(f"/v1/receivers/{receiver.application}/resume")
    assert [signal["subscriptionId"] for signal in await receiver.signals(1)] == [kept["id"]]


async def test_a_rotated_secret_signs_beside_the_old_until_the_overlap_ends(shared, operator):
    receiver = await shared.subscriber()
    path, old = f"/v1/receivers/{receiver.application}", receiver.secret

    new = (await operator.post(f"{path}/rotate-secret"))["secret"]
    await fire(shared, receiver)
    await receiver.signals(1)
    assert Webhook(new).verify(receiver.posts[0].body, receiver.posts[0].headers)

    receiver.secret = (await operator.post(f"{path}/rotate-secret", {"overlapHours": 0}))["secret"]
    assert (await operator.post(f"{path}/test-signal"))["outcome"] == "delivered"
    last = receiver.posts[-1]
    assert Webhook(receiver.secret).verify(last.body, last.headers)["type"] == "nl.zorgbus.test-signal.v1"
    for retired in (old, new):
        with pytest.raises(WebhookVerificationError):
            Webhook(retired).verify(last.body, last.headers)


async def test_a_long_poll_gets_the_signal_which_comes_again_until_it_is_acknowledged(shared):
    application, client = await pulling(shared)
    waiting = asyncio.create_task(client.post("/v1/signals/pull", {"waitSeconds": 50}))

    subscription = await fire(shared, application)

    (signal,) = (await waiting)["signals"]
    assert signal["data"]["subscriptionId"] == subscription["id"]
    assert await client.post("/v1/signals/pull") == {"signals": []}
    await pass_time(shared, application, timedelta(seconds=61))
    assert await client.post("/v1/signals/pull") == {"signals": [signal]}
    assert await client.post("/v1/signals/acknowledge", {"ids": [signal["id"]]}) == {"signals": 1}
    (stored,) = await stored_signals(shared, application)
    assert stored["state"] == "delivered"
    assert [attempt["outcome"] for attempt in stored["attempts"]] == ["pulled", "pulled", "delivered"]


async def test_nobody_pulls_or_acknowledges_anothers_signals(shared):
    application, client = await pulling(shared)
    await fire(shared, application, 2)
    await until_signals(shared, application, "waiting", 2)
    (pulled,) = (await client.post("/v1/signals/pull", {"limit": 1}))["signals"]
    _, colleague = await pulling(shared)
    same_id_elsewhere = provider(shared, Receiver(application.application, "00000009"), service=HANDLER)

    for other in (colleague, same_id_elsewhere):
        assert await other.post("/v1/signals/pull") == {"signals": []}
        assert await other.post("/v1/signals/acknowledge", {"ids": [pulled["id"]]}) == {"signals": 0}
    with refused(403, "not-permitted"):
        await provider(shared, application, "P", "999990007", HANDLER).post("/v1/signals/pull")
    with refused(403, "missing-scope"):
        await client.get(f"/v1/signals/{pulled['id']}")


async def test_an_application_with_a_url_cannot_pull(shared):
    with refused(409, "signals-are-posted"):
        await provider(shared, await shared.subscriber(), service=HANDLER).post("/v1/signals/pull")


async def test_retention_removes_delivered_signals_and_keeps_those_nobody_has_seen(shared):
    delivered, (waiting, _) = await shared.subscriber(), await pulling(shared)
    await fire(shared, delivered)
    await fire(shared, waiting)
    (signal,) = await until_signals(shared, delivered, "delivered")
    await until_signals(shared, waiting, "waiting")
    database = shared[HANDLER].database

    await history.remove_made_before(database, datetime.now(UTC) - timedelta(hours=1))
    assert len(await stored_signals(shared, delivered)) == 1
    await history.remove_made_before(database, datetime.now(UTC) + timedelta(seconds=1))

    assert [len(await stored_signals(shared, one)) for one in (delivered, waiting)] == [0, 1]
    assert not await database.fetch("SELECT FROM attempt_log WHERE signal_id = $1", signal["id"])
