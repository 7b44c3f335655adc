"""Annex 2's checks of a question, as SBV-Z makes them."""

import re
from datetime import date
from typing import NamedTuple


class Melding(NamedTuple):
    soort: str
    code: str
    text: str


# Field, pattern, the code as a warning, and as an error where the field can be required.
_FORMATS = (
    ("Geslachtsnaam", ".{1,200}", "SX03", "SX02"),
    ("Voornamen", ".{1,200}", "SX04", None),
    ("Voornamen", r"[^ ,;/]+( [^ ,;/]+)*", "SX05", None),
    ("Voorletter", r"[^\W\d_]", "SX06", None),
    ("Geboorteplaats", ".{1,40}", "SX09", None),
    ("Straatnaam", ".{1,40}", "SX10", None),
    ("Straatnaam", "(?i)(?!.*postbus).*", "BR10", None),
    ("Huisnummer", ".{1,5}", "SX12", "SX11"),
    ("Huisletter", "[a-zA-Z]", "SX13", None),
    ("Huisnummertoevoeging", ".{1,12}", "SX14", None),
    ("AanduidingBijHuisnummer", "by|to", "BR11", None),
    ("Postcode", "[0-9]{4}[A-Z]{2}", "SX16", "SX15"),
    ("VoorvoegselGeslachtsnaam", ".{1,10}", "SX17", None),
    ("Geboorteland", ".{1,40}", "SX18", None),
    ("GemeenteVanInschrijving", ".{1,40}", "SX19", None),
)


def validate(question: dict[str, str], today: date) -> tuple[dict[str, str], list[Melding]]:
    """The values that can be searched on, and the messages. One of kind F refuses the question."""
    wrong = [
        rule for rule in _FORMATS if rule[0] in question and not re.fullmatch(rule[1], question[rule[0]])
    ]
    usable = {name: value for name, value in question.items() if all(name != rule[0] for rule in wrong)}
    has_path = "Geslachtsnaam" in usable or {"Postcode", "Huisnummer"} <= usable.keys()
    said = [
        Melding(*(("F", error) if error and not has_path else ("W", warning)), _about(name))
        for name, _, warning, error in wrong
    ]
    if "VoorvoegselGeslachtsnaam" in question and "Geslachtsnaam" not in question:
        said.append(Melding("W", "BR04", _about("VoorvoegselGeslachtsnaam")))
    born, sex = question.get("Geboortedatum"), question.get("Geslachtsaanduiding")
    date_fault = born is not None and _date_fault(born, today)
    if date_fault:
        said.append(Melding("F", date_fault, _about("Geboortedatum")))
    if sex not in (None, "M", "V"):
        said.append(Melding("F", "BR09", _about("Geslachtsaanduiding")))
    if not has_path or born is None or date_fault or sex not in ("M", "V"):
        said.append(Melding("F", "BR01", "De ingevoerde gegevens voldoen niet aan een zoekpad"))
    return usable, said


def _about(name: str) -> str:
    return f"De ingevoerde waarde voor het veld {name} is niet toegestaan."


def _date_fault(text: str, today: date) -> str | None:
    if text == "00000000":
        return None
    if not re.fullmatch(r"[0-9]{4}(0000|(0[1-9]|1[0-2])00|(?!00)[0-9]{2}(?!00)[0-9]{2})", text):
        return "SX07"
    try:
        earliest = date(int(text[:4]), int(text[4:6]) or 1, int(text[6:]) or 1)
    except ValueError:
        return "SX08"
    if text >= f"{today:%Y%m%d}" or earliest > today:
        return "BR05"
    latest = text[:4] + text[4:6].replace("00", "12") + text[6:].replace("00", "31")
    return "BR06" if latest < f"{today.year - 150}{today:%m%d}" else None
