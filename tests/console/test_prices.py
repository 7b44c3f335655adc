"""From an empty service to a priced file."""

import csv
import io
import re

import pytest
from playwright.async_api import expect

from tests.console.browsing import pointed_at, start_console
from tests.prices import support
from tests.prices.support import case_release, import_release, load, stored, xml
from zorgbus.contracts.calendar import today
from zorgbus_sandbox import zindex
from zorgbus_sandbox.issuer import samples

MARKET = zindex.Market()
ZI = str(MARKET.zi_numbers[0])


def rows_of(download):
    return list(csv.DictReader(io.StringIO(download.decode("utf-8-sig")), delimiter=";"))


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
    await person.follow("Insurers")
    await person.fill({"Insurer (UZOVI)": "9901", "Name": " "})
    await person.press("Save the name")
    await person.sees("Fill this in.")
    await person.fill({"Name": "<b>Proefzorg"})
    await person.press("Save the name")
    await person.sees("9901<b>ProefzorgYes")
    await person.check_page("insurers")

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
    await person.sees("Enter the insurer's four-digit code.")
    await expect(person.field("Insurer (UZOVI)")).to_have_value("")
    await person.fill({"Insurer (UZOVI)": "9901", "Quantity (stuk)": "7,5"})
    await person.press("Show")
    cost = (await api.get("/v1/prices", uzovi="9901", zi=ZI, quantity="7.5"))["cost"]
    await expect(person.main.locator(".headline")).to_have_text(f"€{cost['total']}")
    await expect(person.main.locator(".timeline li")).to_have_count(len(price["steps"] + cost["steps"]))
    await expect(person.main.get_by_role("img", name="The price over time")).to_be_visible()
    await person.sees("Price at insurer <b>Proefzorg (9901)")
    assert not re.search(
        r"€\d+\.\d{4}", await person.main.get_by_role("region", name="Alternatives").inner_text()
    )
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
    await person.sees(changes[0]["zi"], "<b>Proefzorg (9901)")
    await person.check_page("changes")

    pharmacy = await sign_in(address, "Apothekersassistent", locale="nl-NL")
    await pharmacy.page.goto(f"{address}/articles/{ZI}?uzovi=9901")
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
    result = await pharmacy.download("Resultaat downloaden")
    first = rows_of(result)[0]
    assert first["Prijs"] == price["amount"].replace(".", ",")
    assert first["Prijsbepaling"].startswith("record gevonden, record gekozen, ")
    by_api = pharmacy.page.url.replace(f"{address}/dispensings", "/v1/dispensing-files") + "/result"
    assert (
        "priceAmount"
        in rows_of(
            (await support.pharmacy(module_bus).download(by_api, module_bus.folder / "api")).read_bytes()
        )[0]
    )
    await pharmacy.menu("Afleverbestanden")
    await pharmacy.upload("Afleverbestand", result)
    await pharmacy.press("Bestand prijzen")
    await pharmacy.sees("Geprijsd25")

    stranger = await sign_in(pharmacy.page.url, "Another organisation")
    await stranger.sees("Not found")

    await pharmacy.menu("Eigen prijslijst")
    await pharmacy.upload("Prijslijst", await pharmacy.download("Download een voorbeeld"))
    await pharmacy.press("Bestand controleren")
    await pharmacy.sees("Prijzen in het bestand5")
    await person.menu("Releases and sync")
    await person.upload("Price list", samples.price_list(), "list.xml")
    await person.field("It was filtered: remove no prices that it lacks").check()
    await person.press("Load the list")
    await person.sees("The contract prices were updated.")


