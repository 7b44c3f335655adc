"""Price records, and answers that hold them. The guideline names the fields; the wrapper is invented."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

PROPERTIES = (
    "soort_code",
    "nummer",
    "soort_prijs",
    "bedrag",
    "soort_bron",
    "bron",
    "afwijkende_vergoedingsstatus",
    "startdatum",
    "vervallen",
)


class Price(NamedTuple):
    uzovi: str
    zi: int
    start: date
    amount: Decimal
    status: int = 6
    withdrawn: bool = False

    def fields(self) -> dict[str, str]:
        return {
            "soort_code": "1",
            "nummer": f"{self.zi:08}",
            "soort_prijs": "7",
            "bedrag": f"{self.amount:.6f}",
            "soort_bron": "2",
            "bron": self.uzovi,
            "afwijkende_vergoedingsstatus": str(self.status),
            "startdatum": f"{self.start} 00:00:00",
            "vervallen": "J" if self.withdrawn else "N",
        }


def as_xml(records: Iterable[Mapping[str, str]], properties: Sequence[str] = PROPERTIES) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<prijzen>\n'
    for fields in records:
        elements = [f"<{name}>{fields[name]}</{name}>" for name in properties if name in fields]
        yield f"<prijs>{''.join(elements)}</prijs>\n"
    yield "</prijzen>\n"


def as_html(records: Iterable[Mapping[str, str]], properties: Sequence[str] = PROPERTIES) -> Iterator[str]:
    yield "<!DOCTYPE html>\n<html><head><title>prijs</title></head><body><table>\n"
    for fields in records:
        yield f"<tr>{''.join(f'<td>{fields[name]}</td>' for name in properties if name in fields)}</tr>\n"
    yield "</table></body></html>\n"
