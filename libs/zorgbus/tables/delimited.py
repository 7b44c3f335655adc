"""Splits CSV text into records.

The standard `csv` reader lets one stray quote swallow the rows after it, and cannot go back. Here a quote
that does not close properly costs only its own line.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from zorgbus.tables.cells import Cell, is_blank
from zorgbus.tables.encoding import open_text
from zorgbus.tables.errors import LimitError
from zorgbus.tables.escaping import unescape
from zorgbus.tables.limits import Limits
from zorgbus.tables.source import Record, Source, length_fault

DELIMITERS = (";", "\t", ",", "|")
SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[;,\t ]*(?:[\r\n]|$)', re.IGNORECASE)

_MAX_LINES_PER_ROW = 500
_DAMAGED = re.compile("[\0\ud800-\udfff]")
_QUOTED_REST = re.compile(r'((?:[^"]++|"")*+)"')
_DAMAGE_FAULT = "the row holds NUL bytes or bytes that are not text; type it again"
_QUOTE_FAULT = 'a quote (") opens a cell and does not close it; remove it, or double a quote inside a cell'


@dataclass(kw_only=True)
class DelimitedSource(Source):
    path: Path
    encoding: str
    delimiter: str
    has_sep_line: bool

    def records(self, width: int | None = None) -> Iterator[Record]:
        delimiter, limits = self.delimiter, self.limits
        splitter = _QuoteSplitter(delimiter, width, limits)
        with open_text(self.path, self.encoding) as file:
            lines = Lines(file, limits)
            if self.has_sep_line:
                lines.take()
            while line := lines.take():
                number = lines.number
                raw = line.rstrip("\r\n\x1a")
                fault = None
                if '"' not in raw:
                    cells = raw.split(delimiter)
                elif (quoted := splitter.split(line, lines)) is not None:
                    cells, raw = quoted
                else:
                    cells, fault = raw.split(delimiter), _QUOTE_FAULT
                if "\0" in raw or (not raw.isascii() and _DAMAGED.search(raw)):
                    fault, raw = _DAMAGE_FAULT, printable(raw)
                    cells = [printable(cell) for cell in cells]
                if "=" in raw or "'" in raw:
                    cells = [unescape(cell) for cell in cells]
                if len(raw) > limits.cell_length:
                    fault = fault or length_fault(cells, limits)
                if not is_blank(cells):
                    yield Record(number, cells, fault, raw)

    def headers(self, record: Record) -> tuple[str, ...]:
        cells: list[Cell] = list(record.cells)
        while is_blank(cells[-1:]):
            cells.pop()
        return super().headers(record._replace(cells=cells))


def printable(text: str) -> str:
    """Text that PostgreSQL and JSON can hold."""
    return _DAMAGED.sub("\ufffd", text)


class Lines:
    """Numbered lines of bounded length, which can be given back."""

    def __init__(self, file: TextIO, limits: Limits) -> None:
        self.number = 0
        self._file = file
        self._longest = limits.line_length
        self._returned: deque[str] = deque()

    def take(self) -> str:
        line = self._returned.popleft() if self._returned else self._file.readline(self._longest + 1)
        self.number += 1
        if len(line) > self._longest:
            raise LimitError(f"line {self.number} is longer than {self._longest:,} characters; shorten it")
        return line

    def give_back(self, lines: list[str]) -> None:
        self._returned.extendleft(reversed(lines))
        self.number -= len(lines)


class _QuoteSplitter:
    def __init__(self, delimiter: str, width: int | None, limits: Limits) -> None:
        self._delimiter = delimiter
        self._width = width
        self._limits = limits
        self._opening = re.compile(' *+"')
        self._closing = re.compile(rf"[ \xa0]*(?:({re.escape(delimiter)})|[\r\n\x1a]*\Z)")

    def split(self, line: str, lines: "Lines") -> tuple[list[str], str] | None:
        """The cells and raw text of the row that starts at `line`; None when its quotes are wrong."""
        raw = line.rstrip("\r\n")
        if raw[0] == raw[-1] == '"':
            cells = raw[1:-1].split(f'"{self._delimiter}"')
            if raw.count('"') == 2 * len(cells):
                return cells, raw
        taken = [line]
        if (parsed := self._parse(taken, lines)) is None:
            lines.give_back(taken[1:])
            return None
        return parsed, "".join(taken).rstrip("\r\n")

    def _parse(self, taken: list[str], lines: Lines) -> list[str] | None:
        cells: list[str] = []
        line, position, all_quoted = taken[0], 0, True
        while True:
            if opening := self._opening.match(line, position):
                position, start = opening.end(), ""
                while not (rest := _QUOTED_REST.match(line, position)):
                    start += line[position:]
                    if self._runs_away(start, cells, taken):
                        return None
                    line, position = lines.take(), 0
                    taken.append(line)
                    if not line:
                        return None
                if not (closing := self._closing.match(line, rest.end())):
                    return None
                cells.append((start + rest[1]).replace('""', '"'))
                if not closing[1]:
                    break
                position = closing.end()
                continue
            all_quoted = False
            if (end := line.find(self._delimiter, position)) < 0:
                cells.append(line[position:].rstrip("\r\n\x1a"))
                break
            cells.append(line[position:end])
            position = end + 1
        return cells if all_quoted or not self._are_separate_rows(taken) else None

    def _runs_away(self, cell: str, cells: list[str], taken: list[str]) -> bool:
        return (
            len(cell) > self._limits.cell_length
            or len(taken) >= _MAX_LINES_PER_ROW
            or len(cells) >= (self._width or self._limits.columns)
        )

    def _are_separate_rows(self, taken: list[str]) -> bool:
        """Two stray quotes make valid CSV of the rows between them, but those still look like rows."""
        if len(taken) == 1 or self._width is None or self._width < 2:
            return False
        full = [line.count(self._delimiter) >= self._width - 1 for line in taken]
        return full[0] and any(full[1:])
