"""A FHIR subscription's life in the one register, with two replicas of the register and of signal-handler."""

import asyncio
import logging
import subprocess
import sys
from datetime import datetime, timedelta
from uuid import UUID

import pytest

from signal_handler.rules.keyring import Keyring
from signal_handler.store import fhir_channels, fhir_events, history, secrets
from tests.support import aorta
from tests.support.aorta import (
    GP,
    LAB_RESULT,
    NURSE,
    PHARMACIST,
    PRESCRIPTION,
    event,
    objection,
    provider,
    publish,
    stored_signals,
    until_signals,
)
from tests.support.fhir import BACKPORT, BSN, FhirSubscriber, filters, numbers_in, status_in
from tests.support.waiting import eventually, refused
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.topology import ANSWERS

HANDLER, REGISTER, KEY = "signal-handler", "subscription-register", "k" * 32


@pytest.fixture(scope="module")
async def bus(module_bus):
    await aorta.start(module_bus)
    await module_bus.stop(HANDLER)
    await module_bus.start(REGISTER)
    for _ in range(2):
        await module_bus.start(HANDLER, secret_keys=KEY)
    return module_bus


async def fire(subscriber, count=1):
    await publish(subscriber.bus, *(event(subscriber.patient) for _ in range(count)))


async def operate(subscriber, action="", **options):
    operator = subscriber.bus.client(HANDLER, "operator")
    path = f"/v1/receivers/{subscriber.receiver.application}"
    if action:
        return await operator.post(f"{path}/{action}")
    return await operator.put(path, {"url": subscriber.receiver.url, **options})


async def in_register(subscriber):
    return (await provider(subscriber.bus, subscriber.receiver).post("/v1/subscriptions/search"))[
        "subscriptions"
    ]


async def everything_readable(subscriber, focus):
    """The answer on each way to learn of the subscription."""
    own = f"Subscription/{subscriber.id}"
    paths = [
        own,
        f"{own}/$status",
        f"{own}/$events",
        focus.partition("/R4/")[2],
        "Subscription",
        "Subscription/$status",
    ]
    answers = await asyncio.gather(*(subscriber.request("GET", path) for path in paths))
    return [(answer.status, body.get("issue"), body.get("total")) for answer, body in answers]


async def with_focus(subscriber, **options):
    await subscriber.activate(content="id-only", **options)
    await fire(subscriber)
    return status_in((await subscriber.bundles())[0])["events"][0]["focus"]


def statuses(answers):
    return [total if status == 200 and total is not None else status for status, _, total in answers]


SEES_ALL, SEES_NOTHING = [200, 1, 200, 200, 1, 1], [404, 404, 404, 404, 0, 0]


async def test_it_is_one_register_with_the_same_rules(subscriber, bus):
    await subscriber.create()
    (listed,) = await in_register(subscriber)

    assert (listed["id"], listed["isFhir"], listed["subject"]) == (subscriber.id, True, subscriber.patient)
    assert listed["endDate"] == str(today() + timedelta(days=547))
    with refused(409, "5al"):
        await aorta.subscribe(bus, subscriber.receiver, subscriber.patient)

    other = FhirSubscriber(bus, subscriber.receiver)
    await publish(bus, objection(excluding := aorta.new_patient(), roles=[GP]))
    await aorta.until_applied(bus, excluding)
    for sender, change, refusal in [
        (subscriber, {}, (409, "5al")),
        (other.colleague(role=NURSE), {}, (403, "4h")),
        (other.colleague(organisation="00000009"), {}, (403, "5an")),
        (other.colleague(application=None), {}, (403, "missing-claim")),
        (FhirSubscriber(bus, subscriber.receiver, "999990008"), {}, (422, "5ak")),
        (FhirSubscriber(bus, subscriber.receiver, excluding), {}, (403, "patient-objects")),
        (other, {"end": "9999-12-31T23:59:59-12:00"}, (422, "5aj")),
        (other, {"end": (now() - timedelta(seconds=5)).isoformat()}, (422, "end-date-passed")),
        (other, {"status": "off"}, (422, "not-supported")),
        (other, {"reason": "a\x00b"}, (400, "invalid-request")),
    ]:
        assert await sender.refusal("POST", "Subscription", json=sender.resource() | change) == refusal
    assert len(await in_register(subscriber)) == 1


