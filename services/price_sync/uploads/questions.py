"""What a pharmacy's table leaves open about its quantities. Each is a question that a mapping answers."""

import re
from collections.abc import Callable, Sequence

from price_sync.rules.units import is_pack, is_unit, unit_named_in
from price_sync.uploads.dutch_columns import DUTCH_HEADERS
from zorgbus.tables import ColumnError, Table, cell_text, parse_mapping

Samples = dict[int, list[str]]  # per position, from 0

_SAMPLED = 200
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)")
_ASIDES = r"verplicht|optioneel|required|optional"
_OF_A_COUNT = re.compile(rf"\b(?:{_ASIDES}|in|aantal|totaal|eenheden|(?:af)?geleverde?|verstrekte?|s|en)\b")
_OF_A_PRICE = re.compile(
    rf"€|\b(?:{_ASIDES}|in|per|eur|euro|s|euros|(?:ex|excl|exclusief|zonder)\W*(?:btw|vat))\b"
)
_SMALL_NUMBER = re.compile(r"(?:[1-9][0-9]{0,3}|0(?=[.,]))(?:[.,][0-9]+)?")


def is_mapped(table: Table, column: str, mapping: Sequence[str]) -> bool:
    return table.has(column) and column in parse_mapping(mapping).values()


def ask_about_remarks(table: Table, mapping: Sequence[str]) -> None:
    """'Aantal (strips)' does not count tablets. A remark in brackets is asked, unless it is harmless."""
    for column in ("quantity", "packs", "amount"):
        if table.has(column) and not is_mapped(table, column, mapping):
            at = table.positions[column]
            if not _is_harmless(" ".join(_BRACKETS.findall(table.headers[at])).casefold(), column):
                raise ColumnError(
                    f"{_named(table, at)} has a remark that may change what its numbers mean; convert them "
                    f"and remove the remark, or have it ignored with the mapping #{at + 1}={column}",
                    table.headers,
                )


def unused_values(table: Table) -> Samples:
    """The first filled cells of each column that is neither used nor left out. Reads the file."""
    # What an earlier pricing added says nothing about what was dispensed.
    added = DUTCH_HEADERS if set(DUTCH_HEADERS) <= set(table.headers) else ()
    samples: Samples = {
        use.position - 1: []
        for use in table.uses
        if not use.column and use.reason != "left-out" and use.header not in added
    }
    wanting = list(samples)
    for row in table:
        if not wanting:
            break
        if not row.fault:
            for at in wanting:
                if text := cell_text(row.cells[at]):
                    samples[at].append(text)
            wanting = [at for at in wanting if len(samples[at]) < _SAMPLED]
    return samples


def ask_about_units(table: Table, samples: Samples) -> None:
    if not table.has("unit") and (at := _first_holding(samples, is_unit)) is not None:
        raise ColumnError(
            f"{_named(table, at)} is not used but holds units; say that it is the unit with the mapping "
            f"#{at + 1}=unit, or leave it out with #{at + 1}=",
            table.headers,
            ["unit"],
        )


def ask_about_numbers(table: Table, samples: Samples) -> None:
    if (at := _first_holding(samples, _SMALL_NUMBER.fullmatch)) is not None:
        raise ColumnError(
            f"{_named(table, at)} is not used but may hold quantities; map it with #{at + 1}=quantity or "
            f"#{at + 1}=packs, or leave it out with #{at + 1}= to price one pack per row",
            table.headers,
            ["quantity"],
        )


def ask_what_prices_are_for(table: Table, mapping: Sequence[str]) -> None:
    """In a price list, 'Aantal' may as well be the stock or the contents of a pack."""
    for column in ("quantity", "unit"):
        if table.has(column) and not is_mapped(table, column, mapping) and any(table.values(column)):
            at = table.positions[column]
            raise ColumnError(
                f"{_named(table, at)} may say what the price is for; if so, map it with #{at + 1}={column}, "
                f"and if every price is that of a whole pack, leave it out with #{at + 1}=",
                table.headers,
            )


def _is_harmless(remark: str, column: str) -> bool:
    said = re.findall(
        r"[^\W_]+|[%€$£]", (_OF_A_PRICE if column == "amount" else _OF_A_COUNT).sub(" ", remark)
    )
    if column == "quantity":  # its unit is held against each row's article
        return not said or (len(said) == 1 and unit_named_in(said[0]) is not None)
    return all(map(is_pack, said))


def _first_holding(samples: Samples, fits: Callable[[str], object]) -> int | None:
    return next(
        (at for at, texts in samples.items() if 2 * sum(bool(fits(text)) for text in texts) > len(texts)),
        None,
    )


def _named(table: Table, at: int) -> str:
    return f"column {at + 1}, {table.headers[at][:60]!r},"
