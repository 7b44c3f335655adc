"""From an empty service to a priced file."""

import pytest
from playwright.async_api import expect

from tests.console.browsing import pointed_at, start_console
from zorgbus.contracts.calendar import today
from zorgbus_sandbox import zindex

MARKET = zindex.Market()
ZI = str(MARKET.zi_numbers[0])


@pytest.fixture(scope="module")
async def address(module_bus):
    place, settings = await pointed_at(module_bus, zindex.STAND_IN, "price-sync")
    zindex.publish(place.folder, MARKET.prices(["9901", "9902"], zindex.month(today(), -3), 5))
    return (await start_console(module_bus, {"price-sync": settings}))["price-sync"]


async def test_a_release_is_uploaded_prices_are_synced_and_a_price_is_explained(module_bus, address, sign_in):
    person = await sign_in(address)
    await person.sees("No release of the G-Standaard has been imported yet.")
    await person.follow("Releases and sync")
    await person.upload("Release", b"not a zip, and large enough for a progress bar" * 200_000)
    await person.press("Import the release")
    await person.sees("This was not finished", "Nothing was changed")
    await person.menu("Releases and sync")
    await person.upload("Release", await person.download("Download a sample"), "release.zip")
    await person.press("Import the release")
    await person.sees("was imported")
    await person.check_page("import")
    await person.menu("Releases and sync")
    await person.press("Sync now")
    await person.sees("The contract prices were updated.")
    await person.menu("Releases and sync")
    await person.sees("Web service")
    await person.check_page("sources")

    api = module_bus.client("price-sync", "prices")
    price = await api.get("/v1/prices", uzovi="9901", zi=ZI)
    await person.menu("Articles")
    await person.fill({"Name or number": price["name"].split()[0].lower()})
    await person.press("Search")
    await person.sees(ZI)
    await person.check_page("articles")
    await person.fill({"Name or number": ZI})
    await person.press("Search")
    await person.follow(price["name"])
    await expect(person.main.locator(".headline")).to_have_text(f"€{price['amount']}")
    await expect(person.main.locator(".timeline li")).to_have_count(len(price["steps"]))
    await expect(person.main.get_by_role("img", name="The price over time")).to_be_visible()
    await person.check_page("article")
    await person.fill({"Insurer (UZOVI)": "99"})
    await person.press("Show")
    await person.sees("Enter four digits.")
    await person.main.locator(".tree p", has_text="PRK").get_by_role("link").click()
    await person.sees("Prescription product", "GPK", "HPK")
    await person.check_page("backbone")

    await person.menu("Coming changes")
    changes = (await api.get("/v1/prices/coming-changes", uzovi="9901", limit=50))["changes"]
    await expect(person.main.locator("tbody tr")).to_have_count(len(changes))
    await person.sees(changes[0]["zi"])
    await person.check_page("changes")

    pharmacy = await sign_in(address, "Apothekersassistent", locale="nl-NL")
    await pharmacy.page.goto(f"{address}/articles/{ZI}")
    await pharmacy.sees(price["amount"].replace(".", ","), "De verzekeraar heeft")
    await pharmacy.menu("Uitgaven en synchronisatie")
    await pharmacy.does_not_see("Uitgave uploaden")
    await pharmacy.menu("Afleverbestanden")
    await pharmacy.upload("Afleverbestand", b"uzovi;datum\n" + b"9901;01-01-2026\n" * 350_000)
    await pharmacy.main.get_by_role("button", name="Bestand prijzen").click()
    await pharmacy.sees("de kolom 'zi'")
    await pharmacy.check_page("dispensings")
    await pharmacy.upload("Afleverbestand", await pharmacy.download("Download een voorbeeld"))
    await pharmacy.press("Bestand prijzen")
    await pharmacy.sees("Geprijsd25")
    await pharmacy.check_page("dispensing-file")
    first = (await pharmacy.download("Resultaat downloaden")).decode().splitlines()[1]
    assert price["amount"].replace(".", ",") in first.split(";")

    stranger = await sign_in(pharmacy.page.url, "Another organisation")
    await stranger.sees("Not found")