async def test_events_are_numbered_without_gap_or_repeat_over_replicas_and_replays(subscriber, bus):
    other = FhirSubscriber(bus, await bus.subscriber(), subscriber.patient)
    await asyncio.gather(subscriber.activate(), other.activate())
    ordinary = await bus.subscriber()
    await aorta.subscribe(bus, ordinary, subscriber.patient)

    await asyncio.gather(*(fire(subscriber, 3) for _ in range(20)))
    await subscriber.bundles(count=60)
    positions = [one["eventPosition"] for one in await stored_signals(bus, subscriber.receiver)]
    distributor = bus.client("event-distributor", "operator")
    replay = {"handler": HANDLER, "fromPosition": min(positions), "toPosition": max(positions)}
    await distributor.wait_for_job((await distributor.post("/v1/replays", replay))["id"])
    await fire(subscriber)

    for one in (subscriber, other):
        assert sorted(numbers_in(*await one.bundles(count=61))) == list(range(1, 62))
        assert numbers_in(await one.operation("events")) == list(range(1, 62))
    await ordinary.signals(61)
    assert (await bus.client(HANDLER, "operator").get("/v1/dead-letters"))["total"] == 0
    assert (
        await bus[HANDLER].database.fetchval(
            "SELECT count(*) FROM signal_log WHERE application_id = $1 AND is_fhir", ordinary.application
        )
        == 0
    )


async def test_a_number_is_not_used_up_when_its_transaction_fails(subscriber, bus):
    await subscriber.activate()
    operator = bus.client(HANDLER, "operator")

    async def dead_letters():
        return [
            one
            for one in (await operator.get("/v1/dead-letters"))["deadLetters"]
            if one["queue"] == ANSWERS.name
        ]

    async with aorta.refusing(
        bus[HANDLER], "fhir_channels", f"subscription_id = '{subscriber.id}' AND events > 0"
    ):
        await fire(subscriber)
        await eventually(dead_letters)
    assert await stored_signals(bus, subscriber.receiver) == []
    await fire(subscriber)
    await operator.post("/v1/dead-letters/redrive")

    assert sorted(numbers_in(*await subscriber.bundles(count=2))) == [1, 2]


async def test_a_missed_event_is_fetched_with_events_and_is_retried_with_the_same_body(subscriber):
    await subscriber.activate(content="id-only")
    subscriber.receiver.script = [204, 400, 204]
    for sent in (1, 2, 3):
        await fire(subscriber)
        await eventually(lambda sent=sent: len(subscriber.posts("event-notification", taken=False)) >= sent)

    missed = status_in(await subscriber.operation("events", eventsSinceNumber=2, eventsUntilNumber=2))
    retried = next(bundle for bundle in await subscriber.bundles(count=3) if numbers_in(bundle) == [2])

    assert (missed["type"], missed["status"], missed["events-since-subscription-start"]) == (
        "query-event",
        "active",
        "3",
    )
    assert missed["events"] == status_in(retried)["events"]
    assert len({(post.id, post.body) for post in subscriber.posts("event-notification", taken=False)}) == 3
    focus = UUID(missed["events"][0]["focus"].rpartition("/")[2])
    assert focus.version == 4 and str(focus) not in {post.id for post in subscriber.receiver.posts}

    path = f"Subscription/{subscriber.id}/$events"
    asked = {"resourceType": "Parameters", "parameter": [{"name": "eventsSinceNumber", "valueString": "3"}]}
    assert numbers_in(await subscriber.client.execute(path, data=asked)) == [3]
    assert numbers_in(await subscriber.operation("events", eventsUntilNumber=99)) == [1, 2, 3]
    assert numbers_in(await subscriber.operation("events", eventsSinceNumber=4)) == []
    for query in ("eventsSinceNumber=5", "eventsSinceNumber=3&eventsUntilNumber=2"):
        assert await subscriber.refusal("GET", f"{path}?{query}") == (422, "events-not-available")


