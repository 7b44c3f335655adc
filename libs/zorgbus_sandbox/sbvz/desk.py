"""SBV-Z's rules around the register: appointments (annex 4) and limits (annex 2). Kept in memory."""

import json
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Self

from zorgbus.contracts.calendar import AMSTERDAM, day_of, now
from zorgbus_sandbox.sbvz import population
from zorgbus_sandbox.sbvz.register import Register, Reply, refusal
from zorgbus_sandbox.sbvz.validation import Melding

_WINDOW = timedelta(hours=2)
_HOURS = [f"{hour:02}" for hour in range(0, 24, 2)]


@dataclass
class Limits:
    """The specification gives the three appointments; the other numbers are made up."""

    # For trying things out: an appointment that has begun makes way for a new one, and does not end.
    lenient: bool = True
    appointments: int = 3
    questions_per_appointment: int = 1_000_000
    capacity_per_window: int = 2_000_000
    questions_per_day: int = 2_000_000
    questions_per_interval: int = 30_000
    interval_seconds: float = 60
    file_bytes: int = 50_000_000


@dataclass
class Appointment:
    start: datetime
    questions: int
    asked: int = 0


class Desk:
    def __init__(self, register: Register, limits: Limits) -> None:
        self.register = register
        self.limits = limits
        self.clock: Callable[[], datetime] = now
        # For trials of failure: codes with which the next questions are refused.
        self.faults: deque[str] = deque()
        # The UZI number and LokaalKenmerk of the latest questions that reached the register.
        self.searched: deque[tuple[str, str]] = deque(maxlen=10_000)
        self.appointments: dict[str, list[Appointment]] = defaultdict(list)
        self._per_day: Counter[tuple[str, date]] = Counter()
        self._recent: dict[str, deque[datetime]] = defaultdict(deque)

    @classmethod
    def from_folder(cls, folder: Path) -> Self:
        persons, limits = folder / "population.csv", folder / "limits.json"
        return cls(
            Register(population.load(persons) if persons.exists() else population.sample()),
            Limits(**json.loads(limits.read_bytes())) if limits.exists() else Limits(),
        )

    def ask(self, caller: str, reference: str, question: dict[str, str], *, fill: bool) -> Reply:
        moment = self.clock()
        appointment = self._running(caller) if fill else None
        if fault := self.fault():
            return fault
        if fill and appointment is None:
            return refusal("IV88", "Vraag afgekeurd wegens geen gevonden afspraak voor datum en tijdstip.")
        if appointment and appointment.asked >= appointment.questions:
            return refusal("IV99", "Vraag afgekeurd wegens overschrijding van het opgegeven aantal vragen.")
        if self._per_day[caller, day_of(moment)] >= self.limits.questions_per_day:
            return refusal("MD01", "Vraag afgekeurd: het maximaal aantal vragen per dag is bereikt.")
        recent = self._recent[caller]
        while recent and (moment - recent[0]).total_seconds() >= self.limits.interval_seconds:
            recent.popleft()
        if len(recent) >= self.limits.questions_per_interval:
            return refusal(
                "MD02", "Vraag afgekeurd: het maximaal aantal vragen voor dit interval is bereikt."
            )
        recent.append(moment)
        self._per_day[caller, day_of(moment)] += 1
        if appointment:
            appointment.asked += 1
        self.searched.append((caller, reference))
        return self.search(question, fill=fill)

    def fault(self) -> Reply | None:
        text = "Er is een fout opgetreden. Probeer het later opnieuw."
        return refusal(self.faults.popleft(), text) if self.faults else None

    def search(self, question: dict[str, str], *, fill: bool) -> Reply:
        if not question:
            return refusal("TF01", "Er is sprake van een verkeerd/fout vraagbericht")
        if "BSN" in question and fill:
            return refusal(
                "TF05", "Het verifiëren van een BSN wordt niet gefaciliteerd door Initiële Vulling."
            )
        return self.register.answer(question, day_of(self.clock()), "35" if fill else "23")

    def make_appointment(self, caller: str, asked: dict[str, str]) -> Appointment | list[Melding]:
        own, moment = self.appointments[caller], self.clock()
        if self.limits.lenient:
            own[:] = [each for each in own if each.start > moment]
        faults = _faults(asked, self.limits.questions_per_appointment)
        if len(own) >= self.limits.appointments:
            faults["IV90"] = "Het maximum aantal afspraken voor het UZI/ZOVAR-nr is bereikt."
        if any(day_of(each.start) >= day_of(moment) for each in own):
            faults["IV60"] = "Er bestaat al een afspraak voor dit UZI/ZOVAR-nr voor vandaag of in de toekomst"
        if faults:
            return [Melding("F", code, text) for code, text in faults.items()]
        questions = int(asked["AantalTeVerwerkenVragen"])
        first, last = (int(asked.get(f"{side}tijdVoorkeur", 0)) for side in ("Start", "Eind"))
        local = moment.astimezone(AMSTERDAM)
        present = local.replace(hour=local.hour // 2 * 2, minute=0, second=0, microsecond=0)
        for start in (present + _WINDOW * step for step in range(7 * 12)):
            taken = sum(a.questions for made in self.appointments.values() for a in made if a.start == start)
            preferred = (start.hour - first) % 24 < ((last - first) % 24 or 24)
            if preferred and taken + questions <= self.limits.capacity_per_window:
                own.append(Appointment(start, questions))
                return own[-1]
        return [Melding("F", "IV87", "Onvoldoende capaciteit beschikbaar.")]

    def remove_appointment(self, caller: str) -> Melding:
        own = self.appointments[caller]
        if own and own[-1].start > self.clock():
            own.pop()
            return Melding("G", "IV85", "Afspraak verwijderd.")
        return Melding("F", "IV86", "Geen afspraak gevonden om te verwijderen.")

    def _running(self, caller: str) -> Appointment | None:
        moment = self.clock()
        begun = (each for each in reversed(self.appointments[caller]) if each.start <= moment)
        return next((each for each in begun if self.limits.lenient or moment < each.start + _WINDOW), None)


def _faults(asked: dict[str, str], most: int) -> dict[str, str]:
    def value(name: str) -> str:
        return asked.get(name, "")

    count, start, end = (
        value("AantalTeVerwerkenVragen"),
        value("StarttijdVoorkeur"),
        value("EindtijdVoorkeur"),
    )
    area, subscriber = value("Netnummer"), value("Abonneenummer")
    number = int(count) if re.fullmatch("[0-9]{1,20}", count) else 0
    broken = {
        ("IV58", "Aantal te verwerken vragen"): not count,
        ("IV63", "Aantal te verwerken vragen"): count and number < 1,
        ("IV78", "Aantal te verwerken vragen"): number > most,
        ("IV79", "Starttijd voorkeur"): start and start not in _HOURS,
        ("IV81", "Eindtijd voorkeur"): end and end not in _HOURS,
        ("IV80", "Starttijd en Eindtijd voorkeur"): bool(start) != bool(end),
        ("IV54", "Naam contactpersoon"): not value("NaamContactpersoon"),
        ("IV82", "Naam contactpersoon"): len(value("NaamContactpersoon")) > 200,
        ("IV55", "E-mail contactpersoon"): not value("EmailContactpersoon"),
        ("IV83", "E-mail contactpersoon"): len(value("EmailContactpersoon")) > 255,
        ("IV64", "Telefoonnummer contactpersoon"): not (area and subscriber),
        ("IV65", "Netnummer"): area and not re.fullmatch("0[0-9]{1,3}", area),
        ("IV66", "Abonneenummer"): subscriber and not re.fullmatch("[0-9]{6,8}", subscriber),
        ("IV67", "Telefoonnummer contactpersoon"): area and subscriber and len(area + subscriber) != 10,
        ("IV84", "Kenmerk zorgadministratie"): len(value("KenmerkZorgadministratie")) > 20,
    }
    return {code: f"'{name}' is niet juist ingevuld." for (code, name), wrong in broken.items() if wrong}
