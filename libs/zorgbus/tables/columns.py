"""The columns that a caller expects, and matching a file's headers to them."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from zorgbus.tables.errors import ColumnError


@dataclass(frozen=True)
class Column:
    """Found under its name or an alias, in any case, spacing, punctuation and diacritics."""

    name: str
    aliases: Sequence[str] = ()
    required: bool = True


def header_key(header: str) -> str:
    """What is left of a header for comparing: 'Patiënt-nr.' gives 'patientnr'."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header).casefold()))


class Matcher:
    """An explicit mapping goes before names and aliases; a header mapped to None or '' is left out."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str | None]) -> None:
        self.columns = columns
        names = [column.name for column in columns]
        if unknown := [name for name in mapping.values() if name and name not in names]:
            raise ColumnError(f"the mapping names {_listed(unknown)}; the columns are {_listed(names)}")
        self._explicit = {header.strip(): name for header, name in mapping.items()}
        free = [column for column in columns if column.name not in mapping.values()]
        self._by_key: dict[str, str | None] = {
            header_key(alias): column.name for column in free for alias in column.aliases
        }
        self._by_key |= {header_key(column.name): column.name for column in free}
        self._by_key |= {header_key(header): name for header, name in mapping.items()}
        self._by_key.pop("", None)

    def find(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """The positions at which each column is found."""
        found: dict[str, list[int]] = {}
        exact = {self._explicit[header] for header in headers if header in self._explicit}
        for position, header in enumerate(headers):
            if header in self._explicit:
                name = self._explicit[header]
            elif (name := self._by_key.get(header_key(header))) in exact:
                continue
            if name:
                found.setdefault(name, []).append(position)
        return found

    def missing(self, headers: Sequence[str]) -> list[str]:
        found = self.find(headers)
        mapped = self._explicit.values()
        return [c.name for c in self.columns if (c.required or c.name in mapped) and c.name not in found]

    def positions(self, headers: Sequence[str]) -> dict[str, int]:
        """The one position of each column found; refuses missing and repeated columns."""
        found = self.find(headers)
        present = f"the file has {_listed(headers)}"
        if missing := self.missing(headers):
            wanted = ", ".join(self._described(column) for column in self.columns if column.name in missing)
            raise ColumnError(
                f"missing column{'s' * (len(missing) > 1)} {wanted}; {present}", headers, missing
            )
        if not found:
            names = [column.name for column in self.columns]
            raise ColumnError(f"none of the columns {_listed(names)} was found; {present}", headers, names)
        for name, positions in found.items():
            if len(positions) > 1:
                places = " and ".join(f"{headers[each]!r} (column {each + 1})" for each in positions)
                raise ColumnError(f"{places} each give {name!r}; remove or rename all but one", headers)
        return {name: positions[0] for name, positions in found.items()}

    def _described(self, column: Column) -> str:
        if mapped := [header for header, name in self._explicit.items() if name == column.name]:
            return f"{column.name!r} (mapped from {_listed(mapped)})"
        return repr(column.name) + (f" (or {_listed(column.aliases[:3])})" if column.aliases else "")


def _listed(names: Sequence[str]) -> str:
    shown = [repr(name[:60]) for name in names if name]
    return ", ".join(shown[:40]) + (", …" if len(shown) > 40 else "")