async def test_a_failed_handshake_is_an_error_that_counts_on_until_the_subscriber_asks_again(subscriber, bus):
    subscriber.receiver.status = 500
    await subscriber.create()
    await fire(subscriber, 2)
    status = await subscriber.until("error")
    await until_signals(bus, subscriber.receiver, "exhausted", 2)

    assert (
        status["error"]["text"] == (await subscriber.read())["error"] == "The handshake failed: answered 500"
    )
    assert len(subscriber.receiver.posts) == len(subscriber.posts("handshake", taken=False)) == 3
    assert numbers_in(await subscriber.operation("events")) == [1, 2]

    subscriber.receiver.status = 204
    assert (await subscriber.update(reason="Unchanged otherwise"))["status"] == "error"
    assert (await subscriber.update(status="active"))["status"] == "requested"
    assert sorted(numbers_in(*await subscriber.bundles(count=2))) == [1, 2]
    assert subscriber.receiver.taken[:1] == subscriber.posts("handshake")
    assert "error" not in await subscriber.read()


@pytest.mark.parametrize("cause", ["410", "exhausted", "moved"])
async def test_delivery_that_fails_for_good_is_an_error_of_that_subscription_alone(subscriber, bus, cause):
    await subscriber.activate()
    subscriber.receiver.status = 410 if cause == "410" else 400
    if cause == "moved":
        await operate(subscriber, url=subscriber.receiver.url + "/elsewhere")
    await fire(subscriber)
    if cause == "exhausted":
        sql = """UPDATE undelivered SET failing_since = now() - interval '5 days', due_at = now()
                 WHERE application_id = $1 AND failures > 0 AND lease IS NULL RETURNING true"""
        await eventually(lambda: bus[HANDLER].database.fetchval(sql, subscriber.receiver.application))
    await subscriber.until("error")

    receiver = await bus.client(HANDLER, "operator").get(f"/v1/receivers/{subscriber.receiver.application}")
    assert receiver["state"] == "active"
    assert bool(subscriber.posts("event-notification", taken=False)) is (cause != "moved")
    subscriber.receiver.status = 204
    await operate(subscriber)
    assert (await subscriber.update(status="active"))["status"] == "active"
    assert numbers_in(*await subscriber.bundles()) == [1]


async def test_an_objection_hides_it_at_once_and_just_as_an_operators_ending_does(subscriber, bus):
    ended = FhirSubscriber(bus, await bus.subscriber())
    focus, other_focus = await asyncio.gather(with_focus(subscriber, heartbeat=1), with_focus(ended))
    assert statuses(await everything_readable(subscriber, focus)) == SEES_ALL
    await bus.client(REGISTER, "operator").delete(f"/v1/operator/subscriptions/{ended.id}")
    as_ended = await everything_readable(ended, other_focus)

    # The register cannot apply the objection, so the subscription stays in it.
    async with aorta.refusing(bus[REGISTER], "objections", f"subject = '{subscriber.patient}'"):
        await publish(bus, objection(subscriber.patient, providers=["000000001"]))
        assert await everything_readable(subscriber, focus) == as_ended
        assert await everything_readable(subscriber.colleague(sub="000000002"), focus) == as_ended
        await fire(subscriber)
        await aorta.two_confirmations(bus)
        posts = len(subscriber.receiver.posts)
        sql = "UPDATE fhir_channels SET due_at = now() WHERE subscription_id = $1"
        await bus[HANDLER].database.execute(sql, subscriber.id)
        await aorta.two_confirmations(bus)
        await aorta.settle(bus)
        assert len(subscriber.receiver.posts) == posts
        assert len(await in_register(subscriber)) == 1
    await bus.client(REGISTER, "operator").post("/v1/dead-letters/redrive")

    assert await everything_readable(subscriber, focus) == as_ended
    assert statuses(as_ended) == SEES_NOTHING


