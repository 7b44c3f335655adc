"""A table that has been opened, and its rows."""

import contextlib
import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Literal, TypeVar, overload

from zorgbus.tables.cells import Cell, cell_text, is_blank, parse_boolean, parse_text
from zorgbus.tables.columns import Column, header_key
from zorgbus.tables.dates import DateOrder, date_order_of, parse_date
from zorgbus.tables.errors import CellError, CellErrorCode
from zorgbus.tables.layout import Layout
from zorgbus.tables.numbers import DecimalMark, decimal_mark_of, parse_decimal, parse_digits, parse_integer

T = TypeVar("T")
Window = tuple[dt.date, dt.date] | None


class Table:
    """Iterate over it for the rows, as often as needed. The file must stay in place meanwhile."""

    def __init__(
        self,
        layout: Layout,
        columns: Sequence[Column],
        positions: dict[str, int],
        decimal_mark: DecimalMark | None = None,
        date_order: DateOrder | None = None,
    ) -> None:
        self.format = layout.source.format
        self.encoding = layout.source.encoding
        self.delimiter = layout.source.delimiter
        self.sheet = layout.source.sheet
        self.header_row = layout.header.number
        self.headers = layout.headers
        self.positions = positions
        self.mapping = {self.headers[position]: name for name, position in positions.items()}
        self._layout = layout
        self._declared = {column.name for column in columns}
        self._marks: dict[str, DecimalMark | None] = (
            dict.fromkeys(positions, decimal_mark) if decimal_mark else {}
        )
        self._orders: dict[str, DateOrder | None] = dict.fromkeys(positions, date_order) if date_order else {}

    def has(self, column: str) -> bool:
        return column in self.positions

    def count(self) -> int:
        """The number of rows, unreadable ones included. Reads the file."""
        return sum(1 for _ in self)

    def __iter__(self) -> Iterator["Row"]:
        source, width, usual_width = self._layout.source, len(self.headers), self._layout.usual_width
        keys = [header_key(header) for header in self.headers]
        probe = next((position for position, key in enumerate(keys) if key), 0)
        count = 0
        for number, cells, fault, raw in source.records(width):
            if number <= self.header_row:
                continue
            if len(cells) > width:
                # An empty surplus also counts when other rows lack it: the cells may have shifted.
                if not fault and (len(cells) > usual_width or not is_blank(cells[width:])):
                    fault = (
                        f"the row has {len(cells)} cells and the header {width}; "
                        f"put quotes around a value that holds {source.delimiter!r}, or remove the surplus"
                    )
                cells = cells[:width]
            elif len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            if not fault and _repeats_header(cells, keys, probe):
                continue
            count += 1
            source.limits.check_rows(count)
            yield Row(self, number, tuple(cells), fault, raw)

    def decimal_mark(self, column: str) -> DecimalMark | None:
        """The stated mark, or the one that the column proves. The first call reads the file."""
        if column not in self._marks:
            self._marks[column] = decimal_mark_of(self._values(column))
        return self._marks[column]

    def date_order(self, column: str) -> DateOrder | None:
        """The stated order, else day-first unless the column casts doubt. The first call reads the file."""
        if column not in self._orders:
            self._orders[column] = date_order_of(self._values(column))
        return self._orders[column]

    def _values(self, column: str) -> Iterator[Cell]:
        if (position := self.positions.get(column)) is not None:
            yield from (row.cells[position] for row in self if not row.fault)


def _repeats_header(cells: Sequence[Cell], keys: list[str], probe: int) -> bool:
    first = cells[probe]
    if not isinstance(first, str) or first.isdigit() or header_key(first) != keys[probe]:
        return False
    return any(keys) and [header_key(cell_text(cell)) for cell in cells] == keys


