"""Reads a patient list row by row, and says of each what would be asked and what is wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from hashlib import blake2b
from pathlib import Path
from typing import Any

from bsn_fill import codes
from bsn_fill.checks import check
from bsn_fill.cleaning.cleaner import Cleaner, changes
from bsn_fill.columns import COLUMNS, lacking
from bsn_fill.outcomes import RowState
from bsn_fill.question import BSN, Change, Finding, Question
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.tables import (
    Cell,
    CellError,
    ColumnError,
    DateOrder,
    Limits,
    cell_text,
    parse_digits,
    read_table,
)

# SBV-Z takes 1,000,000 questions in a filling.
LIMITS = Limits(rows=1_000_000, file_bytes=500_000_000)
_NO_SEPARATORS = str.maketrans("", "", " .-")


@dataclass(slots=True)
class PatientRow:
    inputs: Mapping[str, str]  # the filled cells, by column name
    question: Question
    search_paths: list[int]
    findings: list[Finding]
    state: RowState
    number: int = 0
    cells: tuple[Cell, ...] = ()
    bsn: str | None = None
    duplicate_of: int | None = None
    fault: str | None = None

    @property
    def changes(self) -> list[Change]:
        return changes(self.inputs, self.question)


def filled(values: Mapping[Any, str]) -> dict[str, str]:
    """Values that were typed, as they would be read from a file."""
    return {name: text for name, value in values.items() if (text := cell_text(value))}


def examine(inputs: Mapping[str, str], cleaner: Cleaner, today: date) -> PatientRow:
    values, doubts = cleaner.clean(inputs)
    question, paths, findings = check(values, today)
    if doubts:
        # A date that is in doubt is not also missing.
        in_doubt = {doubt.field for doubt in doubts if doubt.severity == "F"}
        findings = doubts + [f._replace(field=None) if f.field in in_doubt else f for f in findings]
    row = PatientRow(inputs, question, paths, findings, RowState.READY if paths else RowState.INVALID)
    if "bsn" in inputs:
        row.bsn = _held_bsn(inputs["bsn"])
        if row.bsn:
            row.state, row.search_paths = RowState.HAS_BSN, []
            row.findings = [Finding("TF05", "F", BSN)]
        elif inputs["bsn"].strip("0-?. "):
            findings.append(Finding(codes.NOT_A_BSN, "W", BSN))
    return row


def _held_bsn(text: str) -> str | None:
    try:
        digits = parse_digits(text if text.endswith((".0", ",0")) else text.translate(_NO_SEPARATORS), 9)
    except CellError:
        return None
    return digits if is_bsn(digits) and int(digits) >= 1_000_000 else None


class PatientList:
    """Raises a TableError for a file that is no patient list. A row that cannot be read is still a row."""

    def __init__(
        self,
        path: Path,
        today: date,
        *,
        mapping: Mapping[str, str | None] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        date_order: DateOrder | None = None,
    ) -> None:
        self.table = read_table(
            path,
            COLUMNS,
            mapping=mapping,
            sheet=sheet,
            encoding=encoding,
            date_order=date_order,
            limits=LIMITS,
        )
        self._today = today
        self.missing_columns = lacking(set(self.table.positions))
        if len(self.missing_columns) == 3:
            raise ColumnError(
                "no column was recognised as a birth date, sex, name or address; map the headers",
                self.table.headers,
                self.missing_columns,
            )

    def __iter__(self) -> Iterator[PatientRow]:
        cleaner = Cleaner(self._today, lambda: self.table.date_order("birthDate"))
        positions = tuple(self.table.positions.items())
        # A digest per question in place of the question keeps a million rows small.
        first_asked: dict[int, int] = {}
        for source in self.table:
            if source.fault:
                row = PatientRow({}, {}, [], [Finding(codes.UNREADABLE_ROW, "F")], RowState.INVALID)
                row.fault = f"{source.fault}. It reads: {source.raw[:2000]}"
            else:
                cells = source.cells
                inputs = {name: text for name, at in positions if (text := cell_text(cells[at]))}
                row = examine(inputs, cleaner, self._today)
            row.number, row.cells = source.number, source.cells
            if row.state is RowState.READY:
                first = first_asked.setdefault(_digest(row.question), row.number)
                if first != row.number:
                    row.state, row.duplicate_of = RowState.DUPLICATE, first
                    row.findings.append(Finding(codes.DUPLICATE, "W"))
            yield row


def _digest(question: Question) -> int:
    text = "\0".join((*question, *question.values())).lower()
    return int.from_bytes(blake2b(text.encode(), digest_size=11).digest())
