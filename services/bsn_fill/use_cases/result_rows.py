"""A result's headers and rows, with the API's values or in Dutch."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from bsn_fill.models import StoredFill
from bsn_fill.rules import finding_codes
from bsn_fill.rules.outcomes import RELEASED
from bsn_fill.rules.question import Finding
from bsn_fill.rules.reasons import EXPLANATIONS
from bsn_fill.rules.result_columns import registered_cells, result_headers
from bsn_fill.store.row_views import cells_of
from zorgbus.runtime.database import Record
from zorgbus.tables import Cell

Say = Callable[[str], str]


class Form(NamedTuple):
    registered: bool
    say: Say


def result_table(
    fill: StoredFill, pages: Iterable[list[Record]], form: Form
) -> tuple[list[str], Iterator[list[Cell]]]:
    lines = (_line(row, form) for page in pages for row in page)
    return result_headers(fill.headers or [], registered=form.registered, say=form.say), lines


def _line(row: Record, form: Form) -> list[Cell]:
    released = row["state"] in RELEASED
    flags = ", ".join(map(form.say, row["flags"]))
    added = [row["bsn"] if released else "", form.say(row["state"]), flags, _messages(row, form.say)]
    # The details of somebody who may not be the patient stay out, as the BSN does.
    person = row["answer"]["fields"] if released and row["answer"] else {}
    return [*cells_of(row["source"]), *added, *(registered_cells(person) if form.registered else ())]


def _messages(row: Record, say: Say) -> str:
    source, answer = row["source"], row["answer"] or {}
    said = {
        code: say(finding_codes.message(Finding(code, severity, field)))
        for code, severity, field in source["findings"]
    }
    said |= {message["code"]: say(message["text"]) for message in answer.get("messages", ())}
    parts = [f"{code}: {text}" for code, text in said.items()]
    parts += [say(EXPLANATIONS[reason]) for reason in row["reasons"]]
    details = {
        "Cause": source["fault"] and say(source["fault"]),
        "Same as row": row["duplicate_of"],
        "Deviating": ", ".join(answer.get("deviating", ())),
        "Asked with corrections": ", ".join(
            f"{say(name)} = {source['values'].get(name, '')}" for name in source["corrected"]
        ),
    }
    return " | ".join(parts + [f"{say(label)}: {value}" for label, value in details.items() if value])