class Row:
    """One row. If it has a `fault`, `cells` is a best effort for showing, and reading a column raises."""

    __slots__ = ("_raw", "cells", "fault", "number", "table")

    def __init__(
        self, table: Table, number: int, cells: tuple[Cell, ...], fault: str | None, raw: str | None
    ) -> None:
        self.table = table
        self.number = number
        self.cells = cells
        self.fault = fault
        self._raw = raw

    @property
    def raw(self) -> str:
        """The row's text in the file; for other formats than CSV, its cells."""
        return ";".join(map(cell_text, self.cells)) if self._raw is None else self._raw

    def __getitem__(self, column: str) -> Cell:
        """The trimmed cell; None if it is empty or the file lacks this optional column."""
        if self.fault:
            raise self.error(column, f"cannot be read: {self.fault}", "unreadable-row")
        position = self.table.positions.get(column)
        if position is None:
            if column not in self.table._declared:
                raise KeyError(column)
            return None
        cell = self.cells[position]
        return (cell_text(cell) or None) if isinstance(cell, str) else cell

    def error(self, column: str, problem: str, code: CellErrorCode = "invalid") -> CellError:
        """An error about one of this row's cells, also for callers' own rules: "is not a known kind"."""
        position = self.table.positions.get(column)
        if position is None:
            return CellError(problem, "", code, self.number, column)
        value = "" if self.fault else cell_text(self.cells[position])
        return CellError(problem, value, code, self.number, self.table.headers[position])

    @overload
    def text(self, column: str, *, required: Literal[True] = True) -> str: ...
    @overload
    def text(self, column: str, *, required: bool) -> str | None: ...
    def text(self, column: str, *, required: bool = True) -> str | None:
        return self._read(column, required, parse_text)

    @overload
    def boolean(self, column: str, *, required: Literal[True] = True) -> bool: ...
    @overload
    def boolean(self, column: str, *, required: bool) -> bool | None: ...
    def boolean(self, column: str, *, required: bool = True) -> bool | None:
        return self._read(column, required, parse_boolean)

    @overload
    def digits(self, column: str, width: int, *, required: Literal[True] = True) -> str: ...
    @overload
    def digits(self, column: str, width: int, *, required: bool) -> str | None: ...
    def digits(self, column: str, width: int, *, required: bool = True) -> str | None:
        return self._read(column, required, lambda cell: parse_digits(cell, width))

    @overload
    def integer(self, column: str, *, required: Literal[True] = True) -> int: ...
    @overload
    def integer(self, column: str, *, required: bool) -> int | None: ...
    def integer(self, column: str, *, required: bool = True) -> int | None:
        return self._read(column, required, lambda cell: self._number(column, cell, parse_integer))

    @overload
    def decimal(self, column: str, *, required: Literal[True] = True) -> Decimal: ...
    @overload
    def decimal(self, column: str, *, required: bool) -> Decimal | None: ...
    def decimal(self, column: str, *, required: bool = True) -> Decimal | None:
        return self._read(column, required, lambda cell: self._number(column, cell, parse_decimal))

    @overload
    def date(
        self, column: str, *, required: Literal[True] = True, window: Window = None, drop_time: bool = False
    ) -> dt.date: ...
    @overload
    def date(
        self, column: str, *, required: bool, window: Window = None, drop_time: bool = False
    ) -> dt.date | None: ...
    def date(
        self, column: str, *, required: bool = True, window: Window = None, drop_time: bool = False
    ) -> dt.date | None:
        def parse(cell: Cell) -> dt.date:
            # Only a date that reads two ways is worth a pass over its column.
            if column not in self.table._orders:
                with contextlib.suppress(CellError):
                    return parse_date(cell, order=None, window=window, drop_time=drop_time)
            return parse_date(cell, order=self.table.date_order(column), window=window, drop_time=drop_time)

        return self._read(column, required, parse)

    def _number(self, column: str, cell: Cell, parse: Callable[..., T]) -> T:
        try:
            return parse(cell)
        except CellError as error:
            if error.code != "ambiguous":
                raise
        return parse(cell, decimal_mark=self.table.decimal_mark(column))

    def _read(self, column: str, required: bool, parse: Callable[[Cell], T]) -> T | None:
        cell = self[column]
        if cell is None and not required:
            return None
        try:
            return parse(cell)
        except CellError as error:
            raise self.error(column, error.problem, error.code) from None