async def test_a_pharmacy_sees_who_pays_and_an_operator_confirms_and_undoes(bus, sign_in):
    address = (await start_console(bus, {"price-sync": {}}))["price-sync"]
    this_month, soon = zindex.month(today(), 0), zindex.month(today(), 2)
    await import_release(bus, case_release(bus), appliesFrom=this_month)
    first, second = (support.price(uzovi, "90000013", soon, "2.50") for uzovi in ("9901", "9902"))
    await load(bus, xml(first, second))

    person = await sign_in(
        f"{address}/articles/90000048?uzovi=9901&quantity=45", locale="nl-NL", role="Alle rollen"
    )
    await person.sees("39,24", "een eigen bijdrage van €\xa022,89")
    await person.page.goto(f"{address}/articles/90000021")
    await person.sees("Vergoed onder voorwaarde", "Niet preferent", "PROEFINE PREFERENT TABLET 5MG")
    await expect(person.field("Verzekeraar (UZOVI)")).to_have_value("9901")
    await person.check_page("not-preferred")
    await person.page.goto(f"{address}/articles/90000013?uzovi=9902")
    await person.page.goto(f"{address}/articles/90000021")
    await expect(person.field("Verzekeraar (UZOVI)")).to_have_value("9902")
    await person.fill({"Hoeveelheid (stuk)": "-1"})
    await person.press("Tonen")
    await expect(person.field("Hoeveelheid (stuk)")).to_have_attribute("aria-invalid", "true")

    await person.menu("Eigen prijslijst")
    await person.upload("Prijslijst", b"zi;prijs;Schap\n90000110;8,50;A\n90000173;20;B\n", "lijst.csv")
    await person.press("Bestand controleren")
    await person.sees("Schap", "Rij 3: Artikel 90000173 staat niet in de uitgave")
    await person.check_page("own-price-draft")
    draft = await person.main.locator("form").get_attribute("action")
    assert await bus["price-sync"].database.fetchval("SELECT count(*) FROM own_prices") == 0
    stranger = await sign_in(f"{address}/own-prices", "Another organisation")
    await stranger.main.locator("form").first.evaluate("(form, action) => form.action = action", draft)
    await stranger.press("Save the price")
    await stranger.sees("Not found")
    await person.press("Lijst vervangen")
    await person.fill({"ZI-nummer": "90000137", "Prijs zonder btw": "19,95", "Laatste dag": "2099-01-31"})
    await person.press("Prijs opslaan")
    await person.sees("CAFEINE CREME", "19,95", "2099", "Controleer dit")
    await person.check_page("own-prices")
    await person.press("Van de lijst halen")
    await person.does_not_see("CAFEINE CREME")

    await person.menu("Afleverbestanden")
    rows = ["9901;90000048;45", "9901;90000021;30", "9999;90000013;30", "9901;90000013;veel"]
    content = "uzovi;zi;aantal;datum;Kleur\n" + "".join(f"{row};{today()};rood\n" for row in rows)
    await person.upload("Afleverbestand", content.encode(), "week 51.csv")
    await person.press("Bestand prijzen")
    await person.sees("Geprijsd2", "Onbekende verzekeraar1", "44,69", "kolom 'aantal' is geen getal", "Kleur")
    await expect(person.page.get_by_role("heading", level=1)).to_contain_text("week 51.csv")
    await person.check_page("priced-file")
    _, not_preferred, unknown, failed = rows_of(await person.download("Resultaat downloaden"))
    assert (not_preferred["Vergoeding"], not_preferred["Voorwaarden"]) == ("vergoed", "niet preferent")
    assert "Preferent is 90000013 PROEFINE" in not_preferred["Toelichting voorwaarden"]
    assert (unknown["Vergoeding"], unknown["Verzekeraar betaalt"]) == ("onbekende verzekeraar", "")
    assert failed["Reden zonder prijs"].startswith("kolom 'aantal' is geen getal")

    async def upload_list(confirmed):
        await person.menu("Uitgaven en synchronisatie")
        await person.upload("Prijslijst", xml(first._replace(amount=250)), "lijst.xml")
        await person.field(
            "Het is de bedoeling dat komende prijzen van een verzekeraar verdwijnen"
        ).set_checked(confirmed)
        await person.press("Lijst laden")

    await support.operator(bus).put("/v1/insurers/9902/name", {"name": "Oefenpolis"})
    await upload_list(confirmed=False)
    await person.sees("verzekeraar Oefenpolis (9902)", "vink dat aan")
    await upload_list(confirmed=True)
    await person.sees("onaannemelijk")
    await person.menu("Uitgaven en synchronisatie")
    await person.check_page("undo")
    await person.press("Laatste lijst met wijzigingen terugdraaien")
    await person.sees("De lijst is teruggedraaid.")
    assert await stored(bus) == {first, second}
