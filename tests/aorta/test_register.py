"""The register's design, table by table: registering, ending, querying, clean-up and administration."""

import asyncio
from collections import Counter
from datetime import date, timedelta
from uuid import uuid4

import asyncpg
import pytest

from tests.support import aorta
from tests.support.aorta import (
    DATA_CHANGED,
    GP,
    LAB_RESULT,
    NURSE,
    PHARMACIST,
    PRESCRIPTION,
    event,
    new_organisation,
    new_patient,
    provider,
    publish,
    request,
    settle,
    stored_signals,
    subscribe,
)
from tests.support.receiver import Receiver
from tests.support.waiting import eventually, refused
from zorgbus.client import ApiError, Subscriptions
from zorgbus.contracts.calendar import today

REGISTER = "subscription-register"
USUAL_PARAMETERS = {"cleanUpHours": 1, "maxDurationDays": 547, "maxResults": 1000}
LOG_EVENTS = [
    f"nl.zorgbus.{name}.v1"
    for name in (
        *("data-registered", "data-requested", "data-supplied", "data-sent", "data-deregistered"),
        *("index-requested", "subscription-taken"),
    )
]


@pytest.fixture(scope="module")
async def bus(module_bus):
    return await aorta.start(module_bus)


@pytest.fixture
async def operator(bus):
    client = bus.client(REGISTER, "operator", sub="operator-1")
    yield client
    await client.put("/v1/parameters", USUAL_PARAMETERS)


@pytest.fixture
async def practice(bus):
    return await bus.subscriber(new_organisation())


def in_days(days):
    return (today() + timedelta(days=days)).isoformat()


async def as_patient(bus, portal, patient, event_type=LOG_EVENTS[1], **fields):
    return await subscribe(bus, portal, patient, "P", patient, eventType=event_type, object=None, **fields)


async def found_by(client, **query):
    return {found["id"] for found in (await client.post("/v1/subscriptions/search", query))["subscriptions"]}


async def set_end(bus, subscription, days):
    sql = "UPDATE subscriptions SET end_date = $2 WHERE id = $1"
    await bus[REGISTER].database.execute(sql, subscription["id"], date.fromisoformat(in_days(days)))


async def log_of(bus, subscription):
    sql = "SELECT action, actor FROM subscription_log WHERE details->>'id' = $1 ORDER BY id"
    return [tuple(row) for row in await bus[REGISTER].database.fetch(sql, subscription["id"])]


async def test_a_subscription_holds_the_sender_from_the_token_and_gets_the_longest_duration(bus, practice):
    taken = await subscribe(bus, practice, "999990007", sub="000000042", id="own-id-1")

    assert taken.pop("createdAt")
    assert taken == {
        "id": "own-id-1",
        "applicationId": practice.application,
        "organisation": practice.organisation,
        "requesterId": "000000042",
        "requesterRole": GP,
        "eventType": DATA_CHANGED,
        "subject": "999990007",
        "object": PRESCRIPTION,
        "endDate": in_days(547),
    }


async def test_5am_the_id_exists(bus, practice):
    taken = await subscribe(bus, practice)
    with refused(409, "5am"):
        await subscribe(bus, practice, id=taken["id"])


@pytest.mark.parametrize(
    "fields",
    [
        {"eventType": "nl.zorgbus.unheard-of.v1"},
        {"eventType": aorta.OBJECTION_CHANGED, "object": None},
        {"eventType": LOG_EVENTS[0], "object": None},
        {"object": None},
        {"object": "no-role-sees-this"},
        {"subject": None},
        {"subject": "999990008"},
    ],
)
async def test_5ak_the_combination_is_not_subscribable(bus, practice, fields):
    with refused(422, "5ak"):
        await provider(bus, practice).post("/v1/subscriptions", request(practice, new_patient()) | fields)


async def test_5an_the_application_is_anothers_or_unknown_and_the_two_look_alike(bus, practice):
    details = set()
    for application in ((await bus.subscriber(new_organisation())).application, "unknown"):
        with refused(403, "5an") as caught:
            await subscribe(bus, practice, applicationId=application)
        details.add(caught.value.detail)
    assert len(details) == 1


async def test_5i_the_application_does_not_receive_signals(bus, practice, operator):
    body = {"organisation": practice.organisation, "receivesSignals": False}
    await operator.put(f"/v1/applications/{practice.application}", body)
    with refused(422, "5i"):
        await subscribe(bus, practice)


