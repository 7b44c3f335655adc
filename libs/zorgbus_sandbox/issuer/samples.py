"""Fictitious files for trying the console's uploads. The other stand-ins know what is in them."""

from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from zorgbus.contracts.calendar import today
from zorgbus.tables import Cell, csv_chunks
from zorgbus_sandbox.sbvz import population
from zorgbus_sandbox.vecozo import sample as vecozo
from zorgbus_sandbox.zindex import Market, month
from zorgbus_sandbox.zindex.answers import as_xml

PATIENTS = 40
MOVED = (2, 5, 13)  # positions in the list, from 0
WITHOUT_BIRTH_DATE = 14
INSURERS = ("9901", "9902")


def patients() -> bytes:
    """Most are found at once. Three have moved, and one has no date of birth."""
    rows: list[list[Cell]] = []
    for at, person in enumerate(population.sample()[:PATIENTS]):
        born = person["Geboortedatum"]
        name = [person.get(part) for part in ("Voornamen", "VoorvoegselGeslachtsnaam", "Geslachtsnaam")]
        home = [person.get(part) for part in ("Straatnaam", "Huisnummer", "Postcode")]
        rows.append(
            [
                str(3001 + at),
                *name,
                None if at == WITHOUT_BIRTH_DATE else f"{born[6:]}-{born[4:6]}-{born[:4]}",
                person["Geslachtsaanduiding"],
                *(["Oude Proefweg", str(at), "9991XB"] if at in MOVED else home),
            ]
        )
    headers = "Patiëntnr.,Voornamen,Tussenvoegsel,Achternaam,Geb.datum,M/V,Straat,Huisnr,Postcode"
    return b"".join(csv_chunks(headers.split(","), rows))


def dispensings() -> bytes:
    numbers = Market().zi_numbers[:25]
    rows: list[list[Cell]] = [
        [INSURERS[at % 2], str(zi), today(), 15 * (1 + at % 6)] for at, zi in enumerate(numbers)
    ]
    return b"".join(csv_chunks(["uzovi", "zi", "datum", "aantal"], rows))


def own_prices() -> bytes:
    rows: list[list[Cell]] = [
        [str(zi), Decimal("9.95") + at] for at, zi in enumerate(Market().zi_numbers[:5])
    ]
    return b"".join(csv_chunks(["zi", "prijs"], rows))


def price_list() -> bytes:
    prices = Market().prices(list(INSURERS), month(today(), 0), 2)
    return "".join(as_xml(price.fields() for price in prices)).encode()


def rates() -> bytes:
    years = (today().year - 1, today().year)
    rows: list[list[Cell]] = [
        [code, year, rate] for year in years for code, rate in (("B1", 95), ("B2", 140))
    ]
    return b"".join(csv_chunks(["code", "contractjaar", "tarief"], rows))


def placements() -> bytes:
    """Those of the sample production table."""
    pairs = dict.fromkeys((number, skn) for number, skn, *_ in vecozo.production(12))
    return b"".join(csv_chunks(["plaatsingsbesluit", "skn"], pairs))


def release() -> bytes:
    with TemporaryDirectory() as folder:
        return Market().write(Path(folder) / "release.zip", month(today(), 0)).read_bytes()


def production(period_end: date | None = None) -> bytes:
    """The stand-in's sample, moved to this period. The console proposes the last quarter."""
    last_quarter = month(today(), -((today().month - 1) % 3)) - timedelta(days=1)
    shift = (period_end or last_quarter) - vecozo.PERIOD_END
    rows = (
        [cell + shift if isinstance(cell, date) else cell for cell in row] for row in vecozo.production(12)
    )
    return b"".join(csv_chunks(vecozo.HEADERS, rows))


def sample(name: str, period_end: date | None) -> bytes | None:
    makers: dict[str, Callable[[], bytes]] = {
        "patients.csv": patients,
        "dispensings.csv": dispensings,
        "own-prices.csv": own_prices,
        "price-list.xml": price_list,
        "rates.csv": rates,
        "placements.csv": placements,
        "release.zip": release,
        "production.csv": lambda: production(period_end),
        # DJI's stand-in knows no placement whose number starts with 404.
        "production-rejected.csv": lambda: production(period_end).replace(b"900000004", b"404000004"),
    }
    return makers[name]() if name in makers else None
