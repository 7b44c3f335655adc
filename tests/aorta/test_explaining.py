"""An event's verdicts, and the access lines of the distributor and the register."""

import asyncio
import json
from datetime import timedelta

import pytest
import typer
from typer.testing import CliRunner

from event_distributor.models import Party
from event_distributor.use_cases.own_objections import OwnObjections
from subscription_register.store import verdicts as verdict_store
from tests.support import aorta
from tests.support.access import access_lines, deeds
from tests.support.fhir import FhirSubscriber
from tests.support.waiting import eventually
from zorgbus.client import ApiError
from zorgbus.client.explanations import explain
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.patients import own_bsn
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus_cli.commands import events as event_commands
from zorgbus_cli.printing.explanations import lines as printed

DISTRIBUTOR, REGISTER, HANDLER = "event-distributor", "subscription-register", "signal-handler"


@pytest.fixture(scope="module")
async def bus(module_bus):
    return await aorta.start(module_bus)


async def published(bus, event):
    await aorta.publish(bus, event)
    found = await bus.client(DISTRIBUTOR, "operator").post("/v1/events/search", {"id": event["id"]})
    return found["events"][0]


async def explained(bus, logged):
    distributor, register, handler = (
        bus.client(name, "operator") for name in (DISTRIBUTOR, REGISTER, HANDLER)
    )
    return await explain(logged["position"], distributor=distributor, register=register, handler=handler)


async def matched(bus, logged, until=lambda found: True):
    async def there():
        found = await explained(bus, logged)
        return found if found.matched_at and until(found) else None

    return await eventually(there)


async def from_the_command_line(bus, logged):
    event_commands.register(app := typer.Typer())
    environment = {f"ZORGBUS_{name.upper().replace('-', '_')}_URL": bus[name].url for name in bus.replicas}
    environment["ZORGBUS_TOKEN"] = bus.issuer.token(scopes=["operator"])
    arguments = ["events", "explain", str(logged["position"]), "--json"]
    result = await asyncio.to_thread(
        CliRunner().invoke, app, arguments, env=environment, catch_exceptions=False
    )
    return json.loads(result.stdout)


async def switch(bus, receiver, on):
    body = {"organisation": receiver.organisation, "receivesSignals": on}
    await bus.client(REGISTER, "operator").put(f"/v1/applications/{receiver.application}", body)


async def test_each_subscription_has_its_verdict_and_later_changes_leave_it(bus):
    patient, operator, role = aorta.new_patient(), bus.client(REGISTER, "operator"), "01.099"
    names = "signalled patient-objects role-not-authorised application-off ended expired"
    names += " other-data-type taken-later"
    apps = {name: await bus.subscriber(aorta.new_organisation(), name) for name in names.split()}
    await operator.put(f"/v1/authorisations/{role}", {"objects": [aorta.PRESCRIPTION]})
    special = {"role-not-authorised": {"role": role}, "other-data-type": {"object": aorta.LAB_RESULT}}
    ids = {
        name: (await aorta.subscribe(bus, app, patient, **special.get(name, {})))["id"]
        for name, app in apps.items()
        if name != "taken-later"
    }
    await operator.put(f"/v1/authorisations/{role}", {"objects": []})
    await switch(bus, apps["application-off"], False)
    await operator.delete(f"/v1/operator/subscriptions/{ids['ended']}")
    expire = "UPDATE subscriptions SET end_date = $2 WHERE id = $1"
    await bus[REGISTER].database.execute(expire, ids["expired"], today() - timedelta(days=1))
    await aorta.publish(bus, aorta.objection(patient, organisations=[apps["patient-objects"].organisation]))
    await aorta.until_applied(bus, patient)
    logged = await published(bus, aorta.event(patient))
    await matched(bus, logged)

    await aorta.subscribe(bus, apps["taken-later"], patient)
    await operator.put(f"/v1/authorisations/{role}", {"objects": [aorta.PRESCRIPTION]})
    await switch(bus, apps["application-off"], True)
    await aorta.provider(bus, apps["expired"]).post(f"/v1/subscriptions/{ids['expired']}/renew")
    await aorta.until_signals(bus, apps["signalled"], "delivered")
    await aorta.publish(bus, aorta.objection(patient, organisations=[apps["signalled"].organisation]))
    await aorta.until_applied(bus, patient)

    found = await from_the_command_line(bus, logged)
    assert found["state"] == "matched"
    assert sorted((one["applicationId"], one["verdict"]) for one in found["subscriptions"]) == sorted(
        (name, name) for name in apps
    )
    assert [one["signal"]["state"] for one in found["subscriptions"] if one["signal"]] == ["delivered"]
    lines = [
        line for line in await access_lines(bus, REGISTER, subject=patient) if line["action"] == "disclose"
    ]
    assert {(line["application"], line["refusal"], line["user"], line["byProcess"]) for line in lines} == {
        (name, name, "000000001", True)
        for name in ("patient-objects", "role-not-authorised", "application-off")
    }
    assert all(line["profile"] and line["authorisations"] for line in lines)


