"""Who may report for a provider, and the lists that its reports are built and checked with."""

import asyncio
from collections.abc import AsyncIterable, Callable, Sequence
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import TypeVar

from accountability.models import Loaded, Provider, Registration, Role
from accountability.rules.cells import Faulty, printable
from accountability.store import providers as store
from accountability.uploads.reference_lists import ColumnMapping, placements_with_reading, rates_with_reading
from accountability.use_cases import access
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Database
from zorgbus.tables import TableError, parse_mapping

T = TypeVar("T")

SCOPE = "accountability"
_FAULTS_SHOWN = 1000


def organisation_of(sender: Principal) -> str:
    sender.require(SCOPE)
    return sender.claim("organisation")


def column_mapping(pairs: Sequence[str]) -> ColumnMapping:
    try:
        return parse_mapping(printable(pair.strip()) for pair in pairs)
    except TableError as error:
        raise Problem(422, "invalid-mapping", str(error)) from None


class Providers:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def register(self, sender: Principal, agb: str, registration: Registration) -> Provider:
        sender.require("operator")
        async with self._database.transaction() as tx:
            await store.register(tx, agb, registration)
            (provider,) = await store.find(tx, None, agb)
            value = provider.model_dump(mode="json", include={"organisation", "role", "bureaus"})
            await access_log.record(tx, access.of_setting(Action.UPDATE, agb, **value))
            return provider

    async def set_role(self, sender: Principal, agb: str, role: Role | None) -> None:
        sender.require("operator")
        async with self._database.transaction() as tx:
            await store.set_role(tx, agb, role)
            await access_log.record(tx, access.of_setting(Action.UPDATE, agb, role=role))

    async def of(self, sender: Principal) -> list[Provider]:
        """Those the sender may report for; for an operator, all."""
        return await store.find(self._database, None if sender.is_operator else organisation_of(sender))

    async def mandate(self, sender: Principal, agb: str) -> store.Mandate:
        if mandate := await store.mandate(self._database, organisation_of(sender), agb):
            return mandate
        detail = f"Your organisation is not registered to report for provider {agb}; ask the operator."
        raise Problem(403, "not-registered", detail)

    async def load_rates(
        self,
        sender: Principal,
        agb: str,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> Loaded:
        await self.mandate(sender, agb)
        columns = column_mapping(mapping)
        rates, reading = await _read(table, lambda path: rates_with_reading(path, sheet, columns))
        async with self._database.transaction() as tx:
            await store.set_rates(tx, agb, rates, reading)
            value = store.rates_as_json(rates)
            await access_log.record(tx, access.of_setting(Action.UPDATE, f"{agb}/rates", rates=value))
        return Loaded(count=sum(map(len, rates.values())), reading=reading)

    async def load_placements(
        self,
        sender: Principal,
        agb: str,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> Loaded:
        await self.mandate(sender, agb)
        columns = column_mapping(mapping)
        known, reading = await _read(table, lambda path: placements_with_reading(path, sheet, columns))
        async with self._database.transaction() as tx:
            await store.set_placements(tx, agb, known, reading)
            # The list names clients, so its line gives only its length.
            line = access.of_setting(Action.UPDATE, f"{agb}/placements", placements=len(known))
            await access_log.record(tx, line)
        return Loaded(count=len(known), reading=reading)

    async def drop_placements(self, sender: Principal, agb: str) -> None:
        await self.mandate(sender, agb)
        async with self._database.transaction() as tx:
            await store.set_placements(tx, agb, None)
            await access_log.record(tx, access.of_setting(Action.DELETE, f"{agb}/placements"))


async def _read(table: AsyncIterable[bytes], reader: Callable[[Path], T]) -> T:
    with NamedTemporaryFile(prefix="zorgbus-") as file:
        async for chunk in table:
            file.write(chunk)
        file.flush()
        try:
            return await asyncio.to_thread(reader, Path(file.name))
        except Faulty as faulty:
            detail = f"The table has {len(faulty.faults):,} fault(s). The first: {faulty.faults[0]}"
            faults = [fault.model_dump() for fault in faulty.faults[:_FAULTS_SHOWN]]
            reading = faulty.reading and faulty.reading.model_dump(mode="json")
            raise Problem(422, "faulty-table", detail, faults=faults, reading=reading) from None
