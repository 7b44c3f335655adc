"""Insurers' names."""

from zorgbus.runtime.database import Connection, Database, affected

PUT = "INSERT INTO insurer_names VALUES ($1, $2) ON CONFLICT (uzovi) DO UPDATE SET name = excluded.name"


async def by_code(database: Database) -> dict[str, str]:
    rows = await database.fetch("SELECT uzovi, name FROM insurer_names ORDER BY uzovi")
    return {row["uzovi"]: row["name"] for row in rows}


async def put(tx: Connection, uzovi: str, name: str) -> None:
    await tx.execute(PUT, uzovi, name)


async def remove(tx: Connection, uzovi: str) -> bool:
    return bool(affected(await tx.execute("DELETE FROM insurer_names WHERE uzovi = $1", uzovi)))