async def test_a_replay_counts_only_where_it_gives_a_signal_and_a_withdrawal_shows(bus):
    patient = aorta.new_patient()
    off, paused = [await bus.subscriber(aorta.new_organisation()) for _ in range(2)]
    for receiver in (off, paused):
        await aorta.subscribe(bus, receiver, patient)
    await switch(bus, off, False)
    await bus.client(HANDLER, "operator").put(f"/v1/receivers/{paused.application}", {"url": None})
    logged = await published(bus, aorta.event(patient))
    await aorta.until_signals(bus, paused, "waiting")
    await aorta.publish(bus, aorta.objection(patient, organisations=[paused.organisation]))
    await aorta.until_signals(bus, paused, "withdrawn")
    await aorta.until_applied(bus, patient)
    await switch(bus, off, True)
    replay = {"handler": HANDLER, "fromPosition": logged["position"], "toPosition": logged["position"]}
    await bus.client(DISTRIBUTOR, "operator").post("/v1/replays", replay)
    await aorta.until_signals(bus, off, "delivered")

    found = await matched(bus, logged, lambda found: any(one.replayed_at for one in found.subscriptions))
    assert {
        one.application_id: (one.verdict, one.first_verdict, one.signal.state) for one in found.subscriptions
    } == {
        off.application: ("signalled", "application-off", "delivered"),
        paused.application: ("signalled", None, "withdrawn"),
    }
    assert "did not arrive" in next(line for line in printed(found) if paused.application in line)


async def test_a_replay_that_is_not_sent_does_not_hide_a_delivery_and_a_wait_has_its_cause(bus):
    patient, operator = aorta.new_patient(), bus.client(HANDLER, "operator")
    told, paused, lab = [await bus.subscriber(aorta.new_organisation()) for _ in range(3)]
    await operator.post(f"/v1/receivers/{paused.application}/pause")
    for receiver, fields in ((told, {}), (paused, {}), (lab, {"object": aorta.LAB_RESULT})):
        await aorta.subscribe(bus, receiver, patient, **fields)
    await aorta.publish(bus, aorta.objection(patient, organisations=[lab.organisation]))
    await aorta.until_applied(bus, patient)
    logged = await published(bus, aorta.event(patient))
    (signal,) = await aorta.until_signals(bus, told, "delivered")
    await aorta.publish(bus, aorta.objection(patient, organisations=[told.organisation]))
    await aorta.until_applied(bus, patient)
    await operator.post(f"/v1/signals/{signal['id']}/replay")
    await aorta.until_signals(bus, told, "withdrawn")

    said = {line.partition(",")[0]: line.partition(": ")[2] for line in printed(await matched(bus, logged))}
    assert said == {
        told.application: "the signal was delivered; a replay was not sent (the patient objects).",
        paused.application: "the signal has not arrived yet (an operator has paused the receiver).",
        lab.application: "no signal, because the subscription is for another data type.",
    }


async def test_after_a_lift_a_removed_subscription_gets_no_signal_and_nothing_counts_as_withheld(bus):
    patient, receiver = aorta.new_patient(), await bus.subscriber(aorta.new_organisation())
    await aorta.subscribe(bus, receiver, patient)
    verdicts = []
    for excluded in ([receiver.organisation], []):
        await aorta.publish(bus, aorta.objection(patient, organisations=excluded))
        await aorta.until_applied(bus, patient)
        found = await matched(bus, await published(bus, aorta.event(patient)))
        verdicts += [one.verdict for one in found.subscriptions]
    await aorta.settle(bus)

    assert verdicts == ["patient-objects", "removed-by-objection"]
    assert (
        deeds(await access_lines(bus, REGISTER, subject=patient)).count("disclose signal: patient-objects")
        == 1
    )
    assert await aorta.stored_signals(bus, receiver) == []


async def test_an_event_without_verdicts_says_why(bus):
    objection = await published(bus, aorta.objection(aorta.new_patient()))
    assert (await explained(bus, objection)).remark == "gives-no-signals"
    async with aorta.refusing(bus[REGISTER], "matchings", "true"):
        stuck = await published(bus, aorta.event())
        await eventually(bus[REGISTER].runtime.dead_letters.count)
    found = await explained(bus, stuck)
    assert (found.state, found.remark) == ("waiting", "dead-letter")

    logged = await published(bus, aorta.event())
    assert (await matched(bus, logged)).subscriptions == []
    path = f"/v1/explanations/{logged['position']}"
    # The same position at another time, as after a restore.
    for accepted_at, expected in [
        (now(), ("waiting", None)),
        (now() - timedelta(hours=1), ("matched", "not-recorded")),
    ]:
        answer = await bus.client(REGISTER, "operator").get(path, acceptedAt=accepted_at.isoformat())
        assert (answer["state"], answer["remark"]) == expected
    with pytest.raises(ApiError, match="missing-scope"):
        await bus.client(REGISTER, "subscribe").get(path, acceptedAt=logged["acceptedAt"])


