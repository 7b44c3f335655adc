"""A patient list, from upload to download."""

import csv
import io

import openpyxl
import pytest
from playwright.async_api import expect

from tests.console.browsing import PHONE, pointed_at, start_console
from tests.support.access import access_lines, deeds
from zorgbus_sandbox import sbvz
from zorgbus_sandbox.issuer import samples
from zorgbus_sandbox.sbvz import mailbox, population
from zorgbus_sandbox.sbvz.desk import Desk

PERSONS = population.sample()
CONTACT = {"Contact person": "A. Voorbeeld", "E-mail address": "a@proef.example", "Area code": "030"}


def rows_of(download):
    return list(csv.DictReader(io.StringIO(download.decode("utf-8-sig")), delimiter=";"))


async def dutch_result(person):
    return await (await person.page.request.get(f"{person.page.url.partition('?')[0]}/result")).body()


@pytest.fixture(scope="module")
async def address(module_bus):
    _, settings = await pointed_at(module_bus, sbvz.STAND_IN, "bsn-fill")
    slow_enough_to_watch = {"sbvz_questions_per_second": 15}
    return (await start_console(module_bus, {"bsn-fill": settings | slow_enough_to_watch}))["bsn-fill"]


async def test_a_list_is_checked_filled_reviewed_from_the_keyboard_and_downloaded(address, sign_in):
    person = await sign_in(address, "Patient administrator")
    await person.press("Upload")
    await person.sees("Choose a file.")
    sample = await person.download("Download a sample")
    await person.upload("Patient list", sample.replace(b"M/V", b"<b>Kolom 6"), "<i>praktijk.csv")
    await person.press("Upload")
    await person.sees("<i>praktijk.csv", "Still missing: Sex", "Jan Pieter")
    await person.press("Confirm and check the rows")
    await person.sees("no patient can be looked up")
    await person.field("<b>Kolom 6").select_option("Sex")
    await person.press("Update the preview")
    await person.check_page("columns")
    await person.press("Confirm and check the rows")

    await person.sees("Quality report", "Ready to ask39", "To mend1")
    await person.check_page("quality")
    await person.follow("Nederlands")
    await person.sees("Geen zoekpad", "Geboortedatum ontbreekt")
    (lacking,) = (row for row in rows_of(await dutch_result(person)) if row["Uitkomst"] == "te verbeteren")
    assert "Geboortedatum ontbreekt" in lacking["Meldingen"]
    await person.follow("English")
    await person.follow(f"row {samples.WITHOUT_BIRTH_DATE + 2}")
    await person.check_page("correct-row")
    await person.fill({"Date of birth": PERSONS[samples.WITHOUT_BIRTH_DATE]["Geboortedatum"]})
    await person.press("Save")
    await person.follow("Start the fill")
    await person.main.get_by_role("radio", name="By appointment For").check()
    await person.fill(CONTACT | {"Telephone number": "123"})
    await person.press("Start")
    await person.sees("IV66")
    await person.check_page("start")
    await person.fill({"Telephone number": "0000000"})
    await person.press("Start")
    await person.page.reload()
    await person.sees("Review the deviations")
    await person.check_page("outcome")

    first, second, third = (position + 2 for position in samples.MOVED)
    await person.follow("Start reviewing")
    await person.sees(f"Row {first}", "9991XB", PERSONS[first - 2]["Postcode"], "differs")
    await person.check_page("review")
    await person.page.set_viewport_size(PHONE)
    differences, accept = (
        person.main.locator("tr.differs").last,
        person.main.get_by_role("button", name="Accept"),
    )
    assert (await differences.bounding_box())["y"] < (await accept.bounding_box())["y"]
    await person.page.set_viewport_size({"width": 1360, "height": 850})
    await person.key("ArrowRight")
    await person.key("x")
    await person.sees(f"Row {second} was rejected")
    await person.key("a")
    await person.sees(f"Row {third} was accepted")
    await person.key("a")
    await expect(person.main.get_by_role("heading", level=1)).to_contain_text("Finished")

    rows = rows_of(await person.download("CSV"))
    expected = [one["BSN"] if row != second else "" for row, one in enumerate(PERSONS[: samples.PATIENTS], 2)]
    assert [row["BSN"] for row in rows] == expected
    assert (await person.download("Excel")).startswith(b"PK")
    fill = person.page.url
    await person.follow("View : Found", exact=False)
    await person.check_page("rows")
    await person.menu("Patient lists")
    await person.check_page("fills")
    await person.page.goto(fill)
    await person.follow("Nederlands")
    dutch = await person.download("CSV")
    await person.follow("English")
    await person.menu("Patient lists")
    await person.upload("Patient list", dutch.replace(b"<b>Kolom 6", b"M/V"))
    await person.press("Upload")
    await person.press("Confirm and check the rows")
    await person.sees("Had a BSN39", "Ready to ask1")
    assert not [one for one in PERSONS if any(one["BSN"] in visited for visited in person.addresses)]

    stranger = await sign_in(fill, "Another organisation")
    await stranger.sees("Not found")
    await person.page.goto(fill)
    await person.press("Erase")
    await person.sees("personal data has been erased")


