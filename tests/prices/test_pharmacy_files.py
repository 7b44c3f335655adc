"""Files of dispensings and own price lists, as pharmacies save them."""

import asyncio
import csv
import io
from decimal import Decimal

import pytest
from typer.testing import CliRunner

from tests.prices.support import CASES, finished, outcome, pharmacy, saved
from tests.support.waiting import refused
from zorgbus_cli.main import application

DAY = "2026-12-15"


def as_file(bus, content):
    return CASES / content if content.endswith(".csv") else saved(bus, content)


async def priced(bus, content, **query):
    api = pharmacy(bus)
    job = await api.upload("/v1/dispensing-files", as_file(bus, content), **query)
    await finished(bus, job)
    result = await api.download(f"/v1/dispensing-files/{job['id']}/result", bus.folder / "result")
    rows = list(csv.DictReader(io.StringIO(result.read_text("utf-8-sig")), delimiter=";"))
    return rows, await api.get(f"/v1/dispensing-files/{job['id']}")


def one(headers, cells):
    return f"UZOVI;ZI-nummer;{headers}\n9901;90000013;{cells}\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("quantity.csv", ["7,50", "0,58"]),
        ("other-date.csv", ["2,00"]),
        ("two-columns.csv", ["2,50"]),
        ("utc.csv", ["2,00", "2,00", "2,00", "2,50", "invalid-row", "invalid-row", "invalid-row", "2,00"]),
        (f"Verzekeraar;Z-Index nummer;Datum\n9901;90000013;{DAY}\n", ["2,50"]),
        (f"Artikel;Zorgverzekeraar;UZOVI-code;ZI nr.;Datum\nProefine;Proef;9901;90000013;{DAY}\n", ["2,50"]),
        (one("Receptdatum;Datum;Afl. datum", "1-12-2026;2-12-2026;4-1-2027"), ["2,00"]),
        (one("Datum;Afgeleverde hoeveelheid", f"{DAY};90"), ["7,50"]),
        (one("Datum;Aantal (stuks);Aantal dagen", f"{DAY};90;30"), ["7,50"]),
        (one("Datum;Aant.", f"{DAY};1,5"), ["0,13"]),
        (one("Datum;Aantal verpakkingen", f"{DAY};3"), ["7,50"]),
        (one("Datum;Aantal (dozen)", f"{DAY};3"), ["7,50"]),
        (one("Datum;Aantal;Eenheid", f"{DAY};3;verpakking"), ["7,50"]),
        (one("Datum;Aantal;Verpakkingen", f"{DAY};90;3"), ["7,50"]),
        (one("Datum;Aantal;Verpakkingen", f"{DAY};30;3"), ["invalid-quantity"]),
        (one("Datum;Aantal;Eenheid", f"{DAY};90;ML"), ["invalid-quantity"]),
        (one("Datum;Aantal (ml)", f"{DAY};90"), ["invalid-quantity"]),
        *(
            (one("Datum;Aantal", f"{DAY};{cell}"), ["invalid-quantity"])
            for cell in ("", "-30", "1.000", "0,0000001")
        ),
    ],
)
async def test_each_row_gets_the_cost_of_its_quantity_on_its_day_or_a_reason(december, content, expected):
    rows, _ = await priced(december, content)

    assert [row["costAmount"] or row["priceError"].partition(":")[0] for row in rows] == expected


@pytest.mark.parametrize("header", ["Aantal dagen", "Aantl", "Aantal per dag", "Stuks"])
async def test_a_column_that_may_be_the_quantity_is_a_question_that_a_mapping_answers(december, header):
    content = one(f"Datum;{header}", f"{DAY};90")

    with refused(422, "invalid-table", header):
        await priced(december, content)
    assert (await priced(december, content, map="#4=quantity"))[0][0]["costAmount"] == "7,50"


async def test_a_priced_file_has_totals_that_keep_apart_what_is_uncertain(december):
    asked = [
        "9901;90000048;45",
        "9901;90000021;30",
        "9901;90000110;2",
        "9999;90000013;30",
        "9901;90000999;1",
        "9901;90000013;0",
    ]
    content = "uzovi;zi;aantal;datum;Naam\n" + "".join(f"{row};{DAY};Proef\n" for row in asked)

    rows, file = await priced(december, content)

    summary = file["summary"]
    assert summary["totals"] == {
        "amount": "51.00",
        "vat": "4.59",
        "total": "55.59",
        "insurerPays": "18.53",
        "conditional": "2.18",
        "patientPays": "33.79",
        "coPayment": "22.89",
        "payerUnknown": "3.27",
    }
    for payer in ("insurerPays", "patientPays"):
        column = [Decimal(row[payer].replace(",", ".")) for row in rows if row[payer]]
        assert str(sum(column)) == summary["totals"][payer]
    assert (summary["warnings"], summary["conditions"]) == ({"unknown-insurer": 1}, {"not-preferred": 1})
    assert [(each["row"], each["code"]) for each in summary["failures"]] == [
        (6, "unknown-article"),
        (7, "invalid-quantity"),
    ]
    assert (rows[0]["coPayment"], rows[1]["preferredArticles"], rows[5]["priceAmount"]) == (
        "22,89",
        "90000013",
        "2,50",
    )
    assert [use["header"] for use in file["reading"]["columns"] if not use["column"]] == ["Naam"]
    with refused(404, "not-found"):
        await pharmacy(december, "00000009").get(f"/v1/dispensing-files/{file['id']}")

    await december["price-sync"].database.execute("DELETE FROM files")
    assert (await pharmacy(december).get(f"/v1/dispensing-files/{file['id']}"))["summary"] is None


@pytest.fixture
def own(december):
    return pharmacy(december, "00000002")


