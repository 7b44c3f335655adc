"""An auditor searches the access log of several services at once."""

import json

from playwright.async_api import expect

from tests.console.browsing import start_console
from tests.support.aorta import new_patient
from zorgbus.runtime.access_log import Access, Action, Actor, Kind, record

SERVICES = ("event-distributor", "subscription-register")


async def shown(person):
    await expect(person.main.locator("[data-merged]")).not_to_have_attribute("aria-busy", "true")
    return await person.main.locator("tbody td:nth-child(2) > small").all_inner_texts()


async def test_the_lines_of_all_services_stand_in_one_table(bus, sign_in):
    pages = await start_console(bus, {name: {} for name in SERVICES})
    patient, actor = new_patient(), Actor("<b>000000042</b>", "17.000", "00000001", "an-app", "192.0.2.10")
    written = []
    for round_ in range(3):
        for service in SERVICES:
            names = [f"{service[0]}{round_}-{number}" for number in range(12)]
            lines = [Access(Action.READ, Kind.EVENT, patient, name, actor=actor) for name in names]
            await record(
                bus[service].database, *lines, Access(Action.READ, Kind.EVENT, new_patient(), "other")
            )
            written[:0] = reversed(names)

    auditor = await sign_in(pages[SERVICES[0]], "Auditor", accept_downloads=True)
    await auditor.fill({"Patient's BSN": "123456789"})
    await auditor.press("Search")
    await auditor.sees("eleven test")
    await auditor.fill({"Patient's BSN": patient})
    await auditor.press("Search")
    first = await shown(auditor)
    await auditor.sees("<b>000000042</b>", "Read: event")
    await auditor.check_page("access-log")
    await auditor.press("Older")
    assert (len(first), first + await shown(auditor)) == (50, written)

    for service in SERVICES:
        async with auditor.page.expect_download() as started:
            await auditor.main.get_by_role("button", name=service).click()
        entries = json.loads((await (await started.value).path()).read_bytes())["entry"]
        assert [one["resource"]["action"] for one in entries] == ["E"] * 3 + ["R"] * 36
    assert not any(patient in address for address in auditor.addresses)

    await bus.stop(SERVICES[1])
    await auditor.follow("Nederlands")
    await auditor.press("Zoeken")
    await expect(auditor.main.get_by_role("alert")).to_contain_text("subscription-register antwoordt niet")

    operator = await sign_in(f"{pages[SERVICES[0]]}/access-log", "Operator")
    await operator.sees("scope audit")
