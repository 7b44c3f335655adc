"""A fill that is interrupted ends with the result of an undisturbed run."""

import asyncio
import os
import sys
import time
from itertools import count

import asyncpg
import pytest

from bsn_fill.store import answers, question_files, rows
from tests.bsn.office import BERG, JANSEN, ORDINARY, Office, line, start_service
from tests.support.waiting import eventually, refused
from zorgbus.runtime import job_runner
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.certificates import CertificateAuthority
from zorgbus_sandbox.sbvz.certificates import uzi_certificate

LINES = [
    line(BERG, "1"),
    *map(line, ORDINARY[:40]),
    line(BERG, "2"),
    line(JANSEN, Huisnummer="1"),
    line(ORDINARY[0]),
]


@pytest.fixture
async def office(module_bus, desk, tmp_path, monkeypatch):
    monkeypatch.setattr(job_runner, "POLL_SECONDS", 0.1)
    yield Office(module_bus, desk, tmp_path)
    await module_bus.stop("bsn-fill")


async def undisturbed(office, route):
    other = Office(office.bus, office.desk, office.folder)
    await other.fill(LINES, route)
    return await other.result()


async def test_a_replica_that_is_killed_while_asking_repeats_no_answered_row(office):
    bus, desk = office.bus, office.desk
    await start_service(bus, desk)
    expected = await undisturbed(office, "web-service")
    await office.check(LINES)
    await bus.stop("bsn-fill")
    await start_service(bus, desk, sbvz_questions_per_second=0.1)
    await office.start()
    await bus.stop("bsn-fill")

    settings = await bus.settings("bsn-fill") | desk.settings
    settings |= {"job_lease_seconds": 1, "sbvz_questions_per_second": 15, "permitted_networks": ""}
    variables = {f"ZORGBUS_{name.upper()}": str(value) for name, value in settings.items()}
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "zorgbus_cli", "serve", "bsn-fill", env=os.environ | variables
    )
    try:
        await eventually(lambda: len(office.questions) >= 14)
    finally:
        process.kill()
        await process.wait()
    connection = await asyncpg.connect(settings["database_url"])
    sql = "SELECT number FROM fill_rows WHERE fill_id = $1 AND answer IS NOT NULL AND duplicate_of IS NULL"
    answered = [row["number"] for row in await connection.fetch(sql, office.path.rpartition("/")[2])]
    await connection.close()
    asked_before = len(office.questions)

    await start_service(bus, desk)
    await office.until(lambda fill: fill["state"] == "review")
    assert 0 < len(answered) < 43
    assert not set(answered) & set(office.questions[asked_before:])
    assert await office.result() == expected


async def test_checking_writing_and_importing_go_on_after_an_interruption(office, monkeypatch):
    await start_service(office.bus, office.desk)
    expected = await undisturbed(office, "file")
    interrupted = []

    def second_call_fails(module, name):
        original, calls = getattr(module, name), count(1)

        async def call(*arguments):
            await original(*arguments)
            if next(calls) == 2:
                interrupted.append(name)
                raise Unavailable("the database went away")

        monkeypatch.setattr(module, name, call)

    monkeypatch.setattr(rows, "STEP", 20)
    for module, name in ((rows, "load"), (question_files, "insert"), (answers, "record")):
        second_call_fails(module, name)
    await office.fill(LINES, "file")

    assert (await office.result(), interrupted) == (expected, ["load", "insert", "record"])


async def test_the_pace_is_kept_and_slows_down_when_sbv_z_asks(office):
    replica = await start_service(office.bus, office.desk, sbvz_questions_per_second=50)
    await office.check(map(line, ORDINARY[:8]))
    office.desk.faults.append("MD02")
    started = time.monotonic()
    fill = await office.ask("look-up")
    # A lower bound, which a slow machine cannot break: four questions at the pace, and five at half of it.
    assert time.monotonic() - started >= 3 / 50 + 4 / 25
    assert await replica.database.fetchval("SELECT slowdown FROM fills WHERE id = $1", fill["id"]) == 2


async def test_a_fill_outlasts_an_outage_of_sbv_z(office):
    nowhere = f"https://127.0.0.1:{free_port()}/"
    await start_service(office.bus, office.desk, sbvz_look_up_url=nowhere, sbvz_retry_seconds=0.2)
    await office.check([line(BERG)])
    await office.start("look-up")
    await office.until(lambda fill: fill["errorCode"] == "sbvz-unreachable")
    await office.bus.stop("bsn-fill")
    await start_service(office.bus, office.desk)
    assert (await office.until(lambda fill: fill["state"] == "finished"))["withBsn"] == 1


async def test_an_organisation_without_a_certificate_cannot_use_anothers(office):
    issued = uzi_certificate(CertificateAuthority(office.desk.place.folder), office.organisation)
    certificates = {office.organisation: {"file": issued.pkcs12("geheim"), "password": "geheim"}}
    settings = {"sbvz_trial_certificates_url": None, "sbvz_hl7v3_url": None, "sbvz_version": "dec14"}
    await start_service(office.bus, office.desk, sbvz_certificates=certificates, **settings)
    assert (await office.fill([line(BERG)]))["withBsn"] == 1

    other = Office(office.bus, office.desk, office.folder)
    await other.check([line(BERG)])
    for route in ("web-service", "look-up", "file"):
        with refused(409, "no-certificate"):
            await other.start(route)
    with refused(409, "sbvz-not-configured", "ZORGBUS_SBVZ_HL7V3_URL"):
        await other.start("hl7v3")
    assert office.questions == [2]
