"""A list goes in, and comes out with BSNs."""

import json
import logging
from datetime import date

import openpyxl
import pytest

from bsn_fill.use_cases import results
from tests.bsn.office import (
    BERG,
    GROOT,
    HEADERS,
    HEUVEL,
    HOF,
    JANSEN,
    LOTTE,
    NGUYEN,
    ORDINARY,
    TURCANU,
    VISSER,
    Office,
    line,
    start_service,
)
from tests.support.aorta import provider, stored_signals
from tests.support.waiting import refused
from zorgbus.client.fills import follow
from zorgbus.tables import Format, write_table

ROUTES = ["web-service", "hl7v3", "look-up", "file"]


@pytest.mark.parametrize("route", ROUTES)
async def test_every_route_gives_the_same_outcomes(office, route, caplog):
    caplog.set_level(logging.INFO)
    fill = await office.fill(
        [
            line(TURCANU),
            line(TURCANU),
            line(JANSEN, Postcode="1111AA"),
            line(BERG, Geboortedatum="19500103"),
            line(LOTTE, Voornamen=""),
            line(GROOT, Geslachtsaanduiding="?"),
            *map(line, (VISSER, NGUYEN, HEUVEL, HOF)),
        ],
        route,
    )

    assert (fill["state"], fill["withBsn"], fill["toReview"], fill["toAsk"]) == ("review", 6, 1, 0)
    assert await office.outcomes() == [
        *[("found", TURCANU["BSN"])] * 2,
        *[(state, None) for state in ("review", "not-found", "not-unique", "invalid")],
        *[("found", person["BSN"]) for person in (VISSER, NGUYEN, HEUVEL, HOF)],
    ]
    rows = await office.rows()
    assert [row["flags"] for row in rows[6:]] == [
        ["deceased"],
        ["emigrated"],
        ["secret"],
        ["under-investigation"],
    ]
    assert rows[6]["answer"]["fields"] == VISSER
    assert [each for each in rows[2]["comparison"] if each["deviates"]] == [
        {"field": "Postcode", "asked": "1111AA", "answered": "9990AG", "deviates": True}
    ]
    assert route == "file" or sorted(office.questions) == [2, 4, 5, 6, 8, 9, 10, 11]
    metrics = await (await office.bus.http.get(f"{office.bus['bsn-fill'].url}/metrics")).text()
    assert f'zorgbus_certificate_expiry_seconds{{organisation="{office.organisation}"}}' in metrics
    assert not any(secret in caplog.text + metrics for secret in ("Jansen", VISSER["BSN"]))


async def test_a_deviation_stays_out_of_the_result_until_a_person_accepts_it(office):
    await office.fill([line(JANSEN, Postcode="1111AA"), line(BERG, Geslachtsnaam="Burg")])
    assert JANSEN["BSN"] not in json.dumps(await office.result())

    with refused(409, "nothing-to-decide"):
        await office.decide(2, "accept", attempt=2)
    await office.decide(2, "accept", attempt=1)
    await office.decide(3, "reject")

    assert [row[8:10] for row in await office.result()] == [
        ("BSN", "Outcome"),
        (JANSEN["BSN"], "accepted"),
        ("", "rejected"),
    ]
    log = (await office.api.get(f"{office.path}/decisions"))["decisions"]
    assert [(each["row"], each["decision"], each["decidedBy"]) for each in log] == [
        (2, "accept", "900000042"),
        (3, "reject", "900000042"),
    ]
    assert (await office.now())["state"] == "finished"


async def test_one_bsn_for_two_rows_or_two_for_one_patient_waits_for_a_person(office):
    lines = [line(BERG, "1"), line(GROOT, "2"), line(HOF, "2"), line(BERG, "3"), line(JANSEN, "4")]
    held = [*line(JANSEN, "5", Voornamen="S."), JANSEN["BSN"]]
    await office.fill([*([*each, ""] for each in lines), held], headers=[*HEADERS, "bsn"])

    assert [(row["state"], *row["reasons"]) for row in await office.rows()] == [
        ("review", "shared-bsn"),
        ("review", "two-bsns"),
        ("review", "two-bsns"),
        ("review", "shared-bsn"),
        ("review", "shared-bsn"),
        ("has-bsn",),
    ]
    assert (await office.api.get(f"{office.path}/rows/2"))["rivals"] == [5]
    assert sorted(office.questions) == [2, 3, 4, 6]


