"""A report: faulty, rejected, corrected and accepted."""

import io

import openpyxl
import pytest

from tests.accountability.support import other, table, work
from tests.accountability.vecozo_contract import watched
from tests.console.browsing import pointed_at, start_console
from tests.support.access import access_lines
from zorgbus_sandbox.vecozo import judging
from zorgbus_sandbox.vecozo.sample import PROVIDER


@pytest.fixture(scope="module")
async def address(module_bus):
    breaches = []
    _, settings = await pointed_at(module_bus, watched(breaches), "accountability")
    quick = {"vecozo_poll_seconds": 1}
    yield (await start_console(module_bus, {"accountability": settings | quick}))["accountability"]
    assert breaches == []


async def test_a_report_is_built_submitted_rejected_corrected_and_accepted(address, sign_in):
    operator = await sign_in(address, "Operator")
    await operator.fill({"AGB code": PROVIDER})
    await operator.field("Role at VECOZO").select_option("Praktijk")
    await operator.press("Register the provider")
    await operator.check_page("providers")

    person = await sign_in(address, "Financial administrator")
    await person.sees("The wire format is provisional")
    sample = await person.download("Download a sample")
    rejected = await person.download("one that is rejected")
    await person.upload("Production table", sample.replace(b";behandeling;", b";<b>sport;", 1))
    await person.press("Build the report")
    await person.sees("The table has faults.", "3soort'<b>sport' is not a kind of work")
    await person.check_page("faults")
    await person.follow("Nederlands")
    await person.sees("is geen soort werk")
    await person.follow("English")

    await person.upload("Corrected table", rejected)
    await person.press("Build the correction")
    await person.sees("Ready to submit", "Work in progress (OHW)", "Placements 12", "is provisional")
    await person.check_page("ready")
    assert (await person.download("Summary in Excel")).startswith(b"PK")
    await person.press("Submit through VECOZO")
    await person.sees("VECOZO rejected the report.", "AGB-code 99990001 en rol Praktijk is onbekend")
    await person.check_page("refused-report")
    await operator.field("New role").select_option("Instelling")
    await operator.press("Change the role")
    await person.upload("Corrected table", rejected)
    await person.press("Build the correction")
    await person.press("Submit through VECOZO")
    await person.sees("DJI rejected the report.", "VECOZO took the message.", "404000004", "11, 12, 13")
    await person.does_not_see("flow 7")
    await person.check_page("rejected-report")
    assert b"404000004" in await person.download("FZ812")

    await person.upload("Corrected table", sample)
    await person.press("Build the correction")
    await person.sees("Changes 2", "Added", "Removed")
    await person.check_page("correction")
    await person.press("Submit through VECOZO")
    await person.sees("DJI accepted the report.")
    report = person.page.url
    await person.menu("Reports")
    await person.sees("Approved", "was corrected")
    await person.check_page("reports")

    stranger = await sign_in(report, "Another organisation")
    await stranger.sees("Not found")


async def test_a_report_sent_by_hand_gets_its_return_by_upload(module_bus, address, sign_in):
    organisation = {"organisation": "00000002"}
    await module_bus.client("accountability", "operator").put("/v1/providers/99990002", organisation)
    person = await sign_in(f"{address}/reports", "Another organisation")
    await person.upload("Production table", await person.download("Download a sample"))
    await person.press("Build the report")
    await person.press("I will send it myself")
    await person.sees("Send it yourself")
    await person.check_page("by-hand")
    await person.follow("Placements 12")
    before = await access_lines(module_bus, "accountability")
    followed = await person.page.evaluate("fetch(location.href).then((answer) => answer.text())")
    assert "900000001" in await person.page.content()
    assert "900000001" not in followed
    assert await access_lines(module_bus, "accountability") == before
    fz811 = await person.download("FZ811")
    await person.upload("Return (FZ812)", fz811)
    await person.press("Read the return")
    await person.sees("This is not a usable FZ812.")
    await person.follow("Nederlands")
    await person.upload("Retourbericht (FZ812)", fz811)
    await person.press("Retourbericht inlezen")
    await person.sees("Dit is geen bruikbare FZ812. Een klasse heeft geen retourcode.")
    await person.follow("English")

    api = module_bus.client("accountability", "accountability", **organisation)
    async with api.open("POST", "/v1/checks/answer", {}, data=fz811) as answer:
        await person.upload("Return (FZ812)", await answer.read())
    await person.press("Read the return")
    await person.sees("zorgbus's own check simulated")
    await person.upload("Return (FZ812)", judging.fz812(judging.read(fz811), "0200", {}))
    await person.press("Read the return")
    await person.sees("DJI accepted the report.")


async def test_a_ledger_shows_its_reading_warnings_and_reconciliation_before_it_is_sent(
    module_bus, address, sign_in
):
    for agb in ("99990003", "99990004"):
        await module_bus.client("accountability", "operator").put(
            f"/v1/providers/{agb}", {"organisation": "00000001"}
        )
    person = await sign_in(f"{address}/providers", "Financial administrator")
    await person.field("Provider (AGB)").select_option("99990003")
    await person.upload("File", b"code;contractjaar;tarief;Omschrijving\nB1;2020;100;Gesprek\n")
    await person.press("Upload")
    await person.sees("How the rates of 99990003 were read", "Omschrijving")
    await person.check_page("rates-read")
    for kind, sample, rows in (("Rates", "Download a sample", 4), ("List of placements", "sample list", 12)):
        await person.field("Provider (AGB)").select_option("99990004")
        await person.field("Kind").select_option(kind)
        await person.upload("File", await person.download(sample))
        await person.press("Upload")
        await person.sees(f"Rows loaded: {rows}.")

    async def build(period_end):
        await person.menu("Reports")
        await person.field("Provider (AGB)").select_option("99990003")
        await person.fill({"Last day of the period": period_end})
        await person.upload("Production table", ledger.read_bytes())
        await person.press("Build the report")

    billed = other(2, dbbc_eind="2021-02-01", gefactureerd_op="2021-02-02", aantal=3)
    ledger = table(module_bus.folder, work(plaatsingsbesluit="7", Afdeling="Noord"), work(**billed))
    await build("2021-03-31")
    await person.sees("Warnings to read before you submit: 1", "is sent as 000000007", "“Afdeling”")
    await person.sees("Already billed1€300.00", "Your table2€400.00")
    await person.check_page("ledger")
    await person.follow("Nederlands")
    await person.sees("heeft minder dan 9 cijfers", "Aansluiting")
    workbook = openpyxl.load_workbook(io.BytesIO(await person.download("Excel")))
    assert "heeft minder dan 9 cijfers" in workbook["Waarschuwingen"]["C2"].value
    await person.follow("English")
    await person.follow("Left out 1")
    await person.sees("9000000029000002Already billed3")

    await build("2012-03-31")
    await person.press("Submit through VECOZO")
    await person.sees("The report has no placements.")
    await person.check_page("empty-report")
    await person.field("I confirm that there is no unbilled work in this period").check()
    await person.press("Submit through VECOZO")
    await person.sees("DJI accepted the report.")

    await build("2011-12-31")
    await person.sees("Cannot be submitted", "An earlier period can only follow as a correction")
    assert await person.page.get_by_role("button", name="Submit through VECOZO").count() == 0
    await person.check_page("superseded")
    await person.menu("Reports")
    await person.sees("Cannot be submitted")
