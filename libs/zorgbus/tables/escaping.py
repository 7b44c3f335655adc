"""Keeps text as text in a CSV file that Excel opens, and undoes that when reading."""

import re

# Excel shows these as they are written.
_HARMLESS = re.compile(
    r"-?(?:0|[1-9]\d{0,10})(?:,\d+)?|\d\d?-\d\d?-\d{4}|\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?", re.ASCII
)
# Excel would make a number or a date of these: 007, 1E5, 12-3, +31612345678.
_NUMBER_LIKE = re.compile(r" *[-+]?\d[-+\d.,:/ eE]{0,200}", re.ASCII)
_FORMULA_LIKE = re.compile(r"'*(?:[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20])")
_CONSTANT = re.compile(r' *="((?:[^"]|"")*)" *')


def escape(text: str) -> str:
    if _NUMBER_LIKE.fullmatch(text):
        return text if _HARMLESS.fullmatch(text) else f'="{text}"'
    return "'" + text if _FORMULA_LIKE.match(text) else text


def unescape(text: str) -> str:
    if text.startswith("'"):
        return text[1:] if _FORMULA_LIKE.match(text) else text
    if "=" in text and (match := _CONSTANT.fullmatch(text)):
        return match[1].replace('""', '"')
    return text
