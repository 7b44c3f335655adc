"""Translates what the use cases say. They speak English, as the API does, with the values filled in.

A phrase is such a sentence with placeholders. The start of a placeholder's name says what it holds: `cause`
is another phrase, `day` a date, `amount` euros, `decimal` a number, `list` quoted names. Anything else may be
users' text, and is left alone, but for the separators in a count.
"""

import re
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from gettext import NullTranslations
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from zorgbus.web import formats
from zorgbus.web.languages import N_, translations

_LONGEST = 3000
_MOST_JOINTS = 3
_REMEMBERED = 10_000
_JOINT = re.compile(r"(?<=\.) (?=[A-Z])")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+")
_JOINERS = (N_(" and "), N_(" (or "), N_(" (column "), N_(" (mapped from "))
_LIST_WORDS = re.compile(f"(?<=['\")])(?:{'|'.join(map(re.escape, _JOINERS))})")
_PLACEHOLDER = re.compile(r"%\((\w+)\)s")
_SHAPES = {"day": r"\d{4}-\d\d-\d\d", "amount": r"\d+\.\d+", "decimal": r"\d+(?:\.\d+)?"}

# What zorgbus.tables says of a file or a cell.
_TABLES = (
    N_("'%(value)s' %(cause)s"),
    N_("the cell %(cause)s"),
    N_("is empty; fill it in"),
    N_("is not a date; write it like 31-12-2024"),
    N_("is not an existing date; write it like 31-12-2024 or 2024-12-31"),
    N_("has the month before the day; write it like 31-12-2024"),
    N_("leaves the century open; write the year with four digits"),
    N_("is not a number; write it like 1234,56"),
    N_("is not a whole number; leave the decimals out"),
    N_("is not an identifier; write its %(width)s digits and nothing else"),
    N_("has %(count)s digits; it should have %(width)s"),
    N_("is not yes or no; write ja or nee"),
    N_("missing column %(list)s; the file has %(found)s"),
    N_("missing columns %(list)s; the file has %(found)s"),
    N_("the file is empty; it needs a header row and the rows below it"),
    N_("the file is %(cause)s, not a table; save the table itself as CSV or xlsx"),
    N_("there is no sheet %(name)s; choose from %(names)s"),
    N_("the sheets %(names)s all hold rows that look like data; choose one, or put all rows on one sheet"),
    N_("stands for no date; fill in the real one"),
    N_(
        "may have day and month exchanged, since Excel left other dates in the column as text; export "
        "the dates again, like 2024-12-31"
    ),
    N_(
        "can have a decimal mark or a thousands separator; leave the thousands separator out, or add a "
        "zero after the decimals"
    ),
    N_("row %(row)s looks like data, not like a header; add a header row"),
    N_(
        "row %(row)s looks like data, and stands above the header in row %(header)s; move it below the "
        "header, or remove it"
    ),
    N_(
        "rows %(first)s and %(second)s are headers of blocks with different columns; put all rows under "
        "one header, or save each block as a file of its own"
    ),
    N_(
        "column %(position)s, %(header)s, is not used but may be %(column)s; say so with the mapping "
        "%(use)s, or leave it out with %(skip)s"
    ),
    N_("%(list)s each give %(column)s; remove all but one, or choose with a mapping such as %(use)s"),
    N_("write each mapping as HEADER=COLUMN, or as #3=COLUMN for the third column"),
    N_("the mapping names %(unknown)s; the columns are %(names)s"),
    N_("none of the columns %(names)s was found; the file has %(found)s"),
    N_(
        "can be day-first or month-first, since the column has American dates (the month first, or AM and"
        " PM); write them all like 2024-12-31"
    ),
    N_("has a time of day; give only the date"),
    N_("lost digits to a spreadsheet's rounding; export it again with the column formatted as text"),
    N_("cannot be read: %(cause)s"),
    N_("row %(row)s, column '%(name)s': %(cause)s"),
    N_("the row holds NUL bytes or bytes that are not text; type it again"),
    N_("the row holds NUL or other characters that are not text; type it again"),
    N_('a quote (") opens a cell and does not close it; remove it, or double a quote inside a cell'),
    N_(
        "the row has %(count)s cells and the header %(width)s; put quotes around a value that holds "
        "%(mark)s, or remove the surplus"
    ),
    N_("line %(line)s is longer than %(limit)s characters; shorten it"),
    N_("a cell is longer than %(limit)s characters; shorten it"),
    N_("the header in row %(row)s cannot be read: %(cause)s"),
    N_("is not a known encoding; try utf-8 or windows-1252"),
    N_(
        "the file mixes encodings: line %(line)s is UTF-8 and part of it is not; check the accented "
        "letters there and save the whole file as UTF-8"
    ),
    N_(
        "the file mixes encodings: line %(line)s is UTF-8 and line %(other)s is not; check the accented "
        "letters there and save the whole file as UTF-8"
    ),
    N_("line %(line)s onward is neither UTF-8 nor Windows-1252; save the file as CSV UTF-8"),
    N_("binary data"),
    N_("a PDF document"),
    N_("an image"),
    N_("a gzip archive"),
    N_("a 7-Zip archive"),
    N_("a RAR archive"),
    N_("a zip archive"),
    N_("a text document"),
    N_("a Word document"),
    N_("a database"),
    N_("a web page or XML"),
    N_("the row is not a JSON object; write it as {…}"),
    N_('the JSON holds no objects with fields; write it like [{"column": "value"}]'),
    N_("a field name in the JSON holds characters that are not text; type it again"),
    N_("the line is not valid JSON: %(words)s"),
    N_("the JSON is not valid at line %(line)s, column %(position)s: %(words)s"),
    N_("the JSON holds several arrays of objects (%(names)s); keep one"),
    N_("the JSON is nested more than %(limit)s levels deep; flatten it"),
    N_("a JSON object gives the same field twice; keep one"),
    N_("the JSON is %(size)s bytes and the limit is %(limit)s; send it as CSV or JSON lines"),
    N_("the file is %(size)s bytes and the limit is %(limit)s; split it into smaller files"),
    N_("the unzipped workbook is %(size)s bytes and the limit is %(limit)s; save the table as CSV"),
    N_("the table has more than %(limit)s rows; split it into smaller files"),
    N_("the table has more than %(limit)s columns; remove those not needed"),
    N_("the workbook is damaged or cut off, or is no workbook; open it in Excel and save it again as xlsx"),
    N_("the workbook is protected with a password; save a copy without one"),
    N_("the workbook reaches past %(limit)s cells; %(cause)s"),
    N_("the workbook takes more than %(limit)s seconds to open; %(cause)s"),
    N_("the workbook spans too many cells to open; %(cause)s"),
    N_("delete stray cells far from the table and sheets not needed, or save the table as CSV"),
    N_("an Excel sheet holds %(rows)s rows of %(cells)s cells at most; use CSV"),
    N_("row %(row)s has a cell of over %(limit)s characters; use CSV"),
)
PHRASES = (
    *_TABLES,
    N_("Your session has ended, so nothing was changed."),
    N_("This form is from an earlier session, so nothing was changed."),
    N_("This sign-in has expired, or was started in another window."),
    N_("The identity provider did not sign you in."),
    N_("The identity provider answered for another sign-in."),
    N_("This needs a token with scope %(scope)s."),
    N_("This needs a token that names the sender's %(claim)s."),
    N_("The request body is larger than the limit of %(limit)s bytes."),
    N_("The request failed; the service's log says why."),
    N_("Try again: %(cause)s."),
    N_("the database is not available"),
    N_("the issuer is not available"),
    N_("The handler failed again: %(reason)s"),
    N_("is not a URL"),
    N_("must start with https://"),
    N_("must not hold a user name or password"),
    N_("points outside the permitted networks"),
)


