"""Numbers, money and dates as the reader writes them. Times are Dutch times."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

import orjson
from babel.dates import format_date, format_datetime
from babel.numbers import format_currency, format_decimal

from zorgbus.contracts.calendar import AMSTERDAM, day_of
from zorgbus.web.languages import LOCALES

_DAY = "d MMM y".replace(" ", "\N{NO-BREAK SPACE}")
NOTHING = "\N{EN DASH}"


@cache
def filters(language: str) -> dict[str, Callable[..., str]]:
    locale = LOCALES[language]

    def number(value: float | Decimal | str) -> str:
        return format_decimal(value, locale=locale, decimal_quantization=False)

    def money(value: Decimal | str) -> str:
        """Never rounded: a price per unit has more than two decimals."""
        return format_currency(Decimal(value), "EUR", locale=locale, decimal_quantization=False)

    def day(value: date | str) -> str:
        value = date.fromisoformat(value) if isinstance(value, str) else value
        return format_date(day_of(value) if isinstance(value, datetime) else value, _DAY, locale)

    def moment(value: datetime, pattern: str = "d MMM y, HH:mm:ss") -> str:
        return format_datetime(value, pattern, AMSTERDAM, locale)

    def indented(value: object) -> str:
        return orjson.dumps(value, option=orjson.OPT_INDENT_2).decode()

    shown: list[Callable[..., str]] = [number, money, day, moment, indented]
    return {format_.__name__: _or_dash(format_) for format_ in shown} | {"text": _or_dash(str)}


def _or_dash(format_: Callable[..., str]) -> Callable[..., str]:
    def show(value: Any, *arguments: Any) -> str:
        return NOTHING if value is None or value == "" else format_(value, *arguments)

    return show