async def test_progress_survives_a_reload_and_a_paused_fill_goes_on_by_file(
    module_bus, address, sign_in, tmp_path
):
    person = await sign_in(address, "Another organisation")
    header, *rows = samples.patients().splitlines(keepends=True)
    many = [row.replace(b";", b";" + b"x" * copy + b" ", 1) for copy in range(1, 20) for row in rows]
    await person.upload("Patient list", b"".join([header, *many]))
    await person.press("Upload")
    await person.press("Confirm and check the rows")
    await person.follow("Start the fill")
    await person.fill(CONTACT | {"Telephone number": "0000000"})
    await person.press("Start")
    await person.sees("of 760.")
    await person.page.reload()
    await expect(person.main.get_by_role("progressbar")).to_be_visible()
    await person.check_page("progress")
    fill_id = person.page.url.rpartition("/")[2]
    lines = await access_lines(module_bus, "bsn-fill")
    since_start = [line for line in lines if line["object"] == fill_id][-2:]
    assert deeds(since_start) == ["update patient-list", "disclose patient-list"]
    await person.press("Pause")
    await person.follow("Start the fill")
    await person.main.get_by_role("radio", name="By file").check()
    await person.fill({"E-mail address for SBV-Z's notice": "a@proef.example"})
    await person.press("Start")
    await person.sees("Answer file from SBV-Z")
    await person.check_page("question-files")
    answers = mailbox.process(Desk.from_folder(tmp_path), await person.download(".zip"))
    await person.upload("Answer file from SBV-Z", answers, "antwoorden.zip")
    await person.press("Upload")
    await person.sees("Answered", "Rows by outcome")
    await person.does_not_see("Awaiting answers")


async def test_a_doubtful_column_is_asked_and_many_rows_are_decided_at_once(address, sign_in):
    person = await sign_in(address, "Patient administrator")
    lines = [
        "Export",
        "Achternaam;Voornaam;Geb.datum;M/V;Postcode;Huisnr;Voorletrs;Telefoon;BSN",
        "Berg;Jan;2-1-1950;M;1111AA;1;;06;",
        "Groot;Maria;15-3-1962;V;1111AA;2;;;",
        "Kok;;15-6-2004;V;9990AE;4;E.M.;;",
        f"Visser;Hendrik;18-4-1933;M;;;;;{PERSONS[6]['BSN']}",
    ]
    await person.upload("Patient list", "\n".join(lines).encode())
    await person.press("Upload")
    await person.press("Confirm and check the rows")
    await person.sees("Settle the questions below first", "it only resembles “Initials”")
    await person.sees("Column 7, “Voorletrs”")
    await person.check_page("columns-question")
    await person.field("Voorletrs").select_option("Initials")
    await person.field("Have SBV-Z verify the BSNs that the list already holds").check()
    await person.press("Confirm and check the rows")
    await person.sees("How the file was read", "“Telefoon”", "Row 1: above the header.")
    await person.follow("Start the fill")
    await person.main.get_by_role("radio", name="At once").check()
    await person.press("Start")
    await person.sees("It may be a twin.", "Deceased: 1", "Verified")
    await person.check_page("reasons")
    await person.follow("View : Only the address differs", exact=False)
    await person.check_page("rows-by-reason")
    await person.press("Accept all with only this reason")
    await person.sees("Rows decided: 2.", "E.M. → Emma Johanna")
    await person.field("Row 5").check()
    await person.press("Reject the ticked rows")
    await person.sees("Rows decided: 1.", "Finished")
    await person.follow("Include the registered name, address and date of death")
    assert b";2024-01-10" in await person.download("CSV for a program")
    await person.follow("Deceased: 1")
    await expect(person.main.locator("tbody tr")).to_have_count(1)
    await person.sees("Visser")
    await person.page.go_back()

    await person.follow("Nederlands")
    await person.check_page("outcome-dutch")
    result = await person.download("CSV")
    assert [(row["Uitkomst"], row["Bijzonderheden"]) for row in rows_of(result)][2:] == [
        ("afgewezen", ""),
        ("geverifieerd", "overleden"),
    ]
    assert b";Outcome;" in await person.download("CSV voor een programma")
    workbook = openpyxl.load_workbook(io.BytesIO(await person.download("Excel")))
    assert "Meldingen" in [cell.value for cell in workbook.active[1]]


async def test_one_patient_is_looked_up_verified_and_asked_about(address, sign_in):
    person = await sign_in(address, "Patient administrator")
    await person.menu("One patient")
    await person.fill({"Surname at birth": "Berg", "Date of birth": "2-1-1950"})
    await person.field("Sex").select_option("Male")
    await person.press("Ask SBV-Z")
    await person.sees("To review", "it may be a namesake")
    await person.fill({"BSN": "123"})
    await person.press("Ask SBV-Z")
    await person.sees("Enter nine digits.")
    await person.fill({"BSN": PERSONS[0]["BSN"]})
    await person.press("Ask SBV-Z")
    await person.sees("Verified")
    await person.check_page("patient")
    await person.follow("Next patient")
    await person.fill({"BSN": PERSONS[6]["BSN"]})
    await person.press("Ask SBV-Z")
    await person.sees("Hendrik", "Deceased", "10-01-2024")
    await person.check_page("patient-details")
    assert not any(
        "9999" in visited.partition("/ui")[2] for visited in person.addresses if "/patient" in visited
    )
