"""The prices of dispensings, over HTTP."""

import csv
import io
from datetime import datetime

import openpyxl
import pytest

from tests.prices.guideline import (
    LARGE_PACK,
    MORPHINE,
    NAMES,
    NO_STATUS,
    OFF_MARKET,
    PARACETAMOL,
    PLASTER,
    SAME_GPK,
    UNCOVERED,
    WITHDRAWN,
)
from tests.prices.support import (
    finished,
    operator,
    outcome,
    pharmacy,
    saved,
)
from tests.support.waiting import refused

DAY = "2025-06-20"


@pytest.fixture
def bus(stocked):
    return stocked


@pytest.fixture
def api(bus):
    return pharmacy(bus)


@pytest.mark.parametrize(
    ("uzovi", "zi", "day", "expected", "warnings"),
    [
        ("0101", PARACETAMOL, "2025-06-30", ("contract", "3.123456", "covered"), []),
        ("0101", PARACETAMOL, "2025-07-01", ("aip", "5.00", "authorisation-required"), []),
        ("0101", PARACETAMOL, "2025-09-01", ("contract", "2.50", "covered"), ["release-outdated"]),
        ("0736", PARACETAMOL, "2025-06-30", ("aip", "4.50", "covered"), ["unknown-insurer"]),
        ("0736", PARACETAMOL, "2025-07-01", ("aip", "5.00", "not-covered"), ["unknown-insurer"]),
        ("3311", MORPHINE, DAY, ("aip", "8.12", "covered"), []),
        ("3311", OFF_MARKET, DAY, ("aip", "1.00", "covered"), ["off-market"]),
        ("3311", PLASTER, DAY, ("aip", "0.00", "covered"), ["no-aip"]),
    ],
)
async def test_a_dispensing_gets_the_release_and_the_record_of_its_date(
    api, uzovi, zi, day, expected, warnings
):
    answer = await api.get("/v1/prices", uzovi=uzovi, zi=zi, date=day)

    assert (outcome(answer), answer["warnings"]) == (expected, warnings)


async def test_a_price_names_the_record_and_the_steps_that_decided(api):
    decided = await api.get("/v1/prices", uzovi="0101", zi=PARACETAMOL, date="2025-08-01")
    not_yet = await api.get("/v1/prices", uzovi="3311", zi=MORPHINE, date=DAY)

    assert decided["record"] == {"startDate": "2025-07-01", "amount": "0.00", "status": 3}
    assert [step["step"] for step in decided["steps"]] == [1, 3, 4, 5]
    assert (not_yet["record"], not_yet["steps"][1]["code"]) == (None, "only-future-records")


async def test_what_has_no_price_gets_a_clear_error(api):
    with refused(422, "no-release", "applies from 2025-06-01"):
        await api.get("/v1/prices", uzovi="0101", zi=PARACETAMOL, date="2025-05-31")
    with refused(422, "no-release"):
        await api.get(f"/v1/articles/{PARACETAMOL}", date="2025-05-31")
    with refused(404, "unknown-article", WITHDRAWN):
        await api.get("/v1/prices", uzovi="0101", zi=WITHDRAWN, date=DAY)
    with refused(422, "no-reimbursement-status"):
        await api.get("/v1/prices", uzovi="0101", zi=NO_STATUS, date=DAY)
    with refused(400, "invalid-request", "date"):
        await api.get("/v1/prices/coming-changes", uzovi="0101", date="9999-12-31")


async def test_a_refused_article_costs_the_own_price_or_the_chosen_fallback(bus, api):
    own = pharmacy(bus, "00000002")

    async def costs(client, day=DAY):
        return outcome(await client.get("/v1/prices", uzovi="3311", zi=PARACETAMOL, date=day))[:2]

    await own.put("/v1/own-price-settings", {"fallback": "contract"})
    assert await costs(own) == ("contract", "3.00")
    table = f"ZI-nummer;Prijs;Ingangsdatum\n{PARACETAMOL};6,95;\n{PARACETAMOL};7,25;21-06-2025\n"
    await own.upload("/v1/own-prices", saved(bus, table), method="PUT")
    with refused(422, "invalid-table", "row 4"):
        await own.upload("/v1/own-prices", saved(bus, f"{table}{MORPHINE};-1;\n"), method="PUT")

    assert await costs(own) == ("own-price-list", "6.95")
    assert await costs(own, "2025-06-21") == ("own-price-list", "7.25")
    assert await costs(api) == ("aip", "4.50")
    first = await own.get("/v1/own-prices", limit=1)
    assert first["prices"] == [{"zi": PARACETAMOL, "startDate": None, "amount": "6.95"}]
    assert [each["amount"] for each in (await own.get("/v1/own-prices", after=first["next"]))["prices"]] == [
        "7.25"
    ]
    await own.put(f"/v1/own-prices/{PARACETAMOL}", {"amount": "6.5"})
    assert await costs(own) == ("own-price-list", "6.50")
    await own.delete(f"/v1/own-prices/{PARACETAMOL}")
    assert await costs(own) == ("contract", "3.00")


async def test_a_batch_keeps_its_order_and_goes_on_past_an_unknown_article(api):
    dispensings = [
        {"uzovi": "0101", "zi": zi, "date": DAY} for zi in (MORPHINE, "99999999", PARACETAMOL) * 30
    ]

    outcomes = (await api.post("/v1/prices/batch", {"dispensings": dispensings}))["outcomes"]

    found = [each["price"]["amount"] if each["price"] else each["error"]["code"] for each in outcomes]
    assert found == ["8.12", "unknown-article", "3.123456"] * 30


