"""Names that show beside codes. They decide nothing."""

from collections.abc import Sequence

from subscription_register.models import NamedCode, NameKind
from subscription_register.store import names
from subscription_register.use_cases import access_lines
from zorgbus.contracts.problems import not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database


class Names:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, after: str, limit: int) -> list[NamedCode]:
        return await names.after(self._database, after, limit)

    async def of(self, keys: Sequence[str]) -> dict[str, str]:
        """A key is like `role/01.015`. One without a name is left out."""
        return {named.key: named.name for named in await names.of(self._database, keys)}

    async def put(self, named: NamedCode) -> None:
        async with self._database.transaction() as tx:
            await names.put(tx, named)
            await access_log.record(tx, access_lines.changed(Kind.SETTING, f"names/{named.key}", named))

    async def delete(self, kind: NameKind, code: str) -> None:
        async with self._database.transaction() as tx:
            if not await names.delete(tx, kind, code):
                raise not_found("name")
            await access_log.record(tx, Access(Action.DELETE, Kind.SETTING, None, f"names/{kind}/{code}"))
