"""Writes tables for Dutch Excel, row by row. Text stays text; numbers and dates become numbers and dates."""

import codecs
import csv
import io
import itertools
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import IO, Any

from zorgbus.tables.cells import Cell, cell_text
from zorgbus.tables.errors import LimitError, TableError
from zorgbus.tables.escaping import escape
from zorgbus.tables.formats import Format

Target = str | Path | IO[bytes]

_CHUNK = 1 << 16
_EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
_EXCEL_CELL_LENGTH = 32_767
_EXCEL_DIGITS = 15
_EXCEL_SHEET_NAME = 31
# Excel has no dates before 1900, and takes 1900 for a leap year.
_EXCEL_FIRST_DATE = (1900, 3)
_LOOKS_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]


def write_table(
    target: Target,
    format: Format,
    headers: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    *,
    sheet: str = "Blad1",
) -> None:
    """Writes one table as CSV or xlsx, to a path or a binary file."""
    if format == Format.XLSX:
        write_workbook(target, [Sheet(sheet, headers, rows)])
    elif format == Format.CSV:
        with Path(target).open("wb") if isinstance(target, str | Path) else nullcontext(target) as file:
            for chunk in csv_chunks(headers, rows):
                file.write(chunk)
    else:
        raise TableError(f"tables are written as csv or xlsx, not as {format}")


def csv_chunks(headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """A CSV file in pieces: UTF-8 with a BOM, semicolons, CRLF and decimal commas."""
    buffer = io.StringIO()
    plain = csv.writer(buffer, delimiter=";")
    quoted = csv.writer(buffer, delimiter=";", quoting=csv.QUOTE_ALL)

    def write(row: Sequence[Cell]) -> None:
        cells = [_csv_text(cell) for cell in row]
        text = "".join(cells)
        # Quoting every cell tells a reader that a line break inside one is meant.
        (quoted if "\n" in text or "\r" in text else plain).writerow(cells)

    yield codecs.BOM_UTF8
    write(headers)
    for row in rows:
        write(row)
        if buffer.tell() >= _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def plain_csv_chunks(headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """A CSV file for programs: UTF-8 without a BOM, semicolons, and every cell as it is.

    Excel would drop its leading zeros and run its formulas.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";")
    for row in itertools.chain([headers], rows):
        writer.writerow([cell if isinstance(cell, str) else cell_text(cell) for cell in row])
        if buffer.tell() >= _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def write_workbook(target: Target, sheets: Iterable[Sheet]) -> None:
    """Writes an xlsx workbook. Sheet names are shortened and made unique as Excel demands."""
    import xlsxwriter  # slow to load, and most commands write no workbook

    # A folder of our own, so that no rows stay behind on disk when writing fails.
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(target).open("wb") if isinstance(target, str | Path) else nullcontext(target) as file,
    ):
        options = {"constant_memory": True, "tmpdir": folder, "remove_timezone": True, "use_zip64": True}
        workbook = xlsxwriter.Workbook(file, options)
        writer = _WorkbookWriter(workbook)
        try:
            for sheet in sheets:
                writer.add(sheet)
            workbook.close()
        finally:
            for worksheet in workbook.worksheets():
                worksheet.row_data_fh.close()


def _csv_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return escape(cell)
    if isinstance(cell, bool):
        return "WAAR" if cell else "ONWAAR"
    if isinstance(cell, int | float | Decimal):
        text = _number_text(cell)
        return text if _fits_excel(cell) else escape(text)
    return escape(cell_text(cell))


def _number_text(number: int | float | Decimal) -> str:
    text = cell_text(number).replace(".", ",")
    # 1,234 would be ambiguous to the next reader; 1,2340 is not.
    return text + "0" if _LOOKS_LIKE_THOUSANDS.fullmatch(text) else text


def _fits_excel(number: int | float | Decimal) -> bool:
    exact = Decimal(cell_text(number))
    digits = "".join(map(str, exact.as_tuple().digits)).rstrip("0")
    return exact.is_finite() and len(digits) <= _EXCEL_DIGITS and -30 < exact.adjusted() < _EXCEL_DIGITS


class _WorkbookWriter:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._names: set[str] = set()
        self._heading = workbook.add_format({"bold": True, "num_format": "@"})
        self._style = cache(lambda pattern: workbook.add_format({"num_format": pattern}))

    def add(self, sheet: Sheet) -> None:
        worksheet = self._workbook.add_worksheet(self._free_name(sheet.name))
        worksheet.freeze_panes(1, 0)
        for column, header in enumerate(sheet.headers):
            worksheet.set_column(column, column, min(max(len(header) + 2, 18), 50))
            self._write_text(worksheet, 0, column, header, self._heading)
        for number, row in enumerate(sheet.rows, 1):
            if number >= _EXCEL_ROWS or len(row) > _EXCEL_COLUMNS:
                raise LimitError(
                    f"an Excel sheet holds {_EXCEL_ROWS:,} rows of {_EXCEL_COLUMNS:,} cells at most; use CSV"
                )
            for column, cell in enumerate(row):
                if cell is not None and cell != "":
                    self._write(worksheet, number, column, cell)

    def _write(self, worksheet: Any, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, str):
            self._write_text(worksheet, row, column, cell, self._style("@"))
        elif isinstance(cell, bool):
            worksheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float | Decimal):
            if _fits_excel(cell):
                places = len(cell_text(cell).partition(".")[2])
                worksheet.write_number(
                    row, column, float(cell), self._style(f"0.{'0' * min(places, 30)}".rstrip("."))
                )
            else:
                self._write(worksheet, row, column, _number_text(cell))
        elif isinstance(cell, date) and (cell.year, cell.month) >= _EXCEL_FIRST_DATE:
            pattern = "dd-mm-yyyy hh:mm:ss" if isinstance(cell, datetime) else "dd-mm-yyyy"
            worksheet.write_datetime(row, column, cell, self._style(pattern))
        else:
            self._write(worksheet, row, column, cell_text(cell))

    def _write_text(self, worksheet: Any, row: int, column: int, text: str, style: Any) -> None:
        if len(text) > _EXCEL_CELL_LENGTH:
            raise LimitError(f"row {row + 1} has a cell of over {_EXCEL_CELL_LENGTH:,} characters; use CSV")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, and would not escape it.
            worksheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            worksheet.write_string(row, column, text, style)

    def _free_name(self, wanted: str) -> str:
        name = base = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:_EXCEL_SHEET_NAME].strip("' ") or "Blad"
        copy = 1
        while name.lower() in self._names:
            copy += 1
            name = f"{base[: _EXCEL_SHEET_NAME - 6]} ({copy})"
        self._names.add(name.lower())
        return name
