"""Which profile stands, whatever the order in which profiles and their ids arrive."""

import json
from datetime import timedelta

import pytest

from tests.support import aorta
from tests.support.aorta import (
    PHARMACIST,
    deliver,
    event,
    intercept,
    new_organisation,
    new_patient,
    objection,
    publish,
    publish_amqp,
    refusing,
    stored_signals,
    subscribe,
    until_applied,
)
from tests.support.waiting import eventually, refused
from zorgbus.client import ApiError
from zorgbus.contracts.calendar import now

DISTRIBUTOR, REGISTER, HANDLER = "event-distributor", "subscription-register", "signal-handler"
PHARMACIST_UZI = "000000002"


@pytest.fixture(scope="module")
async def bus(module_bus):
    return await aorta.start(module_bus)


@pytest.fixture
async def parties(bus):
    """A patient whom a GP and a pharmacist follow."""
    practice, pharmacy = await bus.subscriber(new_organisation()), await bus.subscriber(new_organisation())
    patient = (await subscribe(bus, practice))["subject"]
    await subscribe(bus, pharmacy, patient, PHARMACIST, PHARMACIST_UZI)
    return patient, practice, pharmacy


async def followers(bus, patient):
    found = await bus.client(REGISTER, "operator").post(
        "/v1/operator/subscriptions/search", {"subject": patient}
    )
    return {subscription["applicationId"] for subscription in found["subscriptions"]}


def at(minute, one, **attributes):
    return one | {"time": f"2026-01-05T10:{minute:02}:00Z"} | attributes


async def may_subscribe(bus, patient):
    await until_applied(bus, patient)
    try:
        await subscribe(bus, await bus.subscriber(new_organisation()), patient, PHARMACIST, PHARMACIST_UZI)
    except ApiError as refusal:
        assert refusal.code == "patient-objects"
        return False
    return True


async def logged(bus, **filters):
    return (await bus.client(DISTRIBUTOR, "operator").post("/v1/events/search", filters))["events"]


async def test_a_publisher_cannot_cancel_an_objection_by_using_its_id_first(bus, parties):
    patient, practice, pharmacy = parties
    objected = objection(patient, roles=[PHARMACIST])
    await bus.client(DISTRIBUTOR, "publish").post("/v1/events", event(id=objected["id"]))

    assert await publish(bus, objected, event(patient)) == {"accepted": 2, "duplicates": 0}

    await practice.signals(1)
    assert await stored_signals(bus, pharmacy) == []
    assert await publish(bus, objected) == {"accepted": 0, "duplicates": 1}


@pytest.mark.parametrize("together", [False, True])
async def test_a_delayed_profile_does_not_lift_a_later_objection(bus, together):
    patient = new_patient()
    profiles = [at(5, objection(patient, roles=[PHARMACIST])), at(0, objection(patient))]

    for batch in [profiles] if together else zip(profiles):
        assert (await publish(bus, *batch))["accepted"] == len(batch)

    assert not await may_subscribe(bus, patient)
    assert [one["superseded"] for one in await logged(bus, subject=patient)] == [True, False]


async def test_a_delayed_exclusion_removes_no_subscription(bus, parties):
    patient, practice, pharmacy = parties

    await publish(
        bus, at(5, objection(patient)), at(0, objection(patient, roles=[PHARMACIST])), event(patient)
    )

    await pharmacy.signals(1)
    await publish(bus, objection(marker := new_patient()))
    await until_applied(bus, marker)
    assert await followers(bus, patient) == {practice.application, pharmacy.application}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"time": "2026-01-05T10:05:00Z"}, {}),
        ({}, {"time": "2026-01-05T10:00:00Z"}),
        ({"time": "2026-01-05T10:05:00Z"}, {"time": "2026-01-05T10:00:00Z", "source": "urn:another"}),
        ({"time": "2026-01-05T10:05:00Z"}, {"time": "2026-01-05T10:05:00Z"}),
        ({"time": "2026-01-05T10:05:00+01:00"}, {"time": "2026-01-05T09:30:00Z"}),
        ({"time": "2999-01-01T00:00:00Z"}, {"time": "2026-01-05T10:00:00Z"}),
    ],
)
async def test_otherwise_profiles_count_in_order_of_acceptance(bus, first, second):
    patient = new_patient()

    await publish(bus, objection(patient) | first)
    await publish(bus, objection(patient, roles=[PHARMACIST]) | second)

    assert not await may_subscribe(bus, patient)


