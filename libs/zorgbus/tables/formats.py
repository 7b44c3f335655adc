"""The file formats, and how to tell them from a file's first bytes."""

from enum import StrEnum
from pathlib import PurePath

from zorgbus.tables.errors import TableError


class Format(StrEnum):
    """All are read; CSV and XLSX are also written."""

    CSV = "csv"
    XLSX = "xlsx"
    XLS = "xls"
    ODS = "ods"
    JSON = "json"

    @property
    def suffix(self) -> str:
        return f".{self.value}"

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES[self]

    @classmethod
    def from_suffix(cls, name: str | PurePath) -> "Format":
        """The format in which to write a file of this name."""
        for candidate in (cls.CSV, cls.XLSX):
            if PurePath(name).suffix.lower() == candidate.suffix:
                return candidate
        raise TableError(f"cannot tell how to write {PurePath(name).name!r}; end the name in .csv or .xlsx")


_MEDIA_TYPES = {
    Format.CSV: "text/csv; charset=utf-8",
    Format.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    Format.XLS: "application/vnd.ms-excel",
    Format.ODS: "application/vnd.oasis.opendocument.spreadsheet",
    Format.JSON: "application/json",
}
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OTHER_SIGNATURES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"GIF8": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"{\\rtf": "a text document",
    b"SQLite format": "a database",
}


def not_a_table(kind: str) -> TableError:
    return TableError(f"the file is {kind}, not a table; save the table itself as CSV or xlsx")


def refuse_other_formats(head: bytes) -> None:
    for signature, kind in _OTHER_SIGNATURES.items():
        if head.startswith(signature):
            raise not_a_table(kind)