async def test_only_its_own_application_reads_it_and_a_person_no_more_than_a_search_shows(subscriber, bus):
    await subscriber.activate(content="id-only", code=LAB_RESULT)
    await publish(bus, event(subscriber.patient, LAB_RESULT))
    focus = status_in((await subscriber.bundles())[0])["events"][0]["focus"]
    await publish(bus, objection(subscriber.patient, providers=["000000003"]))

    for claims, expected in [
        ({"sub": "000000002"}, SEES_ALL),
        ({"sub": "system", "role": None}, SEES_ALL),
        ({"sub": "000000003"}, SEES_NOTHING),
        ({"role": PHARMACIST}, SEES_NOTHING),
        ({"application": "another"}, SEES_NOTHING),
        ({"organisation": "00000009"}, SEES_NOTHING),
        ({"role": "P", "sub": subscriber.patient}, SEES_NOTHING),
    ]:
        assert statuses(await everything_readable(subscriber.colleague(**claims), focus)) == expected, claims
        if expected == SEES_NOTHING:
            deletion = subscriber.colleague(**claims).refusal("DELETE", f"Subscription/{subscriber.id}")
            assert await deletion == (404, "5aw"), claims


async def test_events_leaves_out_what_was_withdrawn_and_gives_nothing_while_the_application_is_off(
    subscriber, bus
):
    await subscriber.activate()
    await operate(subscriber, "pause")
    await fire(subscriber, 2)
    withdrawn = min(
        await until_signals(bus, subscriber.receiver, "waiting", 2), key=lambda one: one["eventPosition"]
    )
    await bus.client(HANDLER, "operator").post(f"/v1/signals/{withdrawn['id']}/withdraw")

    bundle = await subscriber.operation("events")
    assert numbers_in(bundle) == [2] and "left out" in status_in(bundle)["error"]["text"]

    application = {"organisation": subscriber.receiver.organisation, "receivesSignals": False}
    await bus.client(REGISTER, "operator").put(
        f"/v1/applications/{subscriber.receiver.application}", application
    )
    assert await subscriber.refusal("GET", f"Subscription/{subscriber.id}/$events") == (422, "5i")


async def test_off_ends_it_and_stays_readable_until_it_is_deleted(subscriber, bus):
    await subscriber.activate(header=["X-Key: hush"])
    await operate(subscriber, "pause")
    await fire(subscriber)
    await until_signals(bus, subscriber.receiver, "waiting")
    own = f"Subscription/{subscriber.id}"

    assert (await subscriber.update(status="off"))["status"] == "off"

    await until_signals(bus, subscriber.receiver, "withdrawn")
    assert await in_register(subscriber) == []
    assert (await subscriber.until("off"))["events-since-subscription-start"] == "1"
    again = (await subscriber.read()).serialize() | {"status": "requested"}
    assert await subscriber.refusal("PUT", own, json=again) == (422, "subscription-off")
    assert await subscriber.refusal("GET", f"{own}/$events") == (422, "subscription-off")
    with refused(409, "5am"):
        await aorta.subscribe(bus, subscriber.receiver, id=subscriber.id)
    await (await subscriber.read()).delete()
    assert await subscriber.refusal("GET", own) == (404, "5aw")

    await (await subscriber.create()).delete()
    assert await in_register(subscriber) == []


async def test_one_that_is_off_does_not_come_back_when_an_objection_is_lifted(subscriber, bus):
    permitted = FhirSubscriber(bus, await bus.subscriber(), subscriber.patient, sub="000000002")
    for one in (subscriber, permitted):
        await (await one.activate()).update(status="off")

    await publish(bus, objection(subscriber.patient, providers=["000000001"]))
    await aorta.until_applied(bus, subscriber.patient)
    await publish(bus, objection(subscriber.patient))

    assert await subscriber.refusal("GET", f"Subscription/{subscriber.id}") == (404, "5aw")
    assert (await permitted.read())["status"] == "off"


