"""Writes lines to the access log."""

import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from zorgbus.contracts.access import Action, Actor, Kind
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.contracts.model import Model
from zorgbus.runtime.access_log.attempts import Attempt, Purpose, current_actor, nothing_to_log
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.sql import columns, unnest

log = logging.getLogger(__name__)

_SUBJECT = re.compile(r'"subject"\s*:\s*"([0-9]{9})"')
_PAGING = {"before", "after", "limit"}

# The fields of an Access, and then those of its Actor.
COLUMNS = (
    *("action", "kind", "subject", "object", "data_type", "refusal", "profile", "authorisations", "details"),
    *("user_id", "role", "organisation", "application", "address", "token_id", "by_process"),
)
_LINES = unnest("text text text text text text bigint bigint jsonb text text text text text text bool")
ADD = f"INSERT INTO access_log ({', '.join(COLUMNS)}) SELECT * FROM {_LINES}"
# COPY takes less time for each line, and one more round trip.
LINES_WORTH_A_COPY = 20


class Access(NamedTuple):
    """A line to write. AccessLine describes the fields. Without `actor` it is the request's sender."""

    action: Action
    kind: Kind
    subject: str | None = None
    object: str | None = None
    data_type: str | None = None
    refusal: str | None = None
    profile: int | None = None
    authorisations: int | None = None
    details: dict[str, Any] | None = None
    actor: Actor | None = None

    def __repr__(self) -> str:
        return f"Access({self.action}, {self.kind}, …)"  # without the BSN


async def record(tx: Connection | Database, *accesses: Access) -> None:
    """Writes these lines. For a change, pass its transaction, so that both commit or neither does."""
    if accesses:
        usual = current_actor()
        lines = [(*fields, *(actor or usual)) for *fields, actor in accesses]
        if len(lines) < LINES_WORTH_A_COPY:
            await tx.execute(ADD, *columns(lines))
        else:
            await tx.copy_records_to_table("access_log", columns=COLUMNS, records=lines)
    nothing_to_log()


def found(kind: Kind, filters: Model | Mapping[str, Any], subjects: Iterable[str | None]) -> list[Access]:
    """The lines of a search: one for each patient that it asked for or found, and one if there is none."""
    if isinstance(filters, Model):
        filters = filters.model_dump(mode="json", exclude_none=True, exclude=_PAGING)
    asked = filters.get("subject")
    details = {name: value for name, value in filters.items() if name != "subject" or not is_bsn(value or "")}
    patients = [subject for subject in dict.fromkeys((asked, *subjects)) if subject and is_bsn(subject)]
    return [Access(Action.SEARCH, kind, subject, details=details or None) for subject in patients or [None]]


def patients_in(message: str) -> list[str]:
    """The BSNs that a message gives as its subject, also when the rest of it cannot be read."""
    return [subject for subject in dict.fromkeys(_SUBJECT.findall(message)) if is_bsn(subject)]


async def settle(
    database: Database, attempt: Attempt, purpose: Purpose, status: int, route: str, ids: Iterable[object]
) -> None:
    """Logs a refusal, or a request for which no line was written, before the answer is sent.

    `ids` are the values in the request's path. A request without a valid token is not logged, because anybody
    could fill the log with those.
    """
    is_refused = 400 <= status < 500
    if attempt.actor is None or status >= 500 or (attempt.has_its_line and not is_refused):
        return
    if not is_refused and purpose.action not in (Action.READ, Action.SEARCH):
        log.error("%s wrote no access line in its own transaction", route)
    access = Access(
        purpose.action,
        purpose.kind,
        attempt.subject if is_bsn(attempt.subject or "") else None,
        "".join(filter(str.isprintable, "/".join(map(str, ids))))[:255] or None,
        refusal=(attempt.refusal or str(status)) if is_refused else None,
        details={"route": route},
        actor=attempt.actor,
    )
    await record(database, access)
