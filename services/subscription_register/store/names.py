"""The names of organisations, roles and data types."""

from collections.abc import Sequence

from subscription_register.models import NamedCode, NameKind
from zorgbus.runtime.database import Connection, Database, affected
from zorgbus.runtime.sql import columns

PUT = "INSERT INTO names VALUES ($1, $2, $3) ON CONFLICT (kind, code) DO UPDATE SET name = excluded.name"
AFTER = "SELECT * FROM names WHERE (kind, code) > ($1, $2) ORDER BY kind, code LIMIT $3"
WANTED = "SELECT * FROM unnest($1::text[], $2::text[]) AS wanted (kind, code) JOIN names USING (kind, code)"


async def put(tx: Connection, named: NamedCode) -> None:
    await tx.execute(PUT, named.kind, named.code, named.name)


async def delete(tx: Connection, kind: NameKind, code: str) -> bool:
    return bool(affected(await tx.execute("DELETE FROM names WHERE kind = $1 AND code = $2", kind, code)))


async def after(database: Database, key: str, limit: int) -> list[NamedCode]:
    kind, _, code = key.partition("/")
    return [NamedCode(**row) for row in await database.fetch(AFTER, kind, code, limit)]


async def of(database: Database, keys: Sequence[str]) -> list[NamedCode]:
    wanted = [key.split("/", 1) for key in keys if "/" in key and key.isprintable()]
    return [NamedCode(**row) for row in await database.fetch(WANTED, *columns(wanted))] if wanted else []