async def replace(bus, own, content):
    return await own.upload("/v1/own-prices", as_file(bus, content), method="PUT")


async def costs(own, day=DAY, zi="90000137", uzovi="9902"):
    return await own.get("/v1/prices", uzovi=uzovi, zi=zi, date=day)


@pytest.mark.parametrize(
    ("content", "december_and_january"),
    [
        ("own-start-header.csv", ["15.00", "25.00"]),
        ("Z-Index nummer;Prijs excl. BTW\n90000137;20,00\nTotaal;20,00\n", ["20.00", "20.00"]),
        ("zi;Prijs;Geldig t/m\n90000137;20;31-12-2026\n", ["20.00", "15.00"]),
        (
            "zi;Prijs;Ingangsdatum;Einddatum\n90000137;20;;31-12-9999\n90000137;9;1-12-2026;31-12-2026\n",
            ["9.00", "20.00"],
        ),
        ("zi;Inkoopprijs;Verkoopprijs\n90000137;15;20\n", ["20.00", "20.00"]),
    ],
)
async def test_an_own_price_applies_from_its_first_day_to_its_last(
    december, own, content, december_and_january
):
    answer = await replace(december, own, content)

    assert answer["warnings"] == []
    assert [(await costs(own, day))["amount"] for day in ("2026-12-31", "2027-01-01")] == december_and_january


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("zi;Prijs incl. BTW\n90000137;20\n", "incl. BTW"),
        ("zi;Prijs (per stuk)\n90000137;20\n", "per stuk"),
        ("zi;Prijs;Per\n90000137;20;1-1-2027\n", "start_date"),
        ("zi;Prijs;Vanaf;Tot\n90000137;20;1-1-2027;1-12-2026\n", "before the start date"),
    ],
)
async def test_an_own_list_that_may_mean_something_else_is_refused(december, own, content, message):
    with refused(422, "invalid-table", message):
        await replace(december, own, content)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("own-typo.csv", "Row 2: The release lacks article 90000173."),
        ("own-zero.csv", "Row 2: Article 90000137 has a price of 0"),
        ("zi;prijs\n90000137;2000\n", "Row 2: Article 90000137 costs 2000.00, which is implausible"),
    ],
)
async def test_a_doubtful_own_price_is_reported(december, own, content, warning):
    (found,) = (await replace(december, own, content))["warnings"]

    assert found.startswith(warning)


async def test_the_patient_pays_the_own_price_of_what_nobody_reimburses(december, own):
    await replace(december, own, "own-otc.csv")
    await own.put("/v1/own-prices/99000001", {"amount": "4.25"})

    cream, outside = await costs(own, zi="90000110", uzovi="9901"), await costs(own, zi="99000001")

    assert (outcome(cream), cream["retailPrice"], cream["ownPrice"]) == (
        ("aip", "5.00", "not-covered"),
        "8.50",
        "8.50",
    )
    assert (cream["cost"]["amount"], cream["cost"]["patientPays"]) == ("8.50", "9.27")
    assert (outcome(outside), outside["warnings"]) == (
        ("own-price-list", "4.25", "not-covered"),
        ["own-article", "unknown-vat"],
    )


async def test_the_end_of_an_own_price_shows_in_the_history_and_the_coming_changes(december, own):
    await own.delete("/v1/own-prices")
    await own.put("/v1/own-prices/90000137", {"amount": "20", "endDate": "2026-12-31"})

    history = await own.get("/v1/prices/history", uzovi="9902", zi="90000137")
    coming = await own.get("/v1/prices/coming-changes", uzovi="9902", date=DAY)

    assert [(each["startDate"], each["price"]["amount"]) for each in history["periods"]] == [
        ("2026-12-01", "20.00"),
        ("2027-01-01", "15.00"),
    ]
    assert "90000137" in [each["zi"] for each in coming["changes"]]
    with refused(400, "invalid-request", "before the start date"):
        await own.put("/v1/own-prices/90000137", {"amount": "1", "startDate": "2027-01-01", "endDate": DAY})


async def test_the_command_line_tells_what_it_read_what_it_costs_and_what_it_undid(december, tmp_path):
    token = december.issuer.token(scopes=["operator", "prices"], organisation="00000003")
    runner = CliRunner(env={"ZORGBUS_PRICE_SYNC_URL": december["price-sync"].url, "ZORGBUS_TOKEN": token})

    async def run(*arguments):
        return await asyncio.to_thread(
            runner.invoke, application(), ["prices", *map(str, arguments)], catch_exceptions=False
        )

    shown = (await run("show", "9901", "90000021", "--quantity", "7,5", "--date", DAY)).stdout
    mistyped = await run("show", "1234", "90000021", "--date", DAY)
    dispensings = saved(december, one("Datum;N;Kleur", f"{DAY};90;rood"))
    file = await run(
        "file", dispensings, "--out", tmp_path / "out.csv", "--map", "#4=quantity", "--map", "Datum=date"
    )
    own = await run("own-list", saved(december, "zi;prijs;Schap\n90000137;0;A\n"))
    loaded = await run("load", CASES / "cents-and-unknown.xml", "--confirm")

    assert "Cost of 7.5 stuk: EUR 0.55 with VAT" in shown
    assert "No insurer is known by the code 1234" in mistyped.stderr
    assert "It prefers 90000013 PROEFINE PREFERENT" in shown
    assert "Total EUR 8.18" in file.stdout
    assert "Not used: column 5, 'Kleur'" in file.stderr
    assert "'Schap'" in own.stderr
    assert "Prices that it replaced: 0." in own.stdout
    assert "price of 0" in own.stderr
    assert "gives 250.00" in loaded.stderr
    assert "2 removed" in (await run("undo")).stdout
