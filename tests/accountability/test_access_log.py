"""A report is logged as a whole, and a setting with its new value."""

import json

from tests.accountability.support import Clinic, other, work
from tests.support.access import access_lines, deeds
from tests.support.waiting import refused


async def lines_about(clinic, wanted):
    return [
        each for each in await access_lines(clinic.bus, "accountability") if wanted in (each["object"] or "")
    ]


async def test_a_report_has_a_line_for_each_step_and_names_no_client(clinic, chain):
    report = await clinic.submit(*(work(**other(number)) for number in range(1, 30)))
    await clinic.until(report, state="accepted")
    await clinic.download(report, "fz811")
    with refused(404, "not-found"):
        await (await Clinic.register(clinic.bus)).get(report, "placements")

    lines = await lines_about(clinic, report["id"])
    steps = [each for each in lines if each["action"] != "read"]
    assert [(each["action"], each["details"]["step"], each["byProcess"]) for each in steps] == [
        ("create", "upload", False),
        ("update", "submit", False),
        ("disclose", "send", True),
        ("update", "outcome", True),
    ]
    submitted, sent = steps[1:3]
    assert (sent["user"], sent["organisation"]) == (submitted["user"], clinic.organisation)
    assert sent["address"] in chain.place.url("https")
    assert deeds(lines[-2:]) == ["read report", "read report: not-found"]
    assert "9000001" not in json.dumps([each["details"] for each in lines])


async def test_a_providers_settings_are_logged_with_their_new_value(clinic, tmp_path):
    path, file = f"/v1/providers/{clinic.agb}", tmp_path / "list.csv"
    for part, content in {
        "rates": "code;contractjaar;tarief\nB1;2020;100\n",
        "placements": "plaatsingsbesluit;skn\n900000001;9000001\n",
    }.items():
        file.write_text(content)
        await clinic.api.upload(f"{path}/{part}", file, method="PUT")
    await clinic.api.delete(f"{path}/placements")

    assert [
        (each["action"], each["details"]) for each in await lines_about(clinic, f"providers/{clinic.agb}")
    ] == [
        ("update", {"organisation": clinic.organisation, "role": None, "bureaus": []}),
        ("update", {"rates": {"2020": {"B1": "100"}}}),
        ("update", {"placements": 1}),
        ("delete", None),
    ]
