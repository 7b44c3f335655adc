"""signal-handler's lines in the access log."""

import json
from datetime import datetime

import pytest

from signal_handler.store import fhir_greetings, open_greetings, told
from signal_handler.use_cases.recorder import Recorder
from tests.support import aorta
from tests.support.access import access_lines, deeds
from tests.support.aorta import GP, PRESCRIPTION, event, objection, publish, subscribe, until_signals
from tests.support.fhir import FhirSubscriber
from tests.support.waiting import eventually, refused

HANDLER = "signal-handler"


@pytest.fixture(scope="module")
async def shared(module_bus):
    return await aorta.start(module_bus)


@pytest.fixture
def operator(shared):
    return shared.client(HANDLER, "operator", sub="olga")


async def fire(bus, receiver, count=1):
    patient = (await subscribe(bus, receiver))["subject"]
    await publish(bus, *(event(patient) for _ in range(count)))
    return patient


async def disclosures(bus, patient, count):
    async def enough():
        lines = [
            one for one in await access_lines(bus, HANDLER, subject=patient) if one["action"] == "disclose"
        ]
        return len(lines) >= count and lines

    return await eventually(enough)


def refusals(lines):
    return [line["refusal"] for line in lines]


async def test_each_attempt_is_a_line_with_what_was_applied_and_without_the_answer(shared, operator, caplog):
    receiver = await shared.subscriber()
    receiver.script, receiver.refusal = [400], b"the-receivers-words"
    patient = (await subscribe(shared, receiver))["subject"]
    await publish(shared, objection(patient, roles=[aorta.NURSE]), event(patient))
    await disclosures(shared, patient, 1)
    await operator.post(f"/v1/receivers/{receiver.application}/resume")

    failed, delivered = await disclosures(shared, patient, 2)
    version = await shared["event-distributor"].database.fetchval(
        "SELECT version FROM objections WHERE subject = $1", patient
    )
    expected = {
        "kind": "signal",
        "object": receiver.posts[0].id,
        "dataType": PRESCRIPTION,
        "user": "000000001",
        "role": GP,
        "organisation": "00000001",
        "application": receiver.application,
        "address": "127.0.0.1",
        "byProcess": True,
        "profile": version,
    }
    assert refusals([failed, delivered]) == ["rejected", None]
    assert failed.items() >= expected.items() <= delivered.items()
    assert delivered["authorisations"] > 0
    assert "the-receivers-words" not in json.dumps(await access_lines(shared, HANDLER)) + caplog.text


async def test_each_signal_of_a_batch_has_its_own_line(shared, operator):
    receiver = await shared.subscriber(batchSize=10)
    await operator.post(f"/v1/receivers/{receiver.application}/pause")
    patient = await fire(shared, receiver, 3)
    signals = await until_signals(shared, receiver, "waiting", 3)
    await operator.post(f"/v1/receivers/{receiver.application}/resume")

    lines = await disclosures(shared, patient, 3)
    assert sorted(line["object"] for line in lines) == sorted(signal["id"] for signal in signals)


async def test_a_pull_names_the_puller_and_its_line_waits_for_the_disk(shared, operator):
    receiver, database = await shared.subscriber(url=None), shared[HANDLER].database
    patient = await fire(shared, receiver)
    puller = aorta.provider(shared, receiver, sub="000000077", service=HANDLER)
    usual = await database.fetchval("SHOW synchronous_commit")
    assert usual != "off"
    await database.execute(
        "ALTER TABLE access_log ADD CONSTRAINT durable CHECK (current_setting('synchronous_commit') <> 'off')"
    )
    try:
        (signal,) = (await puller.post("/v1/signals/pull", {"waitSeconds": 30}))["signals"]
    finally:
        await database.execute("ALTER TABLE access_log DROP CONSTRAINT durable")

    (line,) = await access_lines(shared, HANDLER, user="000000077")
    assert (line["action"], line["subject"], line["object"]) == ("disclose", patient, signal["id"])
    assert (line["byProcess"], line["role"], line["profile"]) == (False, GP, 0)


@pytest.mark.parametrize(("then", "last"), [("taken over", None), ("withdrawn", "patient-objects")])
async def test_an_attempt_that_nobody_recorded_gets_a_line(shared, monkeypatch, then, last):
    receiver, database, forgotten = await shared.subscriber(), shared[HANDLER].database, []
    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "add", lambda _, claim, result: forgotten.append(claim))
        patient = await fire(shared, receiver)
        await eventually(lambda: forgotten)
    if then == "withdrawn":
        await publish(shared, objection(patient, organisations=[receiver.organisation]))
    else:
        await database.execute("UPDATE undelivered SET due_at = now() WHERE subject = $1", patient)

    lines = await disclosures(shared, patient, 2)
    assert refusals(lines) == ["outcome-unknown", last]
    assert lines[0]["address"] == "127.0.0.1"
    (telling,) = await told.about(database, patient, 10)
    assert (telling.refusal, telling.may_have_arrived) == (last, True)


