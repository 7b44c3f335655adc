"""PROVISIONAL: the envelope of question and answer files. Its XSD is not public.

Section 3.6.2.1 says that header and trailer are attributes of an envelope, and names the error envelope.
The other names are ours. The questions and answers inside have the verified shape of `messages`.
"""

from dataclasses import dataclass
from datetime import date
from html import escape

from bsn_fill.sbvz.xml import Element, Unreadable
from zorgbus.contracts.problems import FieldError, Problem

NAMESPACE = "urn:zorgbus:provisional:sbv-z:initiele-vulling"
ENVELOPE = "BSNInformerEnvelop"
ERROR_ENVELOPE = "BSNInformerFoutEnvelop"
HEADER, RECORD, TRAILER, ERROR = "Voorlooprecord", "Bericht", "Sluitrecord", "Foutmelding"

TOTALS = ("TotaalAantalRecordsXIS", "TotaalAantalRecordsSBVZ", "AantalOpvraagrecordsTotaal")
COUNT_OF_RESULT = {
    "G": "AantalOpvraagrecordsGoed",
    "A": "AantalOpvraagrecordsGoedMetAfwijkendeGegevens",
    "F": "AantalOpvraagrecordsFout",
}
VERIFICATIONS = "AantalVerificatierecordsTotaal"


@dataclass(frozen=True)
class Header:
    number: str
    created_on: date
    sequence: int
    holder: str
    organisation_name: str
    email: str

    def check(self) -> None:
        """Annex 3's checks of the header, with the lengths of section 4.2.1."""
        rules = (
            (
                "uziNumber",
                self.number.isascii() and self.number.isdigit() and len(self.number) <= 9,
                "9 digits",
            ),
            ("sequence", 0 < self.sequence < 1000, "3 digits, so 999 files a day"),
            ("holder", 0 < len(self.holder.strip()) <= 64, "64 characters"),
            ("organisationName", 0 < len(self.organisation_name.strip()) <= 64, "64 characters"),
            ("email", "@" in self.email and len(self.email) <= 255, "255 characters, with an @"),
        )
        errors = [
            FieldError(field=field, message=f"must be filled, with at most {limit}")
            for field, holds, limit in rules
            if not holds
        ]
        if errors:
            detail = "; ".join(f"{error.field} {error.message}" for error in errors)
            raise Problem(422, "invalid-header", f"In the file's header, {detail}.", errors=errors)


def opening(header: Header) -> str:
    attributes = {
        "UziZovarNummer": header.number.zfill(9),
        "DatumAanmaakXIS": f"{header.created_on:%Y%m%d}",
        "Volgnummer": f"{header.sequence:03}",
        "NaamPashouder": header.holder,
        "NaamZorgadministratie": header.organisation_name,
        "EmailadresZorgadministratie": header.email,
    }
    text = " ".join(f'{name}="{escape(value)}"' for name, value in attributes.items())
    return f'<?xml version="1.0" encoding="utf-8"?>\n<{ENVELOPE} xmlns="{NAMESPACE}">\n<{HEADER} {text}/>\n'


def record(content: str) -> str:
    return f"<{RECORD}>{content}</{RECORD}>\n"


def closing(questions: int) -> str:
    return f'<{TRAILER} {TOTALS[0]}="{questions}"/>\n</{ENVELOPE}>\n'


def file_key(header: Element) -> tuple[str, int] | None:
    """The date and sequence number, which say to which question file this belongs."""
    sequence = header.get("Volgnummer", "")
    return (header.get("DatumAanmaakXIS", ""), int(sequence)) if _is_count(sequence) else None


def count(trailer: Element, name: str) -> int:
    if not _is_count(text := trailer.get(name, "")):
        raise Unreadable(f"its trailer has no {name}")
    return int(text)


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) <= 10