async def test_a_corrected_row_is_asked_again_and_can_call_an_accepted_one_into_question(office):
    await office.fill([line(BERG, "1", Huisnummer="9"), line(BERG, "2", Geboortedatum="19500201")])
    await office.decide(2, "accept")
    with refused(409, "not-correctable"):
        await office.correct(2, sex="V")

    assert (await office.correct(3, birthDate="2 januari 1950"))["state"] == "ready"
    await follow(office.api, await office.api.post(f"{office.path}/start", {}))

    assert await office.outcomes() == [("review", None)] * 2
    assert sorted(office.questions) == [2, 3, 3]
    assert (await office.result())[2][4] == "19500201"


async def test_a_duplicate_does_not_get_the_answer_of_a_row_that_was_corrected(office):
    await office.check([line(BERG)] * 3)
    await office.correct(
        2,
        **dict(
            zip(
                [
                    "patientNumber",
                    "firstNames",
                    "prefix",
                    "surname",
                    "birthDate",
                    "sex",
                    "houseNumber",
                    "postcode",
                ],
                line(HOF),
                strict=True,
            )
        ),
    )
    await office.ask()
    assert [bsn for _, bsn in await office.outcomes()] == [HOF["BSN"], BERG["BSN"], BERG["BSN"]]


async def test_the_result_keeps_the_lists_own_columns_types_and_order(office, monkeypatch):
    path = office.folder / "list.xlsx"
    lines = [["Jan van der Berg", date(1950, 1, 2), "M", "=1+1", 12.5], ["Kok", None, "V", "007", 3]]
    write_table(path, Format.XLSX, ["Naam", "Geboren", "Geslacht", "Messages", "Saldo"], lines)
    await office.check_file(path)
    await office.ask()
    monkeypatch.setattr(results, "WORKBOOK_AT_ONCE_ROWS", 1)

    table = await office.result(".xlsx")

    assert table[0][3:] == ("Messages", "Saldo", "BSN", "Outcome", "Flags", "Messages (SBV-Z)")
    assert [row[3:7] for row in table[1:]] == [
        ("=1+1", "12.5", BERG["BSN"], "found"),
        ("007", "3", "", "invalid"),
    ]
    sheet = openpyxl.load_workbook(office.folder / "result.xlsx").active
    assert [cell.data_type for cell in sheet[2][:6]] == ["s", "d", "s", "s", "n", "s"]
    in_dutch = "UPDATE fills SET workbook_dutch = $2 WHERE id = $1"
    database, fill_id = office.bus["bsn-fill"].database, office.path.rpartition("/")[2]
    await database.execute(in_dutch, fill_id, True)
    with refused(409, "workbook-not-prepared"):
        await office.api.get(f"{office.path}/result", format="xlsx")
    await database.execute(in_dutch, fill_id, False)
    await office.decide(2, "reject")
    with refused(409, "workbook-not-prepared"):
        await office.api.get(f"{office.path}/result", format="xlsx")


async def test_columns_are_previewed_and_confirmed_and_a_failure_names_no_content_in_its_job(office):
    with refused(422, "unclear-columns", "Geheimnaam") as caught:
        await office.check([["Berg", "19500102", "M"]], headers=["Geheimnaam", "b", "c"])
    fill = caught.value.problem
    assert "Geheimnaam" not in json.dumps(await office.api.get(f"/v1/jobs/{fill['jobId']}"))

    office.path, options = f"/v1/fills/{fill['id']}", {"mapping": {"Geheimnaam": "surname", "b": "birthDate"}}
    preview = await office.api.post(f"{office.path}/preview", options)
    assert (preview["rows"], preview["missingColumns"]) == ([["Berg", "19500102", "M"]], ["sex"])
    for askable in (0, 1):
        fill = await follow(office.api, await office.api.put(f"{office.path}/columns", options))
        assert (fill["rows"], (await office.api.get(f"{office.path}/quality"))["askable"]) == (1, askable)
        options["mapping"]["c"] = "sex"