async def test_the_patient_hears_that_a_withdrawn_signal_had_been_sent(shared):
    receiver = await shared.subscriber()
    receiver.status = 400
    patient = await fire(shared, receiver)
    first, *_ = await disclosures(shared, patient, 1)
    await publish(shared, objection(patient, organisations=[receiver.organisation]))
    await until_signals(shared, receiver, "withdrawn")

    (telling,) = await told.about(shared[HANDLER].database, patient, 10)
    assert (telling.is_withdrawn, telling.was_sent) == (True, True)
    assert telling.at == datetime.fromisoformat(first["at"])


async def test_a_signal_that_is_withdrawn_as_it_is_claimed_was_never_on_its_way(shared, operator):
    receiver = await shared.subscriber()
    patient = await fire(shared, receiver)
    (signal,) = await until_signals(shared, receiver, "delivered")
    await publish(shared, objection(patient, organisations=[receiver.organisation]))
    await aorta.until_applied(shared, patient)
    await aorta.two_confirmations(shared)
    await operator.post(f"/v1/signals/{signal['id']}/replay")

    assert refusals(await disclosures(shared, patient, 2)) == [None, "patient-objects"]


async def test_what_an_operator_does_with_signals_is_found_under_the_patient(shared, operator):
    receiver = await shared.subscriber(url=None)
    patient = await fire(shared, receiver)
    (signal,) = await until_signals(shared, receiver, "waiting")
    path = f"/v1/signals/{signal['id']}"

    assert len((await operator.post("/v1/signals/search", {"subject": patient}))["signals"]) == 1
    await operator.get(path)
    await operator.post(f"{path}/replay")
    await operator.post(f"{path}/withdraw")
    with refused(409, "withdrawn"):
        await operator.post(f"{path}/replay")

    assert deeds(await access_lines(shared, HANDLER, subject=patient, user="olga")) == [
        "search signal",
        "read signal",
        "update signal",
        "delete signal",
        "update signal: withdrawn",
    ]
    assert refusals(await disclosures(shared, patient, 1)) == ["withdrawn-by-operator"]


async def test_changes_of_a_receiver_are_logged_without_its_secrets(shared):
    receiver, operator = await shared.subscriber(), shared.client(HANDLER, "operator", sub="otto")
    path = f"/v1/receivers/{receiver.application}"
    client = {"tokenUrl": f"{receiver.url}?hush", "clientId": "us", "clientSecret": "hush"}

    await operator.put(
        path, {"url": f"{receiver.url}?key=hush", "headers": {"X-Key": "hush"}, "oauth2": client}
    )
    for action in ("pause", "rotate-secret", "replay"):
        await operator.post(f"{path}/{action}")
    await operator.delete(path)

    *changes, removal = lines = await access_lines(shared, HANDLER, user="otto")
    assert [line["details"]["change"] for line in changes] == ["settings", "state", "secret", "replay"]
    assert (changes[0]["details"]["url"], changes[0]["details"]["header_names"]) == (receiver.url, ["X-Key"])
    assert (removal["action"], removal["object"]) == ("delete", receiver.application)
    assert "hush" not in json.dumps(lines)
    assert "whsec" not in json.dumps(lines)


async def test_a_handshake_a_notification_and_fetched_events_are_lines(shared):
    subscriber = await FhirSubscriber(shared, await shared.subscriber()).activate()
    await publish(shared, event(subscriber.patient))
    await disclosures(shared, subscriber.patient, 2)
    await subscriber.client.execute(f"Subscription/{subscriber.id}/$events", method="get")

    lines = await disclosures(shared, subscriber.patient, 3)
    assert [(line["kind"], line["byProcess"], line["details"]) for line in lines] == [
        ("subscription", True, {"notification": "handshake"}),
        ("signal", True, None),
        ("signal", False, {"fetched": "fhir"}),
    ]


async def test_a_handshake_that_nobody_recorded_gets_a_line(shared, monkeypatch):
    subscriber, database = FhirSubscriber(shared, await shared.subscriber()), shared[HANDLER].database
    forgotten = []

    async def forget(_, row, *__):
        forgotten.append(row)

    monkeypatch.setattr(fhir_greetings, "settle", forget)
    await subscriber.create()
    await eventually(lambda: forgotten)
    await database.execute("UPDATE open_greetings SET expires_at = now()")
    await open_greetings.log_lost(database)

    assert refusals(await disclosures(shared, subscriber.patient, 1)) == ["outcome-unknown"]


async def test_a_signal_of_the_first_release_is_found_by_its_patient(shared, operator):
    receiver, handler = await shared.subscriber(), shared[HANDLER]
    patient = await fire(shared, receiver)
    (signal,) = await until_signals(shared, receiver, "delivered")
    await handler.database.execute(
        "UPDATE signal_log SET subject = NULL, revision = NULL WHERE id = $1", signal["id"]
    )

    found = (await operator.post("/v1/signals/search", {"subject": patient}))["signals"]
    assert [one["id"] for one in found] == [signal["id"]]