Say = Callable[[str], str]


class _Translation(NamedTuple):
    phrase: str
    text: str


class Phrases:
    def __init__(self, phrases: Iterable[str]) -> None:
        # The most specific first: the one with the most fixed text.
        self._phrases = sorted(phrases, key=lambda phrase: -len(_PLACEHOLDER.sub("", phrase)))

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        return [_pattern(phrase) for phrase in self._phrases]

    def translate(self, text: str, language: str, catalogue: NullTranslations) -> str:
        """Several sentences are translated one by one. One that no phrase matches stays as it is."""
        if len(text) > _LONGEST:
            return text
        whole = self._as_one(text, language, catalogue)
        for joint in islice(_JOINT.finditer(text), _MOST_JOINTS):
            first = self._as_one(text[: joint.start()], language, catalogue)
            # A placeholder can swallow the end of one sentence and the start of the next. So the whole
            # counts only where its phrase has several sentences itself.
            if first and (not whole or first.phrase == whole.phrase or not _JOINT.search(whole.phrase)):
                rest = text[joint.end() :]
                if (translated := self.translate(rest, language, catalogue)) != rest or not whole:
                    return first.text + joint[0] + translated
        return whole.text if whole else text

    def _as_one(self, text: str, language: str, catalogue: NullTranslations) -> _Translation | None:
        def shown(name: str, value: str) -> str:
            if _kind(name) == "cause":
                return self.translate(value, language, catalogue)
            if _kind(name) == "list":
                return _LIST_WORDS.sub(lambda word: catalogue.gettext(word[0]), value)
            if name != "value" and _THOUSANDS.fullmatch(value):
                return formats.filters(language)["number"](value.replace(",", ""))
            format_ = {"day": "day", "amount": "money", "decimal": "number"}.get(_kind(name))
            return formats.filters(language)[format_](value) if format_ else value

        for phrase, pattern in zip(self._phrases, self._patterns, strict=True):
            if match := pattern.fullmatch(text):
                values = {name: shown(name, value) for name, value in match.groupdict().items()}
                return _Translation(phrase, catalogue.gettext(phrase) % values)
        return None


def in_dutch(package: Path, phrases: Iterable[str]) -> Say:
    """For a download, which says the same few things in many rows. `package` holds the translations."""
    known = Phrases([*PHRASES, *phrases])

    @lru_cache(maxsize=_REMEMBERED)
    def say(text: str) -> str:
        return known.translate(text, "nl", translations("nl", package, Path(__file__).parent))

    return say


def _kind(name: str) -> str:
    return name.partition("_")[0]


def _pattern(phrase: str) -> re.Pattern[str]:
    def shape(name: str) -> str:
        # A name that opens a phrase is one word, or it would take in the place that stands before it.
        opens = name in ("name", "file") and phrase.startswith(f"%({name})s")
        return r"\S+" if opens else _SHAPES.get(_kind(name), ".+?")

    pieces = (
        f"(?P<{part}>{shape(part)})" if at % 2 else re.escape(part)
        for at, part in enumerate(_PLACEHOLDER.split(phrase))
    )
    return re.compile("".join(pieces), re.DOTALL)
