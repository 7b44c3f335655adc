"""An organisation's own price list: what its patients pay for an article that their insurer refuses."""

import asyncio
from collections.abc import AsyncIterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from price_sync.models import (
    CheckedOwnPrice,
    CheckedOwnPrices,
    NewOwnPrice,
    OwnPrice,
    OwnPriceCount,
    OwnPriceDraft,
    OwnPrices,
    OwnPriceSettings,
)
from price_sync.rules.access import OWN
from price_sync.rules.guards import doubt_about_own_price
from price_sync.rules.values import ALWAYS
from price_sync.store import organisations as store
from price_sync.uploads.own_price_table import MAX_REPORTED, OwnList, read_own_list
from price_sync.uploads.pharmacy_tables import table_problems
from price_sync.use_cases import access
from price_sync.use_cases.pack_prices import per_pack
from price_sync.use_cases.paging import after_record, page, record_cursor
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Database
from zorgbus.runtime.files import Files


def organisation_of(sender: Principal) -> str:
    sender.require(*OWN)
    return sender.claim("organisation")


async def save_to(path: Path, chunks: AsyncIterable[bytes]) -> None:
    with path.open("wb") as file:
        async for chunk in chunks:
            await asyncio.to_thread(file.write, chunk)


class OwnPriceList:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._files = Files(database)

    async def prices(self, sender: Principal, after: str | None = None, limit: int = 100) -> OwnPrices:
        found = await store.own_prices(
            self._database, organisation_of(sender), after_record(after), limit + 1
        )
        prices, following = page(found, limit, lambda price: record_cursor(price.zi, price.start_date))
        return OwnPrices(prices=prices, next=following)

    async def checked_prices(
        self, sender: Principal, after: str | None = None, limit: int = 100
    ) -> CheckedOwnPrices:
        found = await self.prices(sender, after, limit)
        return CheckedOwnPrices(prices=await self._checked(found.prices), next=found.next)

    async def replace(
        self,
        sender: Principal,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> OwnPriceCount:
        organisation = organisation_of(sender)
        with TemporaryDirectory(prefix="zorgbus-") as folder:
            await save_to(path := Path(folder) / "table", table)
            return await self._store(organisation, await self._read(path, sheet, mapping))

    async def draft(
        self,
        sender: Principal,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> OwnPriceDraft:
        """Reads a list and keeps it for a day, so that its account can be seen before `accept`."""
        organisation = organisation_of(sender)
        with TemporaryDirectory(prefix="zorgbus-") as folder:
            await save_to(path := Path(folder) / "table", table)
            found, stored = await self._read(path, sheet, mapping), await self._files.save(path)
        await store.add_draft(self._database, stored.id, organisation, {"sheet": sheet, "mapping": mapping})
        replaces = await store.count_prices(self._database, organisation)
        return OwnPriceDraft(**dict(await self._account(found)), id=stored.id, replaces=replaces)

    async def accept(self, sender: Principal, draft: UUID) -> OwnPriceCount:
        organisation = organisation_of(sender)
        if (choices := await store.draft_choices(self._database, draft, organisation)) is None:
            raise not_found("price list")
        async with self._files.on_disk(draft) as path:
            return await self._store(organisation, await self._read(path, **choices), draft)

    async def clear(self, sender: Principal) -> None:
        async with self._database.transaction() as tx:
            await store.replace_prices(tx, organisation_of(sender), {})
            await access_log.record(tx, access.of_setting(Action.DELETE, "own-prices"))

    async def put(self, sender: Principal, zi: str, price: NewOwnPrice) -> CheckedOwnPrice:
        start_date, amount = price.start_date or ALWAYS, abs(price.amount)  # no "-0"
        async with self._database.transaction() as tx:
            await store.put_price(tx, organisation_of(sender), int(zi), start_date, amount, price.end_date)
            value = price.model_dump(mode="json")
            await access_log.record(tx, access.of_setting(Action.UPDATE, f"own-prices/{zi}", **value))
        stored = OwnPrice(zi=zi, start_date=price.start_date, amount=amount, end_date=price.end_date)
        return (await self._checked([stored]))[0]

    async def remove(self, sender: Principal, zi: str) -> None:
        async with self._database.transaction() as tx:
            if not await store.remove_prices(tx, organisation_of(sender), int(zi)):
                raise not_found("own price")
            await access_log.record(tx, access.of_setting(Action.DELETE, f"own-prices/{zi}"))

    async def settings(self, sender: Principal) -> OwnPriceSettings:
        return OwnPriceSettings(fallback=await store.fallback(self._database, organisation_of(sender)))

    async def configure(self, sender: Principal, settings: OwnPriceSettings) -> OwnPriceSettings:
        async with self._database.transaction() as tx:
            await store.put_fallback(tx, organisation_of(sender), settings.fallback)
            line = access.of_setting(Action.UPDATE, "own-price-settings", fallback=settings.fallback)
            await access_log.record(tx, line)
        return settings

    async def _read(self, path: Path, sheet: str | None, mapping: Sequence[str]) -> OwnList:
        with table_problems():
            found = await asyncio.to_thread(read_own_list, path, sheet, mapping)
        if not found.portions:
            return found
        articles = await store.in_newest_release(self._database, {zi for zi, _ in found.portions})
        return await asyncio.to_thread(per_pack, found, articles)

    async def _store(self, organisation: str, found: OwnList, draft: UUID | None = None) -> OwnPriceCount:
        account = await self._account(found)
        async with self._database.transaction() as tx:
            replaced = await store.replace_prices(tx, organisation, found.prices, found.end_dates)
            await self._files.delete(tx, draft)
            line = access.of_setting(Action.UPDATE, "own-prices", prices=account.prices, replaced=replaced)
            await access_log.record(tx, line)
        return account.model_copy(update={"replaced": replaced})

    async def _account(self, found: OwnList) -> OwnPriceCount:
        articles = await store.in_newest_release(self._database, {zi for zi, _ in found.prices})
        doubts = (
            f"Row {found.row_numbers[zi, start]}: {doubt}"
            for (zi, start), amount in found.prices.items()
            if (doubt := doubt_about_own_price(zi, amount, articles[zi]["aip"] if zi in articles else None))
        )
        warnings = await asyncio.to_thread(_first_few, doubts)
        return OwnPriceCount(prices=len(found.prices), warnings=warnings, reading=found.reading)

    async def _checked(self, prices: Sequence[OwnPrice]) -> list[CheckedOwnPrice]:
        articles = await store.in_newest_release(self._database, {int(price.zi) for price in prices})
        checked = []
        for price in prices:
            article = articles.get(int(price.zi))
            name, aip = (article["name"], article["aip"]) if article else (None, None)
            doubt = doubt_about_own_price(int(price.zi), price.amount, aip)
            checked.append(
                CheckedOwnPrice(**dict(price), name=name, aip=aip, warnings=[doubt] if doubt else [])
            )
        return checked


def _first_few(doubts: Iterator[str]) -> list[str]:
    warnings = list(islice(doubts, MAX_REPORTED))
    if further := sum(1 for _ in doubts):
        warnings.append(f"Further rows with a warning: {further:,}.")
    return warnings
