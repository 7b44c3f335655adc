"""A report: faulty, rejected, corrected and accepted."""

import pytest

from tests.console.browsing import pointed_at, start_console
from zorgbus_sandbox import vecozo
from zorgbus_sandbox.vecozo.sample import PROVIDER


@pytest.fixture(scope="module")
async def address(module_bus):
    _, settings = await pointed_at(module_bus, vecozo.STAND_IN, "accountability")
    quick = {"vecozo_poll_seconds": 1}
    return (await start_console(module_bus, {"accountability": settings | quick}))["accountability"]


async def test_a_report_is_built_submitted_rejected_corrected_and_accepted(address, sign_in):
    operator = await sign_in(address, "Operator")
    await operator.fill({"AGB code": PROVIDER})
    await operator.press("Register the provider")
    await operator.check_page("providers")

    person = await sign_in(address, "Financial administrator")
    table = await person.download("Download a sample")
    rejected = await person.download("one that is rejected")
    await person.upload("Production table", table.replace(b";behandeling;", b";<b>sport;", 1))
    await person.press("Build the report")
    await person.sees("The table has faults.", "3soort'<b>sport' is not a kind of work")
    await person.check_page("faults")
    await person.follow("Nederlands")
    await person.sees("is geen soort werk")
    await person.follow("English")

    await person.upload("Corrected table", rejected)
    await person.press("Build the correction")
    await person.sees("Ready to submit", "Work in progress (OHW)", "Placements 12")
    await person.check_page("ready")
    assert (await person.download("Summary in Excel")).startswith(b"PK")
    await person.press("Submit through VECOZO")
    await person.sees("DJI rejected the report.", "VECOZO took the message.", "404000004", "11, 12, 13")
    await person.check_page("rejected-report")
    assert b"404000004" in await person.download("FZ812")

    await person.upload("Corrected table", table)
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
    fz811 = await person.download("FZ811")
    await person.upload("Return (FZ812)", fz811)
    await person.press("Read the return")
    await person.sees("This is not a usable FZ812.")

    api = module_bus.client("accountability", "accountability", **organisation)
    async with api.open("POST", "/v1/checks/answer", {}, data=fz811) as answer:
        await person.upload("Return (FZ812)", await answer.read())
    await person.press("Read the return")
    await person.sees("DJI accepted the report.")
