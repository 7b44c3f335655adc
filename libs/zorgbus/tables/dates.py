"""Dates as Dutch users and their spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Literal

from zorgbus.tables.cells import Cell, cell_text, parse_text
from zorgbus.tables.errors import CellError

DateOrder = Literal["day-first", "month-first"]

_MONTH_NAMES = (
    "januari january jan", "februari february feb febr", "maart march mrt mar maa", "april apr", "mei may",
    "juni june jun", "juli july jul", "augustus august aug", "september sep sept", "oktober october okt oct",
    "november nov", "december dec",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(
    r"^(?:(?:maan|dins|woens|donder|vrij|zater|zon)dag|(?:mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|ma|di|wo|do|vr|za|zo|mon|tue|wed|thu|fri|sat|sun)[.,]? "
)
_TIME = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d(?::\d\d(?:[.,]\d+)?)?) ?([ap]m)? ?(?:z|utc|[-+]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[.,]0+)?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|e)?"
_NAMED = (
    re.compile(_DAY + r"[-/. ]*(?P<month>[a-z]+)[-/., ']*(?P<year>\d{4}|\d\d)", re.ASCII),
    re.compile(r"(?P<month>[a-z]+)[-/. ]*" + _DAY + r"[-/., ]+(?P<year>\d{4}|\d\d)", re.ASCII),
    re.compile(r"(?P<year>\d{4})[-/. ](?P<month>[a-z]+)[-/. ]+" + _DAY, re.ASCII),
)
# Five digits only (1927 to 2173): a shorter number may as well be a year.
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,]0+)?", re.ASCII)
_SERIAL_EPOCH = date(1899, 12, 30)
_DASHES = str.maketrans("\u2010\u2011\u2012\u2013\u2212", "-----")
_MAX_LENGTH = 60
_DAY_FIRST_DATES_PER_TYPO = 100


def parse_date(
    value: Cell,
    *,
    order: DateOrder | None = "day-first",
    window: tuple[date, date] | None = None,
    drop_time: bool = False,
) -> date:
    """A date. `order=None` refuses 01-02-2024 as ambiguous.

    A two-digit year needs a `window`, the earliest and latest plausible date, in which one century fits; the
    window checks nothing else. A time other than midnight is refused unless `drop_time`.
    """
    if isinstance(value, datetime):
        if value.time() != time.min and not drop_time:
            raise _has_time(cell_text(value))
        return value.date()
    if isinstance(value, date):
        return value
    shown = parse_text(value)
    text, at_midnight = _date_part(shown)
    if not at_midnight and not drop_time:
        raise _has_time(shown)
    if match := _YEAR_LAST.fullmatch(text):
        day, month = _day_and_month(int(match[1]), int(match[3]), order, shown)
        return _build(match[4], month, day, window, shown)
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _build(match[1], int(match[2]), int(match[3]), window, shown)
    if match := _SERIAL.fullmatch(text):
        return _SERIAL_EPOCH + timedelta(days=int(match[1]))
    for pattern in _NAMED:
        if (match := pattern.fullmatch(_WEEKDAY.sub("", text))) and match["month"] in _MONTHS:
            return _build(match["year"], _MONTHS[match["month"]], int(match["day"]), window, shown)
    raise CellError("is not a date; write it like 31-12-2024", shown)


def date_order_of(values: Iterable[Cell]) -> DateOrder | None:
    """Day-first, or None when the column shows month-first dates that are more than a stray typing error."""
    day_first: Counter[str] = Counter()
    month_first: Counter[str] = Counter()
    for value in values:
        if isinstance(value, str) and (match := _YEAR_LAST.fullmatch(_date_part(cell_text(value))[0])):
            first, separator, second = int(match[1]), match[2], int(match[3])
            day_first[separator] += 1 <= second <= 12 < first <= 31
            month_first[separator] += 1 <= first <= 12 < second <= 31
    # Per separator, so that a few American rows pasted into a long Dutch list still count.
    doubtful = any(count * _DAY_FIRST_DATES_PER_TYPO > day_first[key] for key, count in month_first.items())
    return None if doubtful else "day-first"


def _date_part(text: str) -> tuple[str, bool]:
    """The text without its time, and whether that time was absent or midnight."""
    if len(text) > _MAX_LENGTH:
        return "", True
    text = text.lower() if text.isascii() else text.lower().translate(_DASHES)
    if ":" not in text or not (match := _TIME.search(text)):
        return text, True
    hour = int(match[1]) % 12 if match[3] == "am" else int(match[1])
    return text[: match.start()], hour == 0 and match[3] != "pm" and not match[2].strip("0:.,")


def _day_and_month(first: int, second: int, order: DateOrder | None, shown: str) -> tuple[int, int]:
    if order == "month-first":
        return second, first
    if 1 <= first <= 12 < second <= 31:
        raise CellError("has the month before the day; write it like 31-12-2024", shown)
    if order is None and first != second and 1 <= first <= 12 and 1 <= second <= 12:
        raise CellError(
            "can be day-first or month-first, since other dates in the column have the month first; "
            "write them all like 2024-12-31",
            shown,
            "ambiguous",
        )
    return first, second


def _build(year: str, month: int, day: int, window: tuple[date, date] | None, shown: str) -> date:
    if len(year) == 4 and (found := _existing(int(year), month, day)):
        return found
    centuries = (1800, 1900, 2000, 2100) if len(year) == 2 else ()
    dates = [found for century in centuries if (found := _existing(century + int(year), month, day))]
    if not dates:
        raise CellError("is not an existing date; write it like 31-12-2024 or 2024-12-31", shown)
    dates = [each for each in dates if window and window[0] <= each <= window[1]]
    if len(dates) != 1:
        raise CellError("leaves the century open; write the year with four digits", shown, "ambiguous")
    return dates[0]


def _existing(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year >= 1800 else None
    except ValueError:
        return None


def _has_time(shown: str) -> CellError:
    return CellError("has a time of day; give only the date", shown)