async def priced_file(bus, api, path):
    job = await api.upload("/v1/dispensing-files", path)
    counts = await finished(bus, job)
    result = f"/v1/dispensing-files/{job['id']}/result"
    with refused(404, "not-found"):
        await pharmacy(bus, "00000009").get(result)
    return counts, (await api.download(result, bus.folder / "result")).read_bytes()


async def test_a_csv_file_comes_back_with_an_outcome_or_a_reason_on_each_row(bus, api):
    lines = [
        "Recept;UZOVI;ZI-nummer;Afleverdatum",
        f"a;101;{PARACETAMOL};20-06-2025",
        "b;101;99999999;20-06-2025",
    ]
    lines += [f"c;101;{PARACETAMOL};gisteren", f"d;3311;{MORPHINE};01-07-2025"]

    counts, content = await priced_file(bus, api, saved(bus, "\r\n".join(lines)))

    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter=";")
    assert counts == {"rows": 4, "priced": 2, "marked": 2}
    assert [(row["Recept"], row["priceAmount"], row["priceError"].partition(":")[0]) for row in rows] == [
        ("a", "3,123456", ""),
        ("b", "", "unknown-article"),
        ("c", "", "invalid-row"),
        ("d", "7,00", ""),
    ]
    with refused(422, "invalid-table", "uzovi"):
        await api.upload("/v1/dispensing-files", saved(bus, "zi;datum\n1;2\n"))


async def test_a_workbook_comes_back_as_a_workbook_in_which_text_stays_text(bus, api):
    workbook = openpyxl.Workbook()
    workbook.active.append(["uzovi", "zi", "date"])
    workbook.active.append([101, int(PLASTER), datetime.fromisoformat("2025-06-20T14:30")])
    workbook.save(bus.folder / "in.xlsx")

    _, content = await priced_file(bus, api, bus.folder / "in.xlsx")

    row = openpyxl.load_workbook(io.BytesIO(content)).active[2]
    assert [cell.value for cell in row[3:7]] == ["aip", 0, "covered", NAMES[6]]
    assert row[6].data_type == "s"


async def test_the_history_shows_every_record_and_each_period_in_which_the_outcome_differs(api):
    history = await api.get("/v1/prices/history", uzovi="0101", zi=PARACETAMOL)
    steady = await api.get("/v1/prices/history", uzovi="0101", zi=MORPHINE)

    assert [each["startDate"] for each in history["records"]] == ["2025-01-01", "2025-07-01", "2025-09-01"]
    assert [(each["startDate"], each["price"]["amount"]) for each in history["periods"]] == [
        ("2025-06-01", "3.123456"),
        ("2025-07-01", "5.00"),
        ("2025-09-01", "2.50"),
    ]
    assert len(steady["periods"]) == 1


async def test_coming_changes_come_from_records_and_from_the_next_release(api):
    async def changes(uzovi, **query):
        answer = await api.get("/v1/prices/coming-changes", uzovi=uzovi, date=DAY, **query)
        assert (answer["date"], answer["releaseLoaded"]) == ("2025-07-01", True)
        sides = ("before", "after")
        return [
            (each["zi"], *(each[side]["price"]["amount"] for side in sides)) for each in answer["changes"]
        ]

    assert await changes("3311") == [(MORPHINE, "8.12", "7.00"), (PARACETAMOL, "4.50", "5.00")]
    assert await changes("3311", after=MORPHINE) == [(PARACETAMOL, "4.50", "5.00")]
    assert await changes("0101") == [(PARACETAMOL, "3.123456", "5.00")]


async def test_alternatives_are_covered_on_the_market_and_ordered_by_unit_price(api):
    async def alternatives(uzovi, level, zi=PARACETAMOL):
        answer = await api.get("/v1/prices/alternatives", uzovi=uzovi, zi=zi, date=DAY, level=level)
        return [(each["article"]["zi"], each["unitPrice"]) for each in answer["alternatives"]]

    assert await alternatives("0101", "prk") == [(LARGE_PACK, "0.12")]
    assert await alternatives("3311", "gpk") == [
        (UNCOVERED, "0.13"),
        (SAME_GPK, "0.14"),
        (LARGE_PACK, "0.15"),
    ]
    assert await alternatives("0101", "gpk", PLASTER) == []


async def test_only_an_operator_changes_what_everybody_shares(bus, api):
    for path in ("/v1/releases", "/v1/price-lists", "/v1/price-syncs"):
        with refused(403, "missing-scope"):
            await api.post(path)
    with refused(403, "missing-scope"):
        await bus.client("price-sync", "subscribe").get(f"/v1/articles/{PARACETAMOL}")
    assert await api.get("/v1/insurers") == {"insurers": ["0101", "3311"]}


async def test_without_a_web_service_a_sync_says_so_and_prices_have_no_age(bus):
    with refused(409, "not-configured", "ZORGBUS_ZINDEX_USERNAME"):
        await operator(bus).post("/v1/price-syncs")
    async with bus.http.get(f"{bus['price-sync'].url}/metrics") as answer:
        assert "\nzorgbus_prices_age_seconds" not in await answer.text()
