"""The fictitious people as whom one can sign in to the local console."""

from typing import NamedTuple

SAMPLE_ORGANISATION = "00000001"


class Role(NamedTuple):
    scopes: tuple[str, ...]
    english: tuple[str, str]
    dutch: tuple[str, str]
    organisation: str = SAMPLE_ORGANISATION
    application: str | None = None
    # Only for a patient.
    bsn: str | None = None

    def described(self, language: str) -> tuple[str, str]:
        """Its name, and what it does."""
        return self.dutch if language == "nl" else self.english


ROLES = {
    "everything": Role(
        ("operator", "audit", "prices", "bsn", "accountability"),
        ("All roles", "Every page for staff. Start here to look around."),
        ("Alle rollen", "Elke pagina voor medewerkers. Begin hier om rond te kijken."),
    ),
    "operator": Role(
        ("operator",),
        ("Operator", "Events, receivers, subscriptions and releases of the G-Standaard."),
        ("Beheerder", "Gebeurtenissen, ontvangers, abonnementen en uitgaven van de G-Standaard."),
    ),
    "auditor": Role(
        ("audit",),
        ("Auditor", "Reads the access log: who saw or changed whose data."),
        ("Auditor", "Leest het toegangslogboek: wie heeft wiens gegevens gezien of gewijzigd."),
    ),
    "vendor": Role(
        ("receiver",),
        ("Software vendor", "Looks after the receiver of the sample pharmacy."),
        ("Softwareleverancier", "Beheert de ontvanger van de voorbeeldapotheek."),
        organisation="00000002",
        application="sample-pharmacy",
    ),
    "patient": Role(
        ("subscribe",),
        ("Test patient", "Sees who follows them and who was told what, and can object."),
        ("Testpatiënt", "Ziet wie hem of haar volgt en wie wat te horen kreeg, en kan bezwaar maken."),
        organisation="sample-portal",
        bsn="999990007",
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