async def test_one_that_is_off_is_hidden_once_its_application_has_moved(subscriber, bus):
    await (await subscriber.activate()).update(status="off")

    moved = {"organisation": "00000009", "receivesSignals": True}
    await bus.client(REGISTER, "operator").put(f"/v1/applications/{subscriber.receiver.application}", moved)

    assert await subscriber.refusal("GET", f"Subscription/{subscriber.id}") == (404, "5aw")


async def test_a_new_endpoint_ends_an_error_with_a_handshake(subscriber):
    subscriber.receiver.status = 410
    await subscriber.create()
    await subscriber.until("error")
    subscriber.receiver.status = 204

    repaired = await subscriber.update(channel={"endpoint": f"{subscriber.receiver.url}/repaired"})

    assert repaired["status"] == "requested"
    await subscriber.until("active")


async def test_it_ends_at_its_moment_is_owed_what_came_before_and_gets_no_notices(subscriber, bus):
    await subscriber.activate(subscriber.resource() | {"end": (now() + timedelta(days=2)).isoformat()})
    register, database = bus.client(REGISTER, "operator"), bus[REGISTER].database
    assert (await register.post("/v1/clean-ups"))["warned"] >= 1
    await fire(subscriber)
    await subscriber.bundles()
    sql = "UPDATE fhir_subscriptions SET ends_at = now() - interval '2 seconds' WHERE id = $1"
    await database.execute(sql, subscriber.id)
    await fire(subscriber)
    await aorta.settle(bus)
    assert (await subscriber.until("off"))["events-since-subscription-start"] == "1"
    with refused(422, "subscription-off"):
        await provider(bus, subscriber.receiver).post(f"/v1/subscriptions/{subscriber.id}/renew")

    # Now as if an event of its last day is matched only after the clean-up.
    await database.execute(
        "UPDATE subscriptions SET end_date = $2 WHERE id = $1", subscriber.id, today() - timedelta(days=1)
    )
    await register.post("/v1/clean-ups")
    assert (await subscriber.read())["status"] == "off"
    await database.execute(
        "UPDATE expired_subscriptions SET end_date = $2 WHERE id = $1", subscriber.id, today()
    )
    await database.execute(
        "UPDATE fhir_subscriptions SET ends_at = now() + interval '1 hour' WHERE id = $1", subscriber.id
    )
    await fire(subscriber)

    assert numbers_in(*await subscriber.bundles(count=2)) == [1, 2]
    await (await subscriber.read()).delete()
    await fire(subscriber)
    await aorta.settle(bus)
    assert len(await stored_signals(bus, subscriber.receiver)) == 2


async def test_an_update_renews_and_changes_the_channel_but_not_what_it_is_about(subscriber, bus):
    await subscriber.activate(header=["X-Key: hush"])
    end = (now() + timedelta(days=30)).replace(microsecond=0)
    channel = {"endpoint": f"{subscriber.receiver.url}/new", "payload": "application/fhir+xml"}

    updated = await subscriber.update(end=end.isoformat(), channel=channel)

    assert (updated["status"], datetime.fromisoformat(updated["end"])) == ("requested", end)
    await subscriber.bundles("handshake", 2)
    last = subscriber.receiver.posts[-1].headers
    assert (last["content-type"], last["x-key"]) == ("application/fhir+xml", "hush")

    before, own = (
        (await subscriber.until("active") and await subscriber.read()).serialize(),
        f"Subscription/{subscriber.id}",
    )
    later = {"end": (end + timedelta(days=1)).isoformat()}
    for change, refusal in [
        ({"id": "another"}, (400, "invalid-request")),
        (
            {"_criteria": filters(f"patient={aorta.new_patient()}", f"code={PRESCRIPTION}")},
            (422, "not-supported"),
        ),
        ({"channel": subscriber.resource(content="id-only")["channel"]}, (422, "not-supported")),
        (
            {"channel": before["channel"] | {"endpoint": "http://127.0.0.1:1/"}, **later},
            (422, "endpoint-not-permitted"),
        ),
        ({"channel": subscriber.resource()["channel"], "end": "2099-01-01T00:00:00Z"}, (422, "5aj")),
    ]:
        assert await subscriber.refusal("PUT", own, json=before | change) == refusal
    assert (await subscriber.read()).serialize() == before

    renewed = await provider(bus, subscriber.receiver).post(f"/v1/subscriptions/{subscriber.id}/renew")
    assert (await subscriber.read())["end"].startswith(renewed["endDate"])


