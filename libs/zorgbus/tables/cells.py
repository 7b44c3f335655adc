"""A cell's value, and reading it as text or as yes or no."""

import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from zorgbus.tables.errors import CellError

Cell = str | bool | int | float | Decimal | date | datetime | time | timedelta | None

_SPACING = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
)
_YES = ("ja", "j", "yes", "y", "true", "waar", "1")
_NO = ("nee", "n", "no", "false", "onwaar", "0")
_BOOLEANS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)


def cell_text(value: Cell) -> str:
    """Any cell as trimmed NFC text with ordinary spaces; an empty cell gives ''."""
    if isinstance(value, str):
        if value.isascii():
            return value.strip()
        return unicodedata.normalize("NFC", value.translate(_SPACING)).strip()
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        # Excel keeps 15 digits; the rest is binary noise.
        value = Decimal(f"{value:.15g}")
    if isinstance(value, Decimal) and abs(value.adjusted()) < 50:
        return f"{value:f}"
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    return str(value)


def is_blank(cells: Iterable[Cell]) -> bool:
    return not any(map(cell_text, cells))


def parse_text(value: Cell) -> str:
    """Like `cell_text`, but an empty cell is an error."""
    if text := cell_text(value):
        return text
    raise CellError("is empty; fill it in", code="empty")


def parse_boolean(value: Cell) -> bool:
    text = parse_text(value)
    answer = _BOOLEANS.get(text.lower().removesuffix(".0").removesuffix(",0"))
    if answer is None:
        raise CellError("is not yes or no; write ja or nee", text)
    return answer
