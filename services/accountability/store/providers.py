"""Providers, who may report for them, and their lists."""

from dataclasses import dataclass
from decimal import Decimal

from accountability.models import Provider, Registration, Role
from accountability.rules.performances import KnownPlacements, Rates
from zorgbus.runtime.database import Connection, Database
from zorgbus.tables import Reading

Reader = Connection | Database

_LIST = """
SELECT agb, organisation, role, rates_reading, placements_reading,
       placements IS NOT NULL AS has_placement_list,
       ARRAY(SELECT jsonb_object_keys(rates)::int ORDER BY 1) AS rate_years,
       ARRAY(SELECT jsonb_build_object('organisation', b.organisation, 'agb', b.agb)
             FROM bureaus b WHERE b.provider = p.agb ORDER BY b.organisation) AS bureaus
FROM providers p
WHERE ($1::text IS NULL OR organisation = $1 OR agb IN (SELECT provider FROM bureaus WHERE organisation = $1))
  AND ($2::text IS NULL OR agb = $2)
ORDER BY agb
"""
_MANDATE = """
SELECT CASE WHEN p.organisation <> $1 THEN b.agb END AS bureau
FROM providers p LEFT JOIN bureaus b ON b.provider = p.agb AND b.organisation = $1
WHERE p.agb = $2 AND (p.organisation = $1 OR b.agb IS NOT NULL)
"""


@dataclass(frozen=True)
class Mandate:
    bureau: str | None  # its AGB code; None for the provider itself


async def register(tx: Connection, agb: str, registration: Registration) -> None:
    await tx.execute(
        "INSERT INTO providers VALUES ($1, $2) ON CONFLICT (agb) DO UPDATE SET organisation = $2",
        agb,
        registration.organisation,
    )
    if "role" in registration.model_fields_set:
        await set_role(tx, agb, registration.role)
    await tx.execute("DELETE FROM bureaus WHERE provider = $1", agb)
    rows = [(agb, bureau.organisation, bureau.agb) for bureau in registration.bureaus]
    await tx.executemany("INSERT INTO bureaus VALUES ($1, $2, $3)", rows)


async def set_role(db: Reader, agb: str, role: Role | None) -> None:
    await db.execute("UPDATE providers SET role = $2 WHERE agb = $1", agb, role)


async def find(db: Reader, organisation: str | None, agb: str | None = None) -> list[Provider]:
    return [Provider.model_validate(dict(row)) for row in await db.fetch(_LIST, organisation, agb)]


async def mandate(db: Reader, organisation: str, agb: str) -> Mandate | None:
    row = await db.fetchrow(_MANDATE, organisation, agb)
    return Mandate(row["bureau"]) if row else None


def rates_as_json(rates: Rates) -> dict[str, dict[str, str]]:
    return {str(year): {code: str(rate) for code, rate in codes.items()} for year, codes in rates.items()}


async def set_rates(db: Reader, agb: str, rates: Rates, reading: Reading | None = None) -> None:
    await db.execute(
        "UPDATE providers SET rates = $2, rates_reading = $3 WHERE agb = $1",
        agb,
        rates_as_json(rates),
        reading and reading.model_dump(mode="json"),
    )


async def rates(db: Reader, agb: str) -> Rates:
    stored = await db.fetchval("SELECT rates FROM providers WHERE agb = $1", agb)
    return {
        int(year): {code: Decimal(rate) for code, rate in codes.items()} for year, codes in stored.items()
    }


async def set_placements(
    db: Reader, agb: str, known: KnownPlacements | None, reading: Reading | None = None
) -> None:
    await db.execute(
        "UPDATE providers SET placements = $2, placements_reading = $3 WHERE agb = $1",
        agb,
        known,
        reading and reading.model_dump(mode="json"),
    )


async def placements(db: Reader, agb: str) -> KnownPlacements | None:
    known: KnownPlacements | None = await db.fetchval("SELECT placements FROM providers WHERE agb = $1", agb)
    return known