async def test_5al_the_application_has_it_already_whoever_asked(bus, practice):
    taken = await subscribe(bus, practice)
    with refused(409, "5al"):
        await subscribe(bus, practice, taken["subject"], PHARMACIST, "000000002")


async def test_5aj_the_end_date_is_past_the_longest_duration_which_the_operator_sets(bus, practice, operator):
    await operator.put("/v1/parameters", USUAL_PARAMETERS | {"maxDurationDays": 30})
    with refused(422, "5aj", in_days(30)):
        await subscribe(bus, practice, endDate=in_days(31))
    with refused(422, "end-date-passed"):
        await subscribe(bus, practice, endDate=in_days(-1))
    assert (await subscribe(bus, practice, endDate=in_days(30)))["endDate"] == in_days(30)
    assert (await subscribe(bus, practice))["endDate"] == in_days(30)


@pytest.mark.parametrize("role", [PHARMACIST, NURSE, None])
async def test_4h_the_role_may_not_see_the_object(bus, practice, role):
    with refused(403, "4h"):
        await subscribe(bus, practice, role=role, object=LAB_RESULT)


@pytest.mark.parametrize("code", ["5al", "5am"])
async def test_of_concurrent_twins_one_is_taken(bus, practice, code):
    same = {"subject": new_patient()} if code == "5al" else {"id": str(uuid4())}

    outcomes = await asyncio.gather(
        *(subscribe(bus, practice, **same) for _ in range(20)), return_exceptions=True
    )

    assert Counter(one.code if isinstance(one, ApiError) else "taken" for one in outcomes) == {
        "taken": 1,
        code: 19,
    }


async def test_a_context_fires_for_its_data_types_and_the_signal_never_names_it(bus, practice, operator):
    await operator.put("/v1/contexts/BGZ", {"dataTypes": ["problem", "allergy"]})
    await operator.put("/v1/authorisations/01.016", {"objects": ["BGZ"]})
    patient = (await subscribe(bus, practice, role="01.016", object="BGZ"))["subject"]

    await publish(bus, *(event(patient, data_type) for data_type in ("allergy", PRESCRIPTION, "problem")))
    await settle(bus)

    assert sorted(signal["object"] for signal in await practice.signals(2)) == ["allergy", "problem"]
    assert len(await stored_signals(bus, practice)) == 2
    assert all(b"BGZ" not in post.body for post in practice.posts)


async def test_a_patient_subscribes_to_each_of_the_seven_log_events_without_an_end(bus, practice):
    portal, patient = await bus.subscriber("portal-1"), new_patient()
    taken = [await as_patient(bus, portal, patient, name, endDate=in_days(9999)) for name in LOG_EVENTS]

    await publish(bus, *(event(patient, type=name) for name in LOG_EVENTS[:-1]))
    await subscribe(bus, practice, patient)  # raises the seventh

    assert [subscription["endDate"] for subscription in taken] == [None] * 7
    assert sorted(signal["eventType"] for signal in await portal.signals(7)) == sorted(LOG_EVENTS)


async def test_a_patient_subscribes_to_log_events_only_and_about_nobody_else(bus, practice):
    patient = new_patient()
    with refused(403, "4h"):
        await subscribe(bus, practice, new_patient(), "P", patient, eventType=LOG_EVENTS[0], object=None)
    with refused(422, "5ak"):
        await subscribe(bus, practice, patient, "P", patient)


async def test_ending_gives_5aw_5ao_and_4h_and_a_colleague_may_end(bus, practice):
    taken = await subscribe(bus, practice, object=LAB_RESULT)
    path = f"/v1/subscriptions/{taken['id']}"

    for role in (GP, NURSE):
        with refused(403, "5ao"):
            await provider(bus, Receiver("elsewhere", new_organisation()), role).delete(path)
    with refused(403, "4h"):
        await provider(bus, practice, PHARMACIST).delete(path)
    with refused(403, "4h"):
        await provider(bus, practice, "P", taken["subject"]).delete(path)
    await provider(bus, practice, GP, "000000077").delete(path)
    with refused(404, "5aw"):
        await provider(bus, practice).delete(path)
    assert await log_of(bus, taken) == [("removed: ended", "000000077")]


async def test_a_patient_ends_only_their_own_and_only_from_the_portal_that_took_it(bus):
    portal, other_portal, patient = (
        await bus.subscriber("portal-1"),
        await bus.subscriber("portal-2"),
        new_patient(),
    )
    path = f"/v1/subscriptions/{(await as_patient(bus, portal, patient))['id']}"

    with refused(403, "5ao"):
        await provider(bus, other_portal, "P", patient).delete(path)
    for role, sub in (("P", new_patient()), (GP, patient)):
        with refused(403, "4h"):
            await provider(bus, portal, role, sub).delete(path)
    with refused(409, "no-end-date"):
        await provider(bus, portal, "P", patient).post(f"{path}/renew")
    await provider(bus, portal, "P", patient).delete(path)
    assert await found_by(provider(bus, portal, "P", patient)) == set()