async def test_events_are_logged_under_their_own_publisher_and_refusals_under_each_patient(bus):
    first, second = aorta.new_patient(), aorta.new_patient()
    publisher, event = bus.client(DISTRIBUTOR, "publish", sub="vwi"), aorta.event(first)
    await publisher.post("/v1/events", [event, event])
    with pytest.raises(ApiError, match="not-permitted"):
        await publisher.post("/v1/events", [aorta.event(second), aorta.objection(first)])
    channel = await bus.channel()
    for sent in (aorta.event(first, type="unknown"), aorta.event(first)):
        await aorta.publish_amqp(channel, json.dumps(sent).encode(), user_id="zorgbus")

    async def lines():
        found = await access_lines(bus, DISTRIBUTOR, subject=first)
        return found if len(found) >= 5 else None

    found = await eventually(lines)
    assert list(zip(deeds(found), (line["user"] for line in found), strict=True)) == [
        ("create event", "vwi"),
        ("create event: repeat", "vwi"),
        ("create event: not-permitted", "vwi"),
        ("create event: unknown-type", "amqp:zorgbus"),
        ("create event", "amqp:zorgbus"),
    ]
    assert deeds(await access_lines(bus, DISTRIBUTOR, subject=second)) == ["create event: not-permitted"]


async def test_a_subscriptions_life_is_logged_under_its_patient_in_both_apis(bus):
    receiver, patient = await bus.subscriber(aorta.new_organisation()), aorta.new_patient()
    provider = aorta.provider(bus, receiver)
    taken = await aorta.subscribe(bus, receiver, patient)
    with pytest.raises(ApiError, match="5al"):
        await aorta.subscribe(bus, receiver, patient)
    await provider.post(f"/v1/subscriptions/{taken['id']}/renew")
    await provider.post("/v1/subscriptions/search")
    await provider.delete(f"/v1/subscriptions/{taken['id']}")
    lines = await access_lines(bus, REGISTER, subject=patient)
    assert deeds(lines) == [
        "create subscription",
        "create subscription: 5al",
        "update subscription",
        "search subscription",
        "delete subscription",
    ]
    assert {(line["user"], line["organisation"]) for line in lines} == {("000000001", receiver.organisation)}
    assert (lines[0]["profile"], lines[0]["dataType"]) == (0, aorta.PRESCRIPTION)

    subscriber = FhirSubscriber(bus, receiver)
    await subscriber.create()
    await aorta.publish(bus, aorta.objection(subscriber.patient, organisations=[receiver.organisation]))
    await aorta.until_applied(bus, subscriber.patient)
    created, *_, removed = await access_lines(bus, REGISTER, subject=subscriber.patient)
    assert (created["action"], created["application"]) == ("create", receiver.application)
    assert (removed["action"], removed["byProcess"], removed["details"]["reason"]) == (
        "delete",
        True,
        "objection",
    )


async def test_a_setting_is_logged_with_its_new_value_and_without_a_signature(bus):
    operator = bus.client(REGISTER, "operator", sub="setter")
    body = {"organisation": "00000001", "receivesSignals": True, "filesUrl": "http://127.0.0.1:1/files"}
    await operator.put("/v1/applications/signed", body | {"filesUrl": body["filesUrl"] + "?sig=hush"})
    await operator.put("/v1/names/role/01.015", {"name": " Huisarts "})
    named = {"kind": "role", "code": "01.015", "name": "Huisarts"}
    assert (await operator.get("/v1/names"))["names"] == [named]
    await operator.delete("/v1/names/role/01.015")
    assert [line["details"] for line in await access_lines(bus, REGISTER, user="setter")] == [
        body,
        named,
        None,
    ]


async def test_only_a_patient_changes_an_objection_and_only_where_no_other_system_keeps_it(bus):
    patient = aorta.new_patient()
    with pytest.raises(Problem, match="for patients"):
        own_bsn(Principal(patient, frozenset({"subscribe"}), aorta.GP))
    elsewhere = OwnObjections(bus[DISTRIBUTOR].database, None, None, is_kept_here=False)
    with pytest.raises(Problem, match="Another system"):
        await elsewhere.change(patient, Party(kind="roles", code=aorta.GP), objects=False)


async def test_verdicts_leave_with_their_day_and_the_event_then_does_not_seem_to_wait(bus):
    logged = await published(bus, aorta.event())
    await matched(bus, logged)
    await verdict_store.remove_old(bus[REGISTER].database, timedelta(days=1))
    assert (await explained(bus, logged)).matched_at
    await verdict_store.remove_old(bus[REGISTER].database, timedelta(days=-1))
    await bus[REGISTER].runtime.prepare_database()
    found = await explained(bus, logged)
    assert (found.state, found.remark) == ("matched", "not-recorded")