async def test_headers_are_encrypted_never_shown_and_cannot_replace_ours_or_the_operators(
    subscriber, bus, caplog
):
    caplog.set_level(logging.INFO)
    await operate(subscriber, headers={"X-Tenant": "ours"}, batchSize=10, maxPerSecond=100)
    for header in ("x-tenant: hush", "Webhook-Id: hush", "X-Key: hush\r\nHost: a", "hush", "X-Key: ***"):
        resource = subscriber.resource(header=[header])
        assert await subscriber.refusal("POST", "Subscription", json=resource) == (
            422,
            "header-not-permitted",
        )

    created = await subscriber.create(header=["X-Key: hush"])
    await fire(subscriber, 5)

    assert sorted(numbers_in(*await subscriber.bundles(count=5))) == [1, 2, 3, 4, 5]
    assert {(post.headers["x-tenant"], post.headers["x-key"]) for post in subscriber.receiver.posts} == {
        ("ours", "hush")
    }
    assert created["channel"]["header"] == ["X-Key: ***"]
    tables = {HANDLER: ["fhir_channels"], REGISTER: ["fhir_subscriptions", "changes", "subscription_log"]}
    rows = [
        await bus[name].database.fetch(f"SELECT * FROM {table}") for name in tables for table in tables[name]
    ]
    assert "hush" not in f"{[dict(row) for found in rows for row in found]} {caplog.text}"


async def test_search_filters_and_pages(subscriber, bus):
    others = [FhirSubscriber(bus, subscriber.receiver) for _ in range(4)]
    await asyncio.gather(subscriber.activate(content="id-only"), *(one.activate() for one in others))
    await others[0].update(status="off")
    resources, everyone = (
        subscriber.client.resources("Subscription"),
        {one.id for one in (subscriber, *others)},
    )

    async def found(**parameters):
        return {one.id for one in await resources.search(**parameters).limit(2).fetch_all()}

    assert await found() == await found(url=f"{subscriber.receiver.url}/fhir", type="rest-hook") == everyone
    assert (
        await found(criteria=subscriber.resource()["criteria"], payload="application/fhir+json") == everyone
    )
    assert await found(status="off,error") == {others[0].id}
    assert await found(**{"payload-type": "id-only"}) == {subscriber.id}
    assert await found(url=subscriber.receiver.url) == set()
    assert await resources.search(status="active").count() == 4
    _, some = await subscriber.request(
        "GET", f"Subscription/$status?id={subscriber.id}&id={others[0].id}&status=active"
    )
    assert (some["total"], status_in(some)["subscription"].rpartition("/")[2]) == (1, subscriber.id)


async def test_a_patient_subscribes_to_their_own_events_and_no_other_patient_sees_it(subscriber, bus):
    patient, type_ = subscriber.colleague(role="P", sub=subscriber.patient), "nl.zorgbus.data-requested.v1"
    topic = {
        "criteria": f"{patient.base}/SubscriptionTopic/{type_}",
        "_criteria": filters(f"Basic?patient={BSN}|{patient.patient}"),
    }
    await patient.activate(patient.resource(content="id-only") | topic)
    await publish(bus, event(patient.patient, type=type_))
    focus = status_in((await patient.bundles())[0])["events"][0]["focus"]

    assert "end" not in await patient.read()
    assert statuses(await everything_readable(patient, focus)) == SEES_ALL
    for claims in ({"role": "P", "sub": aorta.new_patient()}, {"role": GP}):
        assert statuses(await everything_readable(patient.colleague(**claims), focus)) == SEES_NOTHING