async def test_every_query_parameter_selects_within_the_senders_organisation_and_role(bus, practice):
    second = await bus.subscriber(practice.organisation)
    a = await subscribe(bus, practice)
    b = await subscribe(bus, second, a["subject"], sub="000000002", object=LAB_RESULT)
    c = await subscribe(bus, second)
    foreign = await subscribe(bus, await bus.subscriber(new_organisation()), a["subject"])
    gp = provider(bus, practice)

    for query, expected in (
        ({}, [a, b, c]),
        ({"id": b["id"]}, [b]),
        ({"id": foreign["id"]}, []),
        ({"applicationId": second.application}, [b, c]),
        ({"applicationId": foreign["applicationId"]}, []),
        ({"requesterId": "000000002"}, [b]),
        ({"eventType": LOG_EVENTS[0]}, []),
        ({"eventType": DATA_CHANGED, "object": PRESCRIPTION}, [a, c]),
        ({"eventType": DATA_CHANGED, "subject": a["subject"]}, [a, b]),
    ):
        assert await found_by(gp, **query) == {one["id"] for one in expected}, query
    assert await found_by(provider(bus, practice, PHARMACIST)) == {a["id"], c["id"]}
    assert await found_by(provider(bus, practice, None)) == set()
    for field in ("subject", "object"):
        with refused(400, "invalid-request", f"{field}: Only together with eventType"):
            await found_by(gp, **{field: a[field]})


async def test_a_patient_sees_their_own_across_portals_and_who_follows_them(bus, practice):
    portal, other_portal, patient = (
        await bus.subscriber("portal-1"),
        await bus.subscriber("portal-2"),
        new_patient(),
    )
    own = {(await as_patient(bus, one, patient))["id"] for one in (portal, other_portal)}
    await as_patient(bus, portal, new_patient())
    follower = await subscribe(bus, practice, patient)
    client, followers = provider(bus, portal, "P", patient), "/v1/subscribed-providers/search"

    assert await found_by(client) == own
    assert await found_by(provider(bus, portal, GP)) == set()
    assert (await client.post(followers, {"subject": patient}))["subscriptions"] == [follower]
    with refused(403, "4h"):
        await client.post(followers, {"subject": new_patient()})
    with refused(403, "4h"):
        await provider(bus, practice, GP, patient).post(followers, {"subject": patient})


async def test_5bp_caps_an_answer_and_the_cursor_gives_the_rest(bus, practice, operator):
    taken = sorted([(await subscribe(bus, practice))["id"] for _ in range(4)])
    await operator.put("/v1/parameters", USUAL_PARAMETERS | {"maxResults": 2})
    client = provider(bus, practice)

    first = await client.post("/v1/subscriptions/search", {})
    rest = await client.post("/v1/subscriptions/search", {"cursor": first["next"]})

    assert (first["code"], rest["code"], rest["next"]) == ("5bp", None, None)
    assert [one["id"] for one in first["subscriptions"] + rest["subscriptions"]] == taken
    assert [one.id async for one in Subscriptions(client).search()] == taken


async def test_the_role_and_the_end_date_are_checked_again_when_an_event_is_matched(bus, practice, operator):
    await operator.put("/v1/authorisations/17.075", {"objects": [PRESCRIPTION]})
    unauthorised = await subscribe(bus, practice, role="17.075")
    expired, last_day = await subscribe(bus, practice), await subscribe(bus, practice, endDate=in_days(0))
    await operator.put("/v1/authorisations/17.075", {"objects": []})
    await set_end(bus, expired, -1)

    await publish(bus, *(event(one["subject"]) for one in (unauthorised, expired, last_day)))
    await settle(bus)

    assert [signal["subscriptionId"] for signal in await stored_signals(bus, practice)] == [last_day["id"]]


