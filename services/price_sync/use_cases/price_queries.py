"""Prices: of dispensings, through time, on the coming first of the month, and of alternatives."""

import asyncio
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby

from price_sync.models import (
    Alternatives,
    ComingChange,
    ComingChanges,
    Dispensing,
    History,
    Insurers,
    Level,
    Outcome,
    Outcomes,
    Period,
    Price,
)
from price_sync.rules.access import READ
from price_sync.rules.refusals import no_release
from price_sync.rules.values import Question
from price_sync.store import contract_prices, facts, insurer_names, releases
from price_sync.use_cases.alternatives import alternatives_to
from price_sync.use_cases.barcodes import Scanned, identify
from price_sync.use_cases.outcomes import gist_of, outcome_of, price_of, refused
from price_sync.use_cases.paging import page
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.database import Connection, Database, Record

SPARE_CANDIDATES = 25  # not every candidate turns out to change


def first_of_next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


class Pricer:
    """The own price list that counts is that of the sender's organisation."""

    def __init__(self, database: Database) -> None:
        self._database = database

    async def price(self, sender: Principal, dispensing: Dispensing) -> Price:
        sender.require(*READ)
        async with self._database.connection() as connection:
            question, scanned = await _one(connection, dispensing)
            (row,) = await facts.of(connection, [question], sender.organisation)
        return _with_scan(price_of(row, dispensing.quantity), scanned)

    async def price_all(self, sender: Principal, dispensings: Sequence[Dispensing]) -> Outcomes:
        sender.require(*READ)
        async with self._database.connection() as connection:
            found = await _identified(connection, dispensings)
            questions = [each[0] for each in found if not isinstance(each, Problem)]
            rows = iter(await facts.of(connection, questions, sender.organisation))

        def outcome(dispensing: Dispensing, each: tuple[Question, Scanned | None] | Problem) -> Outcome:
            if isinstance(each, Problem):
                return refused(each)
            (_, scanned), plain = each, outcome_of(next(rows), dispensing.quantity)
            return Outcome(price=_with_scan(plain.price, scanned)) if plain.price and scanned else plain

        return Outcomes(outcomes=await asyncio.to_thread(lambda: list(map(outcome, dispensings, found))))

    async def insurers(self, sender: Principal) -> Insurers:
        sender.require(*READ)
        codes = await contract_prices.insurers(self._database)
        return Insurers(insurers=codes, names=await insurer_names.by_code(self._database))

    async def history(self, sender: Principal, uzovi: str, zi: str) -> History:
        sender.require(*READ)
        key = int(uzovi), int(zi)
        async with self._database.transaction(snapshot=True) as tx:
            records = await facts.records(tx, *key)
            days = await facts.turning_days(tx, *key, sender.organisation)
            rows = await facts.of(tx, [(*key, day) for day in days], sender.organisation)
        if not records and all(gist_of(row) == "unknown-article" for row in rows):
            raise Problem(404, "unknown-article", f"No release has article {zi}, nor has this insurer.")
        firsts = (next(alike) for _, alike in groupby(rows, gist_of))
        periods = [Period(start_date=row["day"], **dict(outcome_of(row))) for row in firsts]
        return History(records=records, periods=periods)

    async def coming_changes(
        self,
        sender: Principal,
        uzovi: str,
        day: date | None = None,
        after: str | None = None,
        limit: int = 100,
    ) -> ComingChanges:
        """What differs between the last day of `day`'s month and the first of the next."""
        sender.require(*READ)
        first = first_of_next_month(day or today())
        eve, insurer, organisation = first - timedelta(days=1), int(uzovi), sender.organisation
        found: list[ComingChange] = []
        async with self._database.transaction(snapshot=True) as tx:
            old, new = await releases.on_day(tx, eve), await releases.on_day(tx, first)
            if old is None or new is None:
                raise no_release(eve, await releases.oldest(tx))
            pair, numbers = (old["id"], new["id"]), [int(after or -1)]
            while len(found) <= limit and (
                numbers := await facts.candidates(
                    tx, pair, first, insurer, organisation, numbers[-1], limit + SPARE_CANDIDATES
                )
            ):
                questions = [(insurer, zi, each) for zi in numbers for each in (eve, first)]
                rows = await facts.of(tx, questions, organisation)
                found += await asyncio.to_thread(_changes, rows, limit + 1 - len(found))
        changes, following = page(found, limit, lambda change: change.zi)
        loaded = new["applies_from"] == first
        return ComingChanges(date=first, release_loaded=loaded, changes=changes, next=following)

    async def alternatives(
        self, sender: Principal, dispensing: Dispensing, level: Level = Level.PRK, limit: int = 100
    ) -> Alternatives:
        """Articles in the same PRK or GPK that are covered and can be dispensed: preferred, then cheapest."""
        sender.require(*READ)
        async with self._database.transaction(snapshot=True) as tx:
            question, _ = await _one(tx, dispensing)
            return Alternatives(alternatives=(await alternatives_to(tx, *question, level))[:limit])


def _changes(rows: Sequence[Record], most: int) -> list[ComingChange]:
    """The rows come in pairs: an article on the last day of a month, and on the next day."""
    found: list[ComingChange] = []
    for old, new in zip(rows[::2], rows[1::2], strict=True):
        if len(found) < most and gist_of(old) != gist_of(new):
            before, after = outcome_of(old), outcome_of(new)
            if price := after.price or before.price:
                found.append(ComingChange(zi=price.zi, name=price.name, before=before, after=after))
    return found


async def _identified(
    tx: Connection, dispensings: Sequence[Dispensing]
) -> list[tuple[Question, Scanned | None] | Problem]:
    """Per dispensing what it asks and what its barcode gave, or why the barcode gave no article."""
    days = [each.date or today() for each in dispensings]
    codes = [(each.gtin, day) for each, day in zip(dispensings, days, strict=True) if each.gtin]
    answers = iter(await identify(tx, codes))
    found: list[tuple[Question, Scanned | None] | Problem] = []
    for each, day in zip(dispensings, days, strict=True):
        if each.zi:
            found.append(((int(each.uzovi), int(each.zi), day), None))
        elif isinstance(answer := next(answers), Scanned):
            found.append(((int(each.uzovi), answer.zi, day), answer))
        else:
            found.append(answer)
    return found


async def _one(tx: Connection, dispensing: Dispensing) -> tuple[Question, Scanned | None]:
    (found,) = await _identified(tx, [dispensing])
    if isinstance(found, Problem):
        raise found
    return found


def _with_scan(price: Price, scanned: Scanned | None) -> Price:
    if scanned is None:
        return price
    return price.model_copy(update={"scan": scanned.scan, "warnings": [*price.warnings, *scanned.caveats]})