async def test_a_profile_of_another_source_in_between_does_not_let_a_delayed_one_through(bus):
    patient = new_patient()

    await publish(
        bus, at(5, objection(patient)), objection(patient, roles=[PHARMACIST]) | {"source": "urn:desk"}
    )
    await publish(bus, at(0, objection(patient)))

    assert not await may_subscribe(bus, patient)


@pytest.mark.parametrize("timed", [True, False])
async def test_a_redriven_profile_does_not_replace_one_that_came_after_it(bus, timed):
    await bus.stop(DISTRIBUTOR)
    distributor = await bus.start(DISTRIBUTOR, amqp_default_rights=["publish-objections"])
    patient, alone, channel = new_patient(), new_patient(), await bus.channel()
    stated = at if timed else lambda _, one: one
    operator = bus.client(DISTRIBUTOR, "operator")

    async def three_dead_letters():
        return (await operator.get("/v1/dead-letters"))["total"] == 3

    async with refusing(distributor, "event_log", f"subject IN ('{patient}', '{alone}')"):
        for one in (objection(patient), objection(alone), objection(alone, roles=[PHARMACIST])):
            await publish_amqp(channel, json.dumps(stated(0, one)).encode())
        await eventually(three_dead_letters)
    await publish(bus, stated(5, objection(patient, roles=[PHARMACIST])))

    assert await operator.post("/v1/dead-letters/redrive") == {"handled": 3, "remaining": 0}

    assert not await may_subscribe(bus, patient)
    assert not await may_subscribe(bus, alone)


async def test_the_registers_own_profile_stops_an_event_that_was_accepted_before_the_objection(bus, parties):
    patient, practice, pharmacy = parties
    # As if the objection's removal of the subscription had yet to happen.
    await bus[REGISTER].database.execute(
        "INSERT INTO objections VALUES ($1, 1, $2)", patient, {"excluded": {"roles": [PHARMACIST]}}
    )

    await publish(bus, event(patient))

    await practice.signals(1)
    assert await stored_signals(bus, pharmacy) == []


async def test_an_older_profile_that_reaches_the_register_last_is_ignored(bus):
    patient = new_patient()
    await bus.stop(REGISTER)
    await publish(bus, objection(patient), objection(patient, roles=[PHARMACIST]))
    older, newer = await intercept(bus, "zorgbus.handler.subscription-register", 2)
    await bus.start(REGISTER)

    await deliver(bus, "zorgbus.handler.subscription-register", [newer, older])
    await publish(bus, objection(marker := new_patient()))
    await until_applied(bus, marker)

    with refused(403, "patient-objects"):
        await subscribe(bus, await bus.subscriber(), patient, PHARMACIST)


async def test_a_source_that_uses_one_id_per_patient_can_object_again(bus):
    patient = new_patient()
    objected, lifted = (
        objection(patient, **excluded) | {"id": patient[::-1]} for excluded in ({"roles": [PHARMACIST]}, {})
    )
    profiles = [at(1, objected), at(2, lifted), at(3, objected)]

    for profile in profiles:
        assert await publish(bus, profile) == {"accepted": 1, "duplicates": 0}

    assert await publish(bus, *profiles[::-1]) == {"accepted": 0, "duplicates": 3}
    assert not await may_subscribe(bus, patient)


async def test_a_retry_with_a_new_time_does_not_bring_an_old_profile_back(bus):
    lifted = objection(patient := new_patient())
    await publish(bus, at(1, lifted), at(2, objection(patient, roles=[PHARMACIST])))

    assert await publish(bus, at(3, lifted)) == {"accepted": 0, "duplicates": 1}


async def test_a_superseded_profile_can_be_sent_again_with_a_later_time(bus):
    objected = objection(patient := new_patient(), roles=[PHARMACIST])
    await publish(bus, at(2, objection(patient)), at(1, objected))

    await publish(bus, at(3, objected))

    assert not await may_subscribe(bus, patient)


async def test_a_profile_from_a_clock_that_runs_fast_holds_off_no_later_one(bus):
    patient = new_patient()
    await publish(bus, objection(patient) | {"time": (now() + timedelta(seconds=25)).isoformat()})

    await publish(bus, objection(patient, roles=[PHARMACIST]) | {"time": now().isoformat()})

    assert not await may_subscribe(bus, patient)
