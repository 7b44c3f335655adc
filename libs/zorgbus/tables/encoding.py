"""Finds a text file's encoding from the whole file."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from zorgbus.tables.errors import TableError
from zorgbus.tables.formats import not_a_table

_BLOCK = 1 << 20
_BYTES_TO_JUDGE_CODE_PAGE = 1000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
# What UTF-8 text of names holds, and Windows-1252 text does not form by chance.
_SURELY_UTF8 = re.compile("[\u00a0-\u017f\u0300-\u030c\u1e00-\u1eff\u2010-\u20ac\ufeff]")
# Bytes, as surrogates, that betray another code page: whole words beyond ASCII, or signs such as the
# per mille where DOS and Macintosh keep their accented letters.
_NOT_WINDOWS = re.compile(
    "[^\x00-\x7f\udc80-\udca0]{6,}"
    "|(?<=[a-z])(?:[\udc81\udc82\udc87-\udc89\udc8b\udc8d-\udc90\udc9f]|\udc91(?=[a-z]{2}))"
)


def open_text(path: Path, encoding: str) -> TextIO:
    """Undecodable bytes arrive as surrogates or NULs, so that only their row is refused."""
    wide = encoding.startswith(("utf-16", "utf-32"))
    file = path.open(encoding=encoding, errors=_AS_NUL if wide else "surrogateescape", newline="")
    if file.read(1) != "\ufeff":
        file.seek(0)
    return file


def find_encoding(path: Path, head: bytes, stated: str | None) -> str:
    if encoding := _wide_encoding(head):
        return encoding
    if len(_CONTROL.findall(head.decode("latin-1"))) > 2 + len(head) // 50:
        raise not_a_table("binary data")
    if stated is None:
        return _utf8_or_windows(path)
    try:
        "".encode(stated)
    except LookupError:
        raise TableError(f"{stated!r} is not a known encoding; try utf-8 or windows-1252") from None
    return codecs.lookup(stated).name


def count_lines(path: Path, encoding: str) -> int:
    """At least the number of lines: a CRLF across two blocks counts twice."""
    lines = 1
    with open_text(path, encoding) as file:
        while block := file.read(_BLOCK):
            lines += block.count("\n") + block.count("\r") - block.count("\r\n")
    return lines


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _utf8_or_windows(path: Path) -> str:
    windows_line = utf8_line = None
    line = 1
    high_bytes = foreign_bytes = 0
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        while block := file.read(_BLOCK):
            if not block.isascii():
                windows_line = windows_line or _line_of(_NOT_UTF8, block, line)
                utf8_line = utf8_line or _line_of(_SURELY_UTF8, block, line)
                if windows_line and high_bytes < _BYTES_TO_JUDGE_CODE_PAGE:
                    high_bytes += len(_NOT_UTF8.findall(block))
                    foreign_bytes += sum(map(len, _NOT_WINDOWS.findall(block)))
            if windows_line and utf8_line:
                other = "part of it" if windows_line == utf8_line else f"line {windows_line}"
                raise TableError(
                    f"the file mixes encodings: line {utf8_line} is UTF-8 and {other} is not; "
                    "check the accented letters there and save the whole file as UTF-8"
                )
            line += block.count("\n")
    if foreign_bytes * 2 > high_bytes:
        raise TableError(
            f"line {windows_line} onward is neither UTF-8 nor Windows-1252; save the file as CSV UTF-8"
        )
    return "cp1252" if windows_line else "utf-8"


def _line_of(pattern: re.Pattern[str], block: str, first_line: int) -> int | None:
    match = pattern.search(block)
    return first_line + block.count("\n", 0, match.start()) if match else None


def _as_nul(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return "\0", error.end


_AS_NUL = "zorgbus.tables.nul"
codecs.register_error(_AS_NUL, _as_nul)
