"""What the gate logs by itself, and how an auditor searches."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from fastapi import APIRouter

from tests.runtime.toy import Toy
from tests.support.access import access_lines, deeds
from tests.support.aorta import new_patient, refusing
from tests.support.waiting import refused
from zorgbus.client import Api, access_log
from zorgbus.contracts.access import AccessFilter
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Access, Action, Actor, Kind, concerning, logged, record, recording
from zorgbus.runtime.http import Operator, attachment


def wire(runtime):
    router = APIRouter()

    @router.get("/v1/lists/{id}")
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def download(_: Operator, id: str):
        return attachment([b"Jansen"], "list.csv", "text/csv")

    @router.post("/v1/changes")
    @logged(Action.UPDATE, Kind.SUBSCRIPTION)
    async def change(_: Operator, wish: dict):
        concerning(wish["subject"])
        async with runtime.database.transaction() as tx:
            if not wish.get("forget"):
                await record(tx, Access(Action.UPDATE, Kind.SUBSCRIPTION, wish["subject"]))
            if wish.get("fail"):
                raise Problem(409, "5al", "No.")

    runtime.app.include_router(router)


@pytest.fixture(scope="module")
async def bus(module_bus):
    await module_bus.start(Toy(wire=wire).service, gateway_networks=["127.0.0.0/8"])
    return module_bus


async def test_a_line_names_the_sender_as_the_token_and_the_gateway_do(bus):
    claims = {"sub": "000000042", "role": "17.000", "organisation": "00000001", "application": "app"}
    client = bus.client("toy", "operator", **claims, jti="token-1")

    async with client.open("GET", "/v1/lists/7", headers={"X-Forwarded-For": "192.0.2.9, 192.0.2.10"}):
        (line,) = await access_lines(bus, "toy", user="000000042")

    assert deeds([line]) == ["read patient-list"]
    fields = ("object", "role", "organisation", "application", "address", "tokenId", "byProcess")
    assert [line[name] for name in fields] == [
        "7",
        "17.000",
        "00000001",
        "app",
        "192.0.2.10",
        "token-1",
        False,
    ]


async def test_nothing_is_shown_when_the_line_cannot_be_written(bus):
    async with refusing(bus["toy"], "access_log", "object = 'unloggable'"):
        with refused(500, "internal-error"):
            await bus.client("toy", "operator").get("/v1/lists/unloggable")


async def test_a_change_that_is_refused_leaves_only_the_refusal(bus):
    patient, operator = new_patient(), bus.client("toy", "operator")

    with refused(409, "5al"):
        await operator.post("/v1/changes", {"subject": patient, "fail": True})
    await operator.post("/v1/changes", {"subject": patient})

    lines = await access_lines(bus, "toy", subject=patient)
    assert deeds(lines) == ["update subscription: 5al", "update subscription"]


async def test_a_change_without_its_line_gets_one_and_is_reported(bus, caplog):
    patient = new_patient()

    await bus.client("toy", "operator").post("/v1/changes", {"subject": patient, "forget": True})

    assert deeds(await access_lines(bus, "toy", subject=patient)) == ["update subscription"]
    assert [one.levelname for one in caplog.records if one.name == recording.log.name] == ["ERROR"]
    caplog.clear()


async def test_a_sender_without_the_right_is_logged_and_one_without_a_token_is_not(bus):
    before = len(await access_lines(bus, "toy"))

    with refused(401, "invalid-token"):
        await Api(bus["toy"].url, "a.b.c", bus.http).get("/v1/lists/7")
    with refused(403, "missing-scope"):
        await bus.client("toy", "prices").get("/v1/lists/a%00b")

    (line,) = (await access_lines(bus, "toy"))[before:]
    assert (line["refusal"], line["object"]) == ("missing-scope", "ab")


async def test_only_an_auditor_reads_the_log_and_that_is_logged_too(bus):
    patient = new_patient()
    search = {"subject": patient}

    with refused(403, "missing-scope"):
        await bus.client("toy", "operator", sub="nosy").post("/v1/access-log/search", search)
    await bus.client("toy", "audit", sub="first").post("/v1/access-log/search", search)

    auditor = bus.client("toy", "audit")
    nosy = await auditor.post("/v1/access-log/search", {"user": "nosy"})
    assert deeds(nosy["lines"]) == ["search access-log: missing-scope"]
    assert [line["user"] for line in (await auditor.post("/v1/access-log/search", search))["lines"]] == [
        "first"
    ]


async def test_a_dead_letter_is_logged_under_its_patient(bus):
    patient, operator = new_patient(), bus.client("toy", "operator")
    await bus["toy"].runtime.dead_letters.add("q", f'{{"subject": "{patient}", '.encode(), "cut off")

    (letter,) = (await operator.get("/v1/dead-letters"))["deadLetters"]
    await operator.delete(f"/v1/dead-letters/{letter['id']}")

    assert deeds(await access_lines(bus, "toy", subject=patient)) == [
        "read dead-letter",
        "delete dead-letter",
    ]


async def test_paging_and_the_export_give_each_line_once_and_a_period_leaves_out_its_end(bus, monkeypatch):
    monkeypatch.setattr(access_log, "PAGE_SIZE", 2)
    monkeypatch.setattr("zorgbus.runtime.access_log.reading.LINES_PER_STEP", 2)
    auditor = bus.client("toy", "audit")
    for objects in ("abc", "de"):  # the lines of one statement share their time
        await record(
            bus["toy"].database,
            *(Access(Action.READ, Kind.EVENT, None, x, actor=Actor("pager")) for x in objects),
        )

    async def objects(**period):
        lines = access_log.AccessLog(auditor).lines(AccessFilter(user="pager", **period))
        return "".join([line.object async for line in lines])

    second = datetime.fromisoformat((await access_lines(bus, "toy", user="pager"))[-1]["at"])
    assert await objects() == "edcba"
    assert (await objects(since=second), await objects(until=second)) == ("ed", "cba")
    async with auditor.open("POST", "/v1/access-log/export", json={"user": "pager"}) as answer:
        entries = json.loads(await answer.read())["entry"]
    assert "".join(one["resource"]["entity"][0]["what"]["identifier"]["value"] for one in entries) == "edcba"


async def test_a_period_that_ends_before_it_starts_is_refused(bus):
    now = datetime.now(UTC)
    period = {"since": now.isoformat(), "until": (now - timedelta(days=1)).isoformat()}

    with refused(400, "invalid-request", "until: The period must end after it starts"):
        await bus.client("toy", "audit").post("/v1/access-log/search", period)


async def test_a_service_that_was_stopped_for_months_makes_its_partition_before_it_serves(bus):
    await bus["toy"].database.execute(f"DROP TABLE access_log_{datetime.now(UTC):%Y_%m}")
    await bus.stop("toy")
    await bus.start(Toy(wire=wire).service, wait=False)

    async with bus.client("toy", "operator").open(
        "GET", "/v1/lists/7", headers={"X-Forwarded-For": "192.0.2.1"}
    ):
        (line,) = await access_lines(bus, "toy")

    assert line["address"] == "127.0.0.1"  # no gateway is trusted here