async def test_clean_up_on_two_replicas_removes_each_expired_subscription_once_and_says_why(
    bus, practice, operator
):
    expired = [await subscribe(bus, practice) for _ in range(10)]
    kept = await subscribe(bus, practice)
    for subscription in expired:
        await set_end(bus, subscription, -1)
    await bus[REGISTER].database.execute("DELETE FROM schedule WHERE name = 'clean-up'")

    await asyncio.gather(bus.start(REGISTER), operator.post("/v1/clean-ups"), operator.post("/v1/clean-ups"))

    signals = await practice.signals(10)
    assert sorted(signal["subscriptionId"] for signal in signals) == sorted(one["id"] for one in expired)
    assert {(s["eventType"], s["reason"], s["object"], s["endDate"]) for s in signals} == {
        ("nl.zorgbus.subscription-removed.v1", "expired", PRESCRIPTION, in_days(-1))
    }
    assert [await log_of(bus, one) for one in expired] == [[("removed: expired", REGISTER)]] * 10
    assert await found_by(provider(bus, practice)) == {kept["id"]}
    await bus.replicas[REGISTER].pop().stop()


async def test_the_schedule_cleans_up_by_itself(bus, practice):
    await set_end(bus, await subscribe(bus, practice), -1)
    await bus[REGISTER].database.execute("UPDATE schedule SET started_at = now() - interval '61 minutes'")

    await bus.stop(REGISTER)
    await bus.start(REGISTER)

    assert (await practice.signals(1))[0]["reason"] == "expired"


async def test_an_expired_subscription_does_not_block_its_successor(bus, practice):
    old = await subscribe(bus, practice)
    await set_end(bus, old, -1)

    new = await subscribe(bus, practice, old["subject"])

    assert await found_by(provider(bus, practice)) == {new["id"]}


async def test_a_warning_comes_once_per_end_date_and_renewal_moves_the_end(bus, practice, operator):
    ending = await subscribe(bus, practice, endDate=in_days(14))
    await subscribe(bus, practice, endDate=in_days(15))
    renew = f"/v1/subscriptions/{ending['id']}/renew"

    await operator.post("/v1/clean-ups")
    assert (await operator.post("/v1/clean-ups"))["warned"] == 0
    await practice.signals(1)
    await provider(bus, practice).post(renew, {"endDate": in_days(10)})
    await operator.post("/v1/clean-ups")

    assert [(s["eventType"], s["subscriptionId"], s["endDate"]) for s in await practice.signals(2)] == [
        ("nl.zorgbus.subscription-expiring.v1", ending["id"], in_days(days)) for days in (14, 10)
    ]
    with refused(422, "5aj"):
        await provider(bus, practice).post(renew, {"endDate": in_days(548)})
    with refused(403, "5ao"):
        await provider(bus, Receiver("elsewhere", new_organisation())).post(renew)
    assert (await Subscriptions(provider(bus, practice)).renew(ending["id"])).end_date.isoformat() == in_days(
        547
    )


async def test_the_operator_searches_ends_one_and_ends_all_and_each_is_logged(bus, practice, operator):
    one, *others = [await subscribe(bus, practice) for _ in range(3)]
    bystander = await subscribe(bus, await bus.subscriber(practice.organisation))
    application = f"/v1/applications/{practice.application}"

    found = await operator.post("/v1/operator/subscriptions/search", {"subject": one["subject"]})
    await operator.delete(f"/v1/operator/subscriptions/{one['id']}")
    with refused(409, "has-subscriptions"):
        await operator.put(application, {"organisation": new_organisation(), "receivesSignals": True})
    job = await operator.wait_for_job((await operator.delete(f"{application}/subscriptions"))["id"])
    await operator.delete(application)

    assert (found["subscriptions"], job.result) == ([one], {"subscriptions": 2})
    assert await found_by(provider(bus, practice)) == {bystander["id"]}
    assert [await log_of(bus, ended) for ended in (one, *others)] == [[("removed: ended", "operator-1")]] * 3
    searched = "SELECT actor FROM subscription_log WHERE action = 'searched' AND details->>'subject' = $1"
    assert await eventually(lambda: bus[REGISTER].database.fetchval(searched, one["subject"])) == "operator-1"


@pytest.mark.parametrize("change", [{"cleanUpHours": 0}, {"maxDurationDays": 548}, {"maxResults": 10_001}])
async def test_parameters_stay_within_their_bounds(operator, change):
    with refused(400, "invalid-request", *change):
        await operator.put("/v1/parameters", USUAL_PARAMETERS | change)
    assert await operator.get("/v1/parameters") == USUAL_PARAMETERS


@pytest.mark.parametrize(
    "sql",
    ["DELETE FROM subscription_log", "UPDATE subscription_log SET actor = ''", "TRUNCATE subscription_log"],
)
async def test_the_log_is_append_only(bus, sql):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        await bus[REGISTER].database.execute(sql)
