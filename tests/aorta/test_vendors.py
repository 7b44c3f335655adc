"""A receiver's health and answers, and what its vendor can see and do."""

import gzip
import json
from uuid import uuid4

import pytest

from tests.aorta.test_signal_access import HANDLER, fire
from tests.support import aorta
from tests.support.access import access_lines, deeds
from tests.support.aorta import event, objection, publish, until_signals
from tests.support.waiting import eventually, refused

LONG_AGO = {"deliveredSince": "2020-01-01T00:00:00Z"}


@pytest.fixture(scope="module")
async def shared(module_bus):
    return await aorta.start(module_bus)


@pytest.fixture
def operator(shared):
    return shared.client(HANDLER, "operator")


def vendor_of(bus, receiver, **claims):
    usual = {"application": receiver.application, "organisation": receiver.organisation}
    return bus.client(HANDLER, "receiver", **usual | claims)


def path_of(receiver):
    return f"/v1/receivers/{receiver.application}"


async def test_health_follows_every_request_and_outlives_an_operators_action(shared, operator):
    receiver = await shared.subscriber()
    path = path_of(receiver)

    async def health():
        found = await operator.get(path)
        return found["health"], found["failures"]

    assert await health() == ("untried", 0)
    receiver.status = 400
    await operator.post(f"{path}/test-signal")
    assert await health() == ("refusing", 1)
    await fire(shared, receiver, 4)

    async def counted():
        return (await health())[1] >= 5

    await eventually(counted)
    assert (await operator.post(f"{path}/pause"))["health"] == "paused"
    await operator.put(path, {"url": receiver.url})
    assert (await operator.post(f"{path}/resume"))["health"] == "refusing"

    async def gauged():
        async with shared.http.get(f"{shared[HANDLER].url}/metrics") as answer:
            lines = (await answer.text()).splitlines()
        return any('health="refusing"' in line and float(line.split()[-1]) == 1 for line in lines)

    await eventually(gauged)
    receiver.status = 204
    await operator.post(f"{path}/resume")
    await until_signals(shared, receiver, "delivered", 4)
    assert await health() == ("healthy", 0)
    receiver.status = 503
    await operator.post(f"{path}/test-signal")
    assert await health() == ("failing", 1)
    await operator.put(path, {"url": f"{receiver.url}/new"})
    assert await health() == ("untried", 0)


async def test_a_receiver_for_a_mistyped_application_says_so(shared, operator):
    await operator.put("/v1/receivers/my-ap", {"url": (await shared.subscriber()).url})
    await operator.post("/v1/receivers/my-ap/test-signal")
    assert (await operator.get("/v1/receivers/my-ap"))["health"] == "unknown-application"


@pytest.mark.parametrize(
    ("body", "headers", "kept"),
    [
        (b"x" * 100_000, None, "x" * 1024),
        (b"nul\0 and \xff\x1b[31m", None, "nul\ufffd and \ufffd\ufffd[31m"),
        (gzip.compress(b"packed" + b" " * 10**6), {"Content-Encoding": "gzip"}, "packed"),
        (b"wrong key: our-api-key", None, "wrong key: •••"),
        (b"." * 1020 + b"our-api-key", None, "." * 1020 + "•\ufffd"),
        (b"", None, None),
    ],
    ids=["long", "not text", "packed", "a credential", "one on the edge", "empty"],
)
async def test_the_first_kilobyte_of_a_refusal_is_kept_as_text(shared, operator, body, headers, kept):
    receiver = await shared.subscriber(headers={"Authorization": "Key our-api-key"})
    receiver.script, receiver.refusal = [(400, headers)], body

    attempt = await operator.post(f"{path_of(receiver)}/test-signal")

    assert attempt["answer"] == (await operator.get(path_of(receiver)))["lastAnswer"] == kept


