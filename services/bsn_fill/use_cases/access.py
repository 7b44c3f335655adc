"""The access log's lines. A list is logged as a whole, and one row under its BSN. No line holds a name."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

from bsn_fill.models import Row
from bsn_fill.rules.outcomes import Answer
from bsn_fill.rules.patient_row import held_bsn
from bsn_fill.rules.question import BSN
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.runtime.access_log import Access, Action, Actor, Kind
from zorgbus.runtime.jobs import Job


def of_list(action: Action, fill_id: UUID, step: str, **details: Any) -> Access:
    return Access(action, Kind.PATIENT_LIST, object=str(fill_id), details={"step": step, **details})


def of_questions(job: Job, url: str, channel: str, rows: int) -> Access:
    """zorgbus asks SBV-Z for whoever started the fill. A job of an earlier release does not say who."""
    starter = Actor(**job.arguments.get("starter", {}))
    return of_list(Action.DISCLOSE, UUID(job.arguments["fill"]), "ask", channel=channel, rows=rows)._replace(
        actor=starter._replace(address=urlsplit(url).hostname, by_process=True)
    )


def of_row(action: Action, fill_id: UUID, row: Row, **details: Any) -> list[Access]:
    """A row can show two people: the one whose BSN the list holds, and the one whom SBV-Z found."""
    subjects = patients([row.bsn, held_bsn(row.values.get("bsn", ""))], row.answer)
    return [
        Access(action, Kind.PATIENT_ROW, subject, f"{fill_id}/{row.row}", details=details or None)
        for subject in subjects
    ]


def of_look_up(
    service: str, asked: str | None, answer: Answer | None = None, refusal: str | None = None
) -> list[Access]:
    return [
        Access(Action.SEARCH, Kind.PATIENT, subject, refusal=refusal, details={"service": service})
        for subject in patients([asked], answer)
    ]


def patients(known: Iterable[str | None], answer: Answer | None) -> list[str | None]:
    """Each BSN once, or None alone where there is none."""
    numbers = dict.fromkeys([*known, answer.fields.get(BSN) if answer else None])
    return [number for number in numbers if number and is_bsn(number)] or [None]
