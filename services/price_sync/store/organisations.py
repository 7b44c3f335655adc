"""What belongs to one organisation: its own prices, its fallback and its dispensing files."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

from price_sync.models import DispensingFile, OwnPrice
from price_sync.rules.five_steps import Fallback
from price_sync.store import dispensing_details
from price_sync.store.backbone_sql import UNITS
from price_sync.store.bulk import take_turn
from zorgbus.runtime.database import Connection, Database, Record, affected

OWN_PRICES = """
SELECT zi, nullif(start_date, '-infinity') start_date, amount, end_date FROM own_prices p
WHERE organisation = $1 AND (zi, start_date) > ($2, $3) ORDER BY zi, p.start_date LIMIT $4
"""
PUT_PRICE = """
INSERT INTO own_prices VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (organisation, zi, start_date) DO UPDATE SET (amount, end_date) = ($4, $5)
"""
IN_NEWEST_RELEASE = f"""
SELECT zi, aip, quantity, (SELECT name FROM names WHERE release = a.release AND number = a.name_number),
       (SELECT name FROM thesauri WHERE release = a.release AND thesaurus = {UNITS}
        AND item = (SELECT unit FROM trade_products WHERE release = a.release AND hpk = a.hpk)) unit
FROM articles a
WHERE release = (SELECT id FROM releases ORDER BY applies_from DESC LIMIT 1) AND zi = ANY($1)
"""
PUT_FALLBACK = """
INSERT INTO fallbacks VALUES ($1, $2) ON CONFLICT (organisation) DO UPDATE SET fallback = excluded.fallback
"""
FILE = """
SELECT f.format, f.result, f.dutch_result, j.state FROM dispensing_files f JOIN jobs j ON j.id = f.job
WHERE f.job = $1 AND f.organisation = $2
"""


async def own_prices(
    database: Database, organisation: str, after: tuple[int, date], limit: int
) -> list[OwnPrice]:
    rows = await database.fetch(OWN_PRICES, organisation, *after, limit)
    return [OwnPrice.model_validate(dict(row)) for row in rows]


async def replace_prices(
    tx: Connection,
    organisation: str,
    prices: Mapping[tuple[int, date], Decimal],
    end_dates: Mapping[tuple[int, date], date] | None = None,
) -> int:
    """Gives the number of prices that were replaced."""
    await take_turn(tx, f"own.{organisation}")
    replaced = affected(await tx.execute("DELETE FROM own_prices WHERE organisation = $1", organisation))
    rows = ((organisation, *key, amount, (end_dates or {}).get(key)) for key, amount in prices.items())
    await tx.copy_records_to_table("own_prices", records=rows)
    return replaced


async def put_price(
    tx: Connection,
    organisation: str,
    zi: int,
    start_date: date,
    amount: Decimal,
    end_date: date | None = None,
) -> None:
    await take_turn(tx, f"own.{organisation}")
    await tx.execute(PUT_PRICE, organisation, zi, start_date, amount, end_date)


async def remove_prices(database: Database | Connection, organisation: str, zi: int) -> bool:
    sql = "DELETE FROM own_prices WHERE organisation = $1 AND zi = $2"
    return bool(affected(await database.execute(sql, organisation, zi)))


async def count_prices(database: Database, organisation: str) -> int:
    return int(
        await database.fetchval("SELECT count(*) FROM own_prices WHERE organisation = $1", organisation)
    )


async def in_newest_release(database: Database, numbers: Collection[int]) -> dict[int, Record]:
    """The name, AIP, pack size and unit of those articles that it has."""
    return {row["zi"]: row for row in await database.fetch(IN_NEWEST_RELEASE, list(numbers))}


async def add_draft(database: Database, file: UUID, organisation: str, choices: dict[str, Any]) -> None:
    await database.execute("INSERT INTO own_price_drafts VALUES ($1, $2, $3)", file, organisation, choices)


async def draft_choices(database: Database, file: UUID, organisation: str) -> dict[str, Any] | None:
    sql = "SELECT choices FROM own_price_drafts WHERE file = $1 AND organisation = $2"
    choices: dict[str, Any] | None = await database.fetchval(sql, file, organisation)
    return choices


async def fallback(database: Database, organisation: str) -> Fallback:
    stored = await database.fetchval("SELECT fallback FROM fallbacks WHERE organisation = $1", organisation)
    return Fallback(stored or Fallback.AIP)


async def put_fallback(database: Database | Connection, organisation: str, choice: Fallback) -> None:
    await database.execute(PUT_FALLBACK, organisation, choice)


async def add_file(tx: Connection, job: UUID, organisation: str, format: str) -> None:
    await tx.execute("INSERT INTO dispensing_files VALUES ($1, $2, $3)", job, organisation, format)


async def set_result(tx: Connection, job: UUID, result: UUID, dutch: UUID | None = None) -> None:
    sql = "UPDATE dispensing_files SET result = $2, dutch_result = $3 WHERE job = $1"
    await tx.execute(sql, job, result, dutch)


async def file(database: Database, job: UUID, organisation: str) -> Record | None:
    return await database.fetchrow(FILE, job, organisation)


async def files(database: Database, organisation: str, limit: int) -> list[DispensingFile]:
    return await dispensing_details.latest(database, organisation, limit)