async def test_old_events_and_channels_go_and_a_live_subscription_counts_on(subscriber, bus):
    ended, database = FhirSubscriber(bus, subscriber.receiver), bus[HANDLER].database
    await asyncio.gather(subscriber.activate(), ended.activate())
    await ended.update(status="off")
    await ended.until("off")
    await fire(subscriber)
    await until_signals(bus, subscriber.receiver, "delivered")

    await history.remove_made_before(database, now() + timedelta(seconds=1))
    await fhir_events.remove_made_before(database, now() + timedelta(seconds=1))
    await fhir_channels.remove_old(database, timedelta())

    assert await ended.refusal("GET", f"Subscription/{ended.id}") == (404, "5aw")
    path = f"Subscription/{subscriber.id}/$events?eventsSinceNumber=1"
    assert await subscriber.refusal("GET", path) == (422, "events-not-available")
    await fire(subscriber)
    assert numbers_in(*await subscriber.bundles(count=2)) == [1, 2]


async def test_a_subscribers_headers_follow_the_key(subscriber, bus):
    await subscriber.create(header=["X-Key: hush"])
    database, keys = bus[HANDLER].database, Keyring([KEY])
    where = f"WHERE subscription_id = '{subscriber.id}'"
    plain = keys.decrypt(await database.fetchval(f"SELECT headers FROM fhir_channels {where}"))
    await database.execute(f"UPDATE fhir_channels SET headers = $1 {where}", plain)

    await secrets.encrypt_all(database, keys)

    stored = await database.fetchval(f"SELECT headers FROM fhir_channels {where}")
    assert "hush" not in stored and keys.decrypt(stored) == plain


async def test_the_subscribers_timeout_shortens_an_attempt(subscriber, bus):
    await subscriber.activate(extension=[{"url": f"{BACKPORT}timeout", "valueUnsignedInt": 1}])
    subscriber.receiver.open.clear()
    await fire(subscriber)

    async def attempts():
        return [
            one for signal in await stored_signals(bus, subscriber.receiver) for one in signal["attempts"]
        ]

    first, *_ = await eventually(attempts)
    subscriber.receiver.open.set()
    assert first["error"] == "no answer in time" and first["milliseconds"] < 9000


async def test_without_signal_handler_nothing_is_read_or_half_made_and_v1_can_still_end_it(
    subscriber, bus, monkeypatch
):
    await subscriber.activate()
    other = FhirSubscriber(bus, subscriber.receiver)
    await bus.stop(HANDLER)
    with monkeypatch.context() as patch:
        patch.setattr("subscription_register.use_cases.fhir_channels.REPLY_SECONDS", 0.2)
        assert await subscriber.refusal("GET", f"Subscription/{subscriber.id}/$events") == (
            503,
            "unavailable",
        )
        assert await other.refusal("POST", "Subscription", json=other.resource()) == (503, "unavailable")
    await provider(bus, subscriber.receiver).delete(f"/v1/subscriptions/{subscriber.id}")

    # It now finds the request of the create that was given up.
    await bus.start(HANDLER, secret_keys=KEY)
    sql = "SELECT true FROM fhir_channels WHERE application_id = $1 AND organisation IS NULL"
    await eventually(lambda: bus[HANDLER].database.fetchval(sql, subscriber.receiver.application))
    await aorta.two_confirmations(bus)
    assert (len(subscriber.receiver.posts), await in_register(subscriber)) == (1, [])


def test_no_service_or_command_imports_a_fhir_library_as_it_starts():
    program = """
import sys
from zorgbus_cli import main, services
main.application(), [services.load(name) for name in services.SERVICES]
print([name for name in sys.modules if name.startswith("fhir")])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
