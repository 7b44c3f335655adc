"""JSON as a table: an array of objects, an object that holds one such array, or an object per line."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from zorgbus.tables.cells import Cell, is_blank
from zorgbus.tables.delimited import Lines, printable
from zorgbus.tables.encoding import open_text
from zorgbus.tables.errors import LimitError, TableError
from zorgbus.tables.formats import Format
from zorgbus.tables.limits import Limits, check_size
from zorgbus.tables.source import Record, Source, length_fault

JSON_START = re.compile(r'\s*(?:\{\s*["}\']|\[\s*(?:[\[{\]"]|[-\d.]+\s*[,\]]|\Z))')

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', re.DOTALL)
_Items = Callable[[], Iterable[tuple[int, Any]]]


@dataclass
class _Unreadable:
    fault: str
    raw: str


@dataclass(kw_only=True)
class JsonSource(Source):
    keys: tuple[str, ...]
    items: _Items

    def records(self, width: int | None = None) -> Iterator[Record]:
        first_spellings: dict[str, str] = {}
        spelling = {key: first_spellings.setdefault(key.strip().casefold(), key) for key in self.keys}
        headers = tuple(first_spellings.values())
        yield Record(0, headers)
        for number, item in self.items():
            if len(headers) < len(self.keys) and isinstance(item, dict):
                item = _object([(spelling[key], value) for key, value in item.items()])
            if isinstance(item, _Unreadable):
                yield Record(number, (), item.fault, printable(item.raw))
            elif not isinstance(item, dict):
                yield Record(number, (), "the row is not a JSON object; write it as {…}", _dump(item))
            elif not is_blank(cells := [_cell(item.get(key)) for key in headers]):
                fault = length_fault(cells, self.limits)
                if any(isinstance(cell, str) and printable(cell) != cell for cell in cells):
                    fault = "the row holds NUL or other characters that are not text; type it again"
                    cells = [printable(cell) if isinstance(cell, str) else cell for cell in cells]
                yield Record(number, cells, fault, _dump(item) if fault else None)


def json_source(path: Path, encoding: str, limits: Limits) -> JsonSource:
    items = _line_items(path, encoding, limits) or _document_items(path, encoding, limits)
    keys: dict[str, Any] = {}
    count = 0
    for count, (_, item) in enumerate(items(), 1):
        limits.check_rows(count)
        if isinstance(item, dict):
            keys.update(item)
            limits.check_columns(len(keys))
    if count and not keys:
        raise TableError('the JSON holds no objects with fields; write it like [{"column": "value"}]')
    if any(printable(key) != key for key in keys):
        raise TableError("a field name in the JSON holds characters that are not text; type it again")
    return JsonSource(
        format=Format.JSON, limits=limits, most_rows=count, encoding=encoding, keys=tuple(keys), items=items
    )


def _line_items(path: Path, encoding: str, limits: Limits) -> _Items | None:
    """The items of a JSON lines file; None for any other JSON."""

    def items() -> Iterator[tuple[int, Any]]:
        with open_text(path, encoding) as file:
            lines = Lines(file, limits)
            while line := lines.take():
                if text := line.strip():
                    try:
                        yield lines.number, _load(text, limits)
                    except json.JSONDecodeError as error:
                        yield lines.number, _Unreadable(f"the line is not valid JSON: {error.msg}", text)

    with open_text(path, encoding) as file:
        head = file.read(limits.line_length)
    return items if re.match(r"\s*+\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", head) else None


def _document_items(path: Path, encoding: str, limits: Limits) -> _Items:
    check_size("the JSON", path.stat().st_size, limits.json_bytes, "send it as CSV or JSON lines")
    with open_text(path, encoding) as file:
        text = file.read()
    try:
        document = _load(text, limits)
    except json.JSONDecodeError as error:
        raise TableError(
            f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    if isinstance(document, _Unreadable):
        raise TableError(document.fault)
    rows = _array_in(document) if isinstance(document, dict) else document
    return lambda: enumerate(rows, 1)


def _array_in(document: dict[str, Any]) -> list[Any]:
    arrays = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = {key: rows for key, rows in arrays.items() if any(isinstance(row, dict) for row in rows)}
    if len(tables) > 1:
        raise TableError(
            f"the JSON holds several arrays of objects ({', '.join(map(repr, tables))}); keep one"
        )
    if tables:
        return next(iter(tables.values()))
    return [] if list(arrays.values()) == [[]] else [document]


def _load(text: str, limits: Limits) -> Any:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        if token.lastindex:
            depth += 1 if token.lastindex == 1 else -1
            if depth > limits.json_depth:
                raise LimitError(f"the JSON is nested more than {limits.json_depth} levels deep; flatten it")
    return _DECODER.decode(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Unreadable:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        return _Unreadable("a JSON object gives the same field twice; keep one", _dump(pairs))
    return fields


def _number(text: str) -> Decimal | str:
    """A number too large to be meant stays text, which the cell readers refuse."""
    return Decimal(text) if len(text) < 60 and len(text.lower().partition("e")[2]) < 5 else text


def _cell(value: Any) -> Cell:
    if isinstance(value, str | bool | Decimal):
        return value
    return "" if value is None else _dump(value)


def _dump(value: Any) -> str:
    return printable(json.dumps(value, ensure_ascii=False, default=str))


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=_number, parse_int=_number, parse_constant=str
)
