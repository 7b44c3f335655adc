"""Fictitious production tables."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from zorgbus.tables import Cell

PROVIDER = "99990001"
PERIOD_END = date(2021, 3, 31)
HEADERS = (
    *("plaatsingsbesluit", "skn", "dbbc_start", "dbbc_eind", "gefactureerd_op", "soort", "van", "tot_en_met"),
    *("aantal", "tarief", "beveiligingsniveau", "intensiteit", "sglvg_plus", "creditering"),
)
_OTHER_WORK = ("fpt", "dagbesteding", "methadon", "ect", "tolk", "evbg")


def production(placements: int, seed: int = 811) -> Iterator[list[Cell]]:
    """Three rows for each placement, all with unbilled work at PERIOD_END. Every third DBBC has ended."""
    chance = random.Random(seed)
    for index in range(placements):
        start = date(2020, 6, 1) + timedelta(days=chance.randrange(210))
        end = start + timedelta(days=chance.randrange(60, 90)) if index % 3 == 2 else None
        dbbc: list[Cell] = [str(900_000_001 + index), str(9_000_001 + index), start, end, None]
        level, intensity = chance.randint(1, 4), chance.choice("ABCDEFG")
        rate = Decimal(15_000 + 6_025 * level + 2_510 * "ABCDEFG".index(intensity)).scaleb(-2)
        yield [
            *dbbc,
            "verblijf",
            start,
            end,
            None,
            rate,
            level,
            intensity,
            "nee" if index % 5 else "ja",
            None,
        ]
        for kind in ("behandeling", _OTHER_WORK[index % len(_OTHER_WORK)]):
            day, rate = (
                start + timedelta(days=chance.randrange(60)),
                Decimal(chance.randrange(900, 15_000)).scaleb(-2),
            )
            credit = "ja" if kind != "behandeling" and index % 11 == 10 else None
            yield [*dbbc, kind, day, None, chance.randint(1, 40), rate, None, None, None, credit]
