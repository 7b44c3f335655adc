"""The program that opens a workbook, in a process of its own with capped memory.

calamine holds a sheet as a full rectangle and aborts when it cannot allocate one, so a tiny file with one
far-away cell would take a service down. This file imports nothing from the package, to start quickly.

It writes pickles to standard output: ("sheet", name, hidden, height, width), then ("rows", [(number, cells)])
for that sheet; or ("refused", reason, sheet).
"""

import contextlib
import itertools
import json
import pickle
import resource
import sys

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_BATCH = 500
_EXACT_WHOLE_NUMBERS = 1e15


def dump_sheets(path: str, only: str | None, cells_left: int) -> None:
    with open(path, "rb") as file:  # noqa: PTH123
        workbook = CalamineWorkbook.from_filelike(file)
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        hidden = about.visible != SheetVisibleEnum.Visible
        wanted = only is None or only.casefold() == about.name.casefold()
        sheet = workbook.get_sheet_by_name(about.name) if wanted else None
        if sheet is None or sheet.end is None:
            _send("sheet", about.name, hidden, 0, 0)
            continue
        cells_left -= sheet.height * sheet.width
        if cells_left < 0:
            _send("refused", "cells", about.name)
            return
        _send("sheet", about.name, hidden, sheet.height, sheet.width)
        rows = (
            (number, [_plain(cell) for cell in row])
            for number, row in enumerate(sheet.iter_rows(), 1)
            if row.count("") < len(row)
        )
        while batch := list(itertools.islice(rows, _BATCH)):
            _send("rows", batch)


def _plain(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT_WHOLE_NUMBERS:
        return int(cell)
    return cell


def _send(*message: object) -> None:
    pickle.dump(message, sys.stdout.buffer)


def main() -> None:
    path, only, cells, memory = json.loads(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # A lower cap is in force, or the system has none.
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        dump_sheets(path, only, cells)
    except PasswordError:
        _send("refused", "password", None)
    except CalamineError:
        _send("refused", "damaged", None)


if __name__ == "__main__":
    main()
