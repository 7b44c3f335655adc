"""A list is logged as a whole, and one patient under their BSN."""

import json

from tests.bsn.office import BERG, JANSEN, ORDINARY, VISSER, Office, line
from tests.support.access import access_lines, deeds
from tests.support.waiting import refused

BERG_TYPED = {"name": "Berg, Jan van der", "birthDate": "2-1-1950", "sex": "M"}


async def lines_of(office, **filters):
    lines = await access_lines(office.bus, "bsn-fill", **filters)
    return [each for each in lines if each["organisation"] == office.organisation]


async def test_a_list_has_a_few_lines_and_a_reviewed_row_has_its_patients(office):
    await office.fill(
        [line(JANSEN, Postcode="1111AA"), line(BERG, Geslachtsaanduiding=""), *map(line, ORDINARY)]
    )
    await office.api.get(f"{office.path}/rows/2")
    await office.decide(2, "accept")
    with refused(409, "not-correctable"):
        await office.correct(2, sex="M")
    await office.correct(3, birthDate="3-1-1950")
    await office.api.post(f"{office.path}/decisions", {"decision": "reject", "reason": "moved"})
    await office.api.download(f"{office.path}/result", office.file(b""))
    await office.api.delete(office.path)

    lines = await lines_of(office)
    whole = [each for each in lines if each["kind"] == "patient-list" and each["action"] != "read"]
    assert [(each["action"], each["details"]["step"]) for each in whole] == [
        ("create", "upload"),
        ("update", "confirm-columns"),
        ("update", "start"),
        ("disclose", "ask"),
        ("update", "decide"),
        ("delete", "erase"),
    ]
    assert {(each["object"], each["subject"]) for each in whole} == {(office.path.rpartition("/")[2], None)}
    asked = whole[3]
    assert (asked["byProcess"], asked["user"], asked["details"]["rows"]) == (
        True,
        "900000042",
        len(ORDINARY) + 1,
    )
    assert asked["address"] in office.desk.place.url("https")
    assert any("/result" in str(each["details"]) for each in lines)
    assert deeds(await lines_of(office, subject=JANSEN["BSN"])) == [
        "read patient-row",
        "update patient-row",
        "update patient-row: not-correctable",
    ]
    assert {"corrected": ["birthDate"]} in [each["details"] for each in lines]
    details = json.dumps([each["details"] for each in lines])
    assert not [text for text in ("Jansen", "Berg", "3-1-1950", "1111AA") if text in details]


async def test_following_a_fill_at_work_writes_no_lines_and_a_stranger_is_logged(office, tmp_path):
    await office.check([line(BERG)])
    fill_id = office.path.rpartition("/")[2]
    await office.bus["bsn-fill"].database.execute(
        "UPDATE fills SET state = 'importing' WHERE id = $1", fill_id
    )
    before = await lines_of(office)
    await office.now()
    assert await lines_of(office) == before

    stranger = Office(office.bus, office.desk, tmp_path)
    with refused(404, "not-found"):
        await stranger.api.get(f"{office.path}/rows")
    (refusal,) = await lines_of(stranger)
    assert (refusal["refusal"], refusal["object"]) == ("not-found", fill_id)


async def test_a_look_up_is_logged_under_the_bsn_that_was_asked_or_found(office):
    await office.api.post("/v1/look-ups", {"values": BERG_TYPED})
    await office.api.post("/v1/look-ups", {"values": BERG_TYPED | {"birthDate": "3-1-1950"}})
    await office.api.post("/v1/person-details", {"bsn": VISSER["BSN"]})

    lines = await lines_of(office)
    assert deeds(lines) == ["search patient"] * 3
    assert [each["subject"] for each in lines] == [BERG["BSN"], None, VISSER["BSN"]]


async def test_a_question_that_went_out_is_logged_once_although_sbvz_has_a_fault(office):
    office.desk.faults.append("OR01")
    with refused(503, "OR01"):
        await office.api.post("/v1/look-ups", {"values": BERG_TYPED | {"bsn": BERG["BSN"]}, "verify": True})
    assert deeds(await lines_of(office, subject=BERG["BSN"])) == ["search patient: OR01"]

    office.desk.faults.extend(["OR01"] * 3)
    await office.fill([line(BERG)])
    assert deeds(await lines_of(office)).count("disclose patient-list") == 1
