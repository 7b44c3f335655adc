"""The application's own list of subscriptions (table t2174), read and validated (table t2107)."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Kind
from zorgbus.contracts.identifiers import PATIENT_ROLE
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.logs import masked
from zorgbus.tables import (
    CellError,
    Column,
    Limits,
    Reading,
    Row,
    Table,
    TableError,
    parse_mapping,
    read_table,
)

MAX_FILE_BYTES = 1_000_000_000
_LIMITS = Limits(rows=5_000_000, file_bytes=MAX_FILE_BYTES)

ID = Column("abonnement-id", ("id", "subscription id"))
REQUESTER = Column("aanvrager-id", ("requester id",))
ROLE = Column("aanvrager-functie", ("requester role",))
# Not required here, because a file without them has a code of its own.
ORGANISATION = Column("abonnee-organisatie-id", ("organisation", "ura"), required=False, decisive=True)
APPLICATION = Column(
    "abonnee-applicatie-id", ("application id", "applicatie-id"), required=False, decisive=True
)
EVENT_TYPE = Column("abonnement-gebeurtenistype", ("event type", "gebeurtenistype"))
OBJECT = Column("abonnement-gebeurtenis-object", ("object",))
SUBJECT = Column("abonnement-gebeurtenis-subject", ("subject", "bsn"))
END_DATE = Column("abonnement-einddatum", ("end date", "einddatum"))
COLUMNS = (ID, REQUESTER, ROLE, ORGANISATION, APPLICATION, EVENT_TYPE, OBJECT, SUBJECT, END_DATE)

_DIGITS = {Kind.BSN: 9, Kind.UZOVI: 4, Kind.ZI_NUMBER: 8}
_NUMBER_LIKE = re.compile(r"[0-9]+[.,]0+|[0-9]+([.,][0-9]+)?[eE]\+[0-9]+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([ .,][0-9]{3})+|[0-9]{4}\.[0-9]{2}\.[0-9]{3}")
_ROLE_AS_NUMBER = re.compile(r"[0-9]{1,2}([.,][0-9]{1,3})?")


class LocalRow(NamedTuple):
    row_number: int
    id: str
    requester_id: str
    requester_role: str
    application_id: str
    event_type: str
    object: str
    subject: str
    end_date: date | None


def read(
    path: Path,
    organisation: str,
    applications: Collection[str],
    catalogue: Catalogue,
    *,
    sheet: str | None = None,
    mapping: Sequence[str] = (),
    account: Callable[[Reading], object] = lambda _: None,
) -> Iterator[LocalRow]:
    """Raises a Problem at the first fault: a row left out would be reported as missing.

    `account` is given the reading after the last row.
    """
    empty = True
    try:
        table = _open(path, sheet, mapping)
        for row in table:
            if row.fault:
                raise Problem(422, "unreadable-file", masked(f"Row {row.number}: {row.fault}"))
            empty = False
            yield _local_row(row, _application(row, organisation, applications), catalogue)
        account(table.reading())
    except CellError as error:
        detail = f"Row {error.row}, column {error.column}: {error.problem}"
        raise Problem(422, "unreadable-file", masked(detail)) from None
    except TableError as error:
        raise Problem(422, "unreadable-file", masked(str(error))) from None
    if empty:
        raise Problem(422, "NS101", "The file has no rows, so it names no URA or application id.")


def first_party(path: Path, sheet: str | None = None, mapping: Sequence[str] = ()) -> tuple[str, str] | None:
    """The organisation and application that the file's first row names."""
    for row in _open(path, sheet, mapping):
        ura, application = _identifier(row, ORGANISATION), _identifier(row, APPLICATION)
        if ura and application:
            return ura.zfill(8) if ura.isdecimal() else ura, application
    return None


def _open(path: Path, sheet: str | None, mapping: Sequence[str]) -> Table:
    return read_table(
        path, COLUMNS, sheet=sheet, mapping=parse_mapping(mapping), limits=_LIMITS, skip_totals=True
    )


def _application(row: Row, organisation: str, applications: Collection[str]) -> str:
    ura, named = _identifier(row, ORGANISATION), _identifier(row, APPLICATION)
    if not ura or not named:
        raise Problem(422, "NS101", f"Row {row.number} has no URA or no application id.")
    if ura.lstrip("0") != organisation.lstrip("0"):
        raise Problem(422, "INVALCERT", f"Row {row.number} has another URA than the sender's.")
    if named in applications:
        return named
    padded = [known for known in applications if named.isdecimal() and known.lstrip("0") == named.lstrip("0")]
    if len(padded) > 1:
        detail = (
            f"Row {row.number}, column {APPLICATION.name}: without leading zeros it fits two applications."
        )
        raise Problem(422, "unreadable-file", detail)
    if not padded:
        raise Problem(
            422, "SYN102", f"Row {row.number} has an application id that is not of the sender's organisation."
        )
    return padded[0]


def _local_row(row: Row, application: str, catalogue: Catalogue) -> LocalRow:
    event_type = row.text(EVENT_TYPE.name, required=False) or ""
    subject, requester = _identifier(row, SUBJECT), _identifier(row, REQUESTER)
    if subject.isdecimal() and (known := catalogue.get(event_type)):
        subject = subject.zfill(_DIGITS.get(known.subject, 0))
    return LocalRow(
        row_number=row.number,
        id=_identifier(row, ID) or row.text(ID.name),
        requester_id=requester.zfill(9) if requester.isdecimal() else requester,
        requester_role=_role(row.text(ROLE.name, required=False) or ""),
        application_id=application,
        event_type=event_type,
        object=_identifier(row, OBJECT),
        subject=subject,
        end_date=row.date(END_DATE.name, required=False),
    )


def _identifier(row: Row, column: Column) -> str:
    """Text, also where a spreadsheet made `123.0` or `722.933` of it. `1.2E+08` is refused."""
    text = row.text(column.name, required=False) or ""
    if text.isdecimal():
        return text if text.isascii() else unicodedata.normalize("NFKC", text)
    if column is not ID and _GROUPED.fullmatch(text):
        return re.sub("[ .,]", "", text)
    if _NUMBER_LIKE.fullmatch(text):
        return row.digits(column.name, 15).lstrip("0")
    return text


def _role(text: str) -> str:
    """A spreadsheet turns 01.015 into 1.015 or 1015, and 17.000 into 17 or 17000."""
    if _ROLE_AS_NUMBER.fullmatch(text):
        return f"{Decimal(text.replace(',', '.')):06.3f}"
    if text.isdecimal() and len(text) in (4, 5):
        return f"{text[:-3]:0>2}.{text[-3:]}"
    return PATIENT_ROLE if text == PATIENT_ROLE.lower() else text
