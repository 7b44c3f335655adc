"""The fictitious people as whom one can sign in to the local console."""

from typing import NamedTuple

SAMPLE_ORGANISATION = "00000001"


class Role(NamedTuple):
    scopes: tuple[str, ...]
    english: tuple[str, str]
    dutch: tuple[str, str]
    organisation: str = SAMPLE_ORGANISATION

    def described(self, language: str) -> tuple[str, str]:
        """Its name, and what it does."""
        return self.dutch if language == "nl" else self.english


ROLES = {
    "everything": Role(
        ("operator", "prices", "bsn", "accountability"),
        ("All roles", "Every page of the console. Start here to look around."),
        ("Alle rollen", "Elke pagina van de console. Begin hier om rond te kijken."),
    ),
    "operator": Role(
        ("operator",),
        ("Operator", "Events, receivers, subscriptions and releases of the G-Standaard."),
        ("Beheerder", "Gebeurtenissen, ontvangers, abonnementen en uitgaven van de G-Standaard."),
    ),
    "pharmacy": Role(
        ("prices",),
        ("Pharmacy assistant", "Looks up prices and checks dispensing files."),
        ("Apothekersassistent", "Zoekt prijzen op en controleert afleverbestanden."),
    ),
    "patient-administration": Role(
        ("bsn",),
        ("Patient administrator", "Fills a patient list with BSNs and reviews deviations."),
        ("Patiëntenadministratie", "Vult een patiëntenlijst met BSN's en beoordeelt afwijkingen."),
    ),
    "finance": Role(
        ("accountability",),
        ("Financial administrator", "Files reports on forensic care and reads their returns."),
        (
            "Financiële administratie",
            "Dient rapportages over forensische zorg in en leest de retourberichten.",
        ),
    ),
    "other-organisation": Role(
        ("prices", "bsn", "accountability"),
        ("Another organisation", "Sees no lists or reports of the sample organisation."),
        (
            "Andere organisatie",
            "Ziet geen lijsten of rapportages van de voorbeeldorganisatie.",
        ),
        organisation="00000002",
    ),
}
