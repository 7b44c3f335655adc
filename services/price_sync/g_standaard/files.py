"""The files and fields that are imported, and the table and column that each goes to."""

import re
from dataclasses import dataclass

from price_sync.g_standaard.records import Kind

MANIFEST, LAYOUTS, ARTICLES, STATUSES = "BST000T", "BST001T", "BST004T", "BST014T"


@dataclass(frozen=True)
class Column:
    """A column that is not `required` stays empty in a release that lacks its field."""

    field: str
    name: str
    kind: Kind = Kind.CODE
    required: bool = True


def _optional(field: str, name: str, kind: Kind = Kind.CODE) -> Column:
    return Column(field, name, kind, required=False)


@dataclass(frozen=True)
class File:
    name: str
    table: str
    columns: tuple[Column, ...]
    required: bool = False


FILES = (
    File(
        ARTICLES,
        "articles",
        (
            Column("ATKODE", "zi"),
            Column("HPKODE", "hpk"),
            Column("ATNMNR", "name_number"),
            Column("PGIKPR", "aip", Kind.AMOUNT),
            _optional("VPINHV", "quantity", Kind.AMOUNT),
            _optional("PGBTWK", "vat_class"),
            _optional("XPKUND", "leaves_market", Kind.DATE),
        ),
        required=True,
    ),
    File(STATUSES, "article_statuses", (Column("ZINR", "zi"), Column("HPRZVV", "status"))),
    File("BST020T", "names", (Column("NMNR", "number"), Column("NMNAAM", "name", Kind.TEXT)), required=True),
    File(
        "BST031T",
        "trade_products",
        (
            Column("HPKODE", "hpk"),
            Column("PRKODE", "prk"),
            _optional("HPNAMN", "name_number"),
            _optional("XSINEH", "unit"),
            Column("HPRZVV", "status"),  # read only from a release without BST014T
        ),
        required=True,
    ),
    File(
        "BST052T",
        "prescription_products",
        (Column("PRKODE", "prk"), Column("GPKODE", "gpk"), _optional("PRNMNR", "name_number")),
    ),
    File(
        "BST701T",
        "entered_compositions",
        (
            Column("HPKODE", "hpk"),
            Column("GNVOLG", "position"),
            Column("GNMWHS", "kind", Kind.TEXT),
            Column("GNGNK", "gnk"),
        ),
    ),
    File(
        "BST705T",
        "product_compositions",
        (Column("HPKODE", "hpk"), Column("NIVSRL", "level"), Column("NIVUIT", "gsk")),
    ),
    File(
        "BST711T",
        "generic_products",
        (
            Column("GPKODE", "gpk"),
            Column("GSKODE", "gsk"),
            Column("SPKODE", "spk"),
            _optional("GPNMNR", "name_number"),
            _optional("GPKTVR", "form"),
            _optional("GPKTWG", "route"),
            _optional("XPEHHV", "base_unit"),
            _optional("ATCODE", "atc", Kind.TEXT),
        ),
    ),
    File(
        "BST715T",
        "compositions",
        (
            Column("GSKODE", "gsk"),
            Column("GNMWHS", "kind", Kind.TEXT),
            Column("GNNKPK", "gnk"),
            Column("GNMOMH", "amount", Kind.AMOUNT),
            Column("XNMOME", "unit"),
        ),
    ),
    File("BST720T", "super_products", (Column("SPKODE", "spk"), Column("SSKODE", "ssk"))),
    File(
        "BST725T",
        "stem_routes",
        (Column("SSKODE", "ssk"), Column("GNSTAM", "snk"), _optional("SSKTWG", "route")),
    ),
    File(
        "BST750T",
        "substances",
        (Column("GNGNK", "gnk"), Column("GNSTAM", "snk"), Column("GNGNAM", "name", Kind.TEXT)),
    ),
    File(
        "BST902T",
        "thesauri",
        (Column("TSNR", "thesaurus"), Column("TSITNR", "item"), Column("THNM50", "name", Kind.TEXT)),
    ),
)

_NEEDED = {MANIFEST, LAYOUTS, *(file.name for file in FILES)}


def needed_file(path: str) -> str | None:
    """The name of the file at this path, in any folder and case, if an import reads it."""
    name = re.split(r"[/\\]", path)[-1].upper().removesuffix(".TXT")
    return name if name in _NEEDED else None
