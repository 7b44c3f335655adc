"""What the result adds to each of the list's own rows."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from bsn_fill.rules import question as q
from zorgbus.tables import Cell, header_key

ADDED = ("BSN", "Outcome", "Flags", "Messages")
_DEATH = "DatumOverlijden"
REGISTERED = (
    q.FIRST_NAMES, q.PREFIX, q.SURNAME, q.STREET, q.NUMBER, q.LETTER, q.ADDITION, q.POSTCODE,
    "Woonplaatsnaam", "Regel1AdresBuitenland", "Regel2AdresBuitenland", "Regel3AdresBuitenland",
    "LandAdresBuitenland", _DEATH,
)  # fmt: skip


def result_headers(own: Sequence[str], *, registered: bool, say: Callable[[str], str] = str) -> list[str]:
    taken = set(map(header_key, own))
    added = [f"{name} (SBV-Z)" if header_key(name) in taken else name for name in map(say, ADDED)]
    return [*own, *added, *(f"{name} (SBV-Z)" for name in REGISTERED if registered)]


def registered_cells(person: Mapping[str, str]) -> list[Cell]:
    return [
        _day(person[name]) if name == _DEATH and name in person else person.get(name) for name in REGISTERED
    ]


def _day(text: str) -> Cell:
    """A date with an unknown day stays as SBV-Z wrote it."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        return text