async def test_odd_characters_and_unreadable_rows_are_kept(office):
    await office.check_file(
        office.file(b'[{"naam": "Be\\u0007rg", "geboren": "1950", "sex": "M"}, {"naam": "\\u0000\\ud800"}]')
    )
    assert [row["state"] for row in await office.rows()] == ["ready", "invalid"]
    await office.check([line(BERG), [*line(HOF), "te", "veel"]])
    await office.ask()
    assert "te;veel" in (await office.result())[2][-1]


async def test_rows_are_paged_and_filtered(office):
    await office.fill([*map(line, ORDINARY[:5]), line(VISSER, Postcode="1")])
    first = await office.api.get(f"{office.path}/rows", limit=4, state="found")
    last = await office.api.get(f"{office.path}/rows", limit=4, state="found", after=first["next"])
    assert ([row["row"] for row in first["rows"] + last["rows"]], last["next"]) == ([2, 3, 4, 5, 6, 7], None)
    assert [row["row"] for row in await office.rows(code="SX16") + await office.rows(flag="deceased")] == [
        7,
        7,
    ]


async def test_a_fill_is_its_organisations_own(office):
    fill = await office.fill([line(BERG)])
    other = Office(office.bus, office.desk, office.folder)
    for suffix in ("", "/rows", "/rows/2", "/result", "/quality", "/decisions", "/question-files"):
        with refused(404, "not-found"):
            await other.api.get(office.path + suffix)
    with refused(404, "not-found"):
        await other.api.delete(office.path)
    assert (await other.api.get("/v1/fills"))["fills"] == []
    assert (await office.api.get("/v1/fills"))["fills"] == [fill]
    await other.fill([line(HOF), line(GROOT)])
    assert (office.questions, sorted(other.questions)) == ([2], [2, 3])


@pytest.mark.parametrize("how", ["on request", "by retention"])
async def test_erasure_leaves_counts_and_decisions_but_no_patient(office, how):
    database = office.bus["bsn-fill"].database
    files_before = await database.fetchval("SELECT count(*) FROM files")
    fill = await office.fill([line(BERG, Huisnummer="9")], "file")
    await office.decide(2, "accept")

    if how == "on request":
        await office.api.delete(office.path)
    else:
        await database.execute(
            "UPDATE fills SET updated_at = now() - interval '61 days' WHERE id = $1", fill["id"]
        )
        await database.execute("DELETE FROM schedule")
        await start_service(office.bus, office.desk)
    erased = await office.until(lambda fill: fill["state"] == "erased")
    await office.api.wait_for_job(erased["jobId"])

    assert await database.fetchval("SELECT count(*) FROM fill_rows WHERE fill_id = $1", fill["id"]) == 0
    assert await database.fetchval("SELECT count(*) FROM files") == files_before
    assert (erased["withBsn"], erased["name"], erased["headers"]) == (1, "", None)
    assert len((await office.api.get(f"{office.path}/decisions"))["decisions"]) == 1
    with refused(410, "erased"):
        await office.rows()


async def test_only_the_fills_organisation_hears_of_review_and_finish(office):
    bus = office.bus
    ours, theirs = await bus.subscriber(office.organisation), await bus.subscriber("00000002")
    for receiver in (ours, theirs):
        for kind in ("review-needed", "finished"):
            body = {"applicationId": receiver.application, "eventType": f"nl.zorgbus.fill-{kind}.v1"}
            await provider(bus, receiver).post("/v1/subscriptions", body)

    fill = await office.fill([line(BERG), line(HOF, Huisnummer="1")])
    await ours.signals(1)
    await office.decide(3, "accept")

    assert [(s["eventType"], s["object"], s["withBsn"], s["toReview"]) for s in await ours.signals(2)] == [
        ("nl.zorgbus.fill-review-needed.v1", fill["id"], 1, 1),
        ("nl.zorgbus.fill-finished.v1", fill["id"], 2, 0),
    ]
    assert await stored_signals(bus, theirs) == []