async def test_anothers_receiver_and_signal_are_as_ones_that_do_not_exist(shared):
    own, other = await shared.subscriber(), await shared.subscriber()
    await fire(shared, other)
    (signal,) = await until_signals(shared, other, "delivered")

    for vendor in (vendor_of(shared, own, sub="v1"), vendor_of(shared, other, organisation="00000009")):
        for path in (path_of(other), "/v1/receivers/nobody"):
            with refused(404, "not-found"):
                await vendor.get(path)
            for action in ("test-signal", "replay", "rotate-secret"):
                with refused(404, "not-found"):
                    await vendor.post(f"{path}/{action}")
        for signal_id in (signal["id"], uuid4()):
            with refused(404, "not-found"):
                await vendor.get(f"/v1/signals/{signal_id}")
        for wanted in ({}, {"applicationId": other.application}):
            assert (await vendor.post("/v1/signals/search", wanted))["signals"] == []
    assert "read signal: not-found" in deeds(await access_lines(shared, HANDLER, user="v1"))

    vendor = vendor_of(shared, other)
    for path in (f"{path_of(other)}/pause", f"/v1/signals/{signal['id']}/withdraw"):
        with refused(403, "missing-scope"):
            await vendor.post(path)
    with refused(403, "not-permitted"):
        await vendor.post("/v1/signals/search", {"subject": "999990007"})
    with refused(403, "missing-claim"):
        await shared.client(HANDLER, "receiver", application=other.application).get(path_of(other))


async def test_an_objection_changes_nothing_that_a_vendor_sees(shared, operator):
    receiver = await shared.subscriber()
    path, vendor = path_of(receiver), vendor_of(shared, receiver)
    patient = (await aorta.subscribe(shared, receiver))["subject"]
    receiver.script, receiver.refusal = [400], f"unknown patient {patient}".encode()
    await publish(shared, event(patient))
    (delivered,) = await until_signals(shared, receiver, "delivered")
    await operator.post(f"{path}/pause")
    await publish(shared, event(patient))
    (waiting,) = await until_signals(shared, receiver, "waiting")

    async def seen():
        with refused(404, "not-found"):
            await vendor.get(f"/v1/signals/{waiting['id']}")
        states = (None, "waiting", "delivered", "withdrawn")
        return [
            await vendor.post(f"{path}/replay", LONG_AGO),
            await vendor.get(path),
            await vendor.get(f"/v1/signals/{delivered['id']}"),
            *[await vendor.post("/v1/signals/search", {"state": state}) for state in states],
        ]

    before = await seen()
    await publish(shared, objection(patient, organisations=[receiver.organisation]))
    await until_signals(shared, receiver, "withdrawn", 2)

    assert await seen() == before
    replayed, own, signal, everything, *_ = before
    assert (replayed["signals"], own["state"], everything["signals"]) == (1, "paused", [signal])
    assert (signal["state"], signal["attempts"][0]["answer"]) == ("delivered", "unknown patient •••")
    assert patient not in json.dumps(before)
    assert patient in delivered["attempts"][0]["answer"]


async def test_after_a_move_neither_organisation_sees_or_replays_the_earlier_signals(shared, operator):
    receiver = await shared.subscriber()
    subscription = await aorta.subscribe(shared, receiver)
    await publish(shared, event(subscription["subject"]))
    await until_signals(shared, receiver, "delivered")
    receiver.script, receiver.refusal = [400], b"for the first owner"
    await operator.post(f"{path_of(receiver)}/test-signal")
    register = shared.client("subscription-register", "operator")
    await aorta.provider(shared, receiver).delete(f"/v1/subscriptions/{subscription['id']}")
    moved = {"organisation": "00000009", "receivesSignals": True}
    await register.put(f"/v1/applications/{receiver.application}", moved)
    old, new = vendor_of(shared, receiver), vendor_of(shared, receiver, organisation="00000009")

    with refused(404, "not-found"):
        await old.post(f"{path_of(receiver)}/rotate-secret")
    for vendor in (old, new):
        assert (await vendor.post("/v1/signals/search", {}))["signals"] == []
    assert await new.post(f"{path_of(receiver)}/replay", LONG_AGO) == {"signals": 0}
    assert (await new.get(path_of(receiver)))["lastAnswer"] is None
    assert len(await aorta.stored_signals(shared, receiver, state="delivered")) == 1
