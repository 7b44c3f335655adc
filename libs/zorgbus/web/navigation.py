"""The one navigation of all six services."""

from collections.abc import Collection
from typing import NamedTuple

from zorgbus.contracts.principal import Principal
from zorgbus.web.languages import N_

# For a page that every service has. It opens at the service where the user is.
EVERY_SERVICE = ""


class Link(NamedTuple):
    path: str
    label: str
    scopes: tuple[str, ...] = ("operator",)
    for_patients: bool = False

    def is_for(self, user: Principal) -> bool:
        return not user.scopes.isdisjoint(self.scopes) and (user.is_patient or not self.for_patients)


class Section(NamedTuple):
    service: str
    label: str
    links: tuple[Link, ...]


SECTIONS = (
    Section(
        "event-distributor",
        N_("Events"),
        (
            Link("/overview", N_("Overview")),
            Link("/events", N_("Event log")),
            Link("/catalogue", N_("Catalogue")),
            Link("/dead-letters", N_("Dead letters")),
        ),
    ),
    Section(
        "signal-handler",
        N_("Delivery"),
        (
            Link("/receivers", N_("Receivers")),
            Link("/signals", N_("Signals")),
            Link("/my-receiver", N_("Your receiver"), ("receiver",)),
        ),
    ),
    Section(
        "subscription-register",
        N_("Register"),
        (
            Link("/subscriptions", N_("Subscriptions")),
            Link("/patients", N_("Patients")),
            Link("/applications", N_("Applications")),
            Link("/authorisations", N_("Authorisations")),
            Link("/names", N_("Names")),
            Link("/parameters", N_("Parameters")),
        ),
    ),
    Section(
        "price-sync",
        N_("Prices"),
        (
            Link("/articles", N_("Articles"), ("prices", "operator")),
            Link("/changes", N_("Coming changes"), ("prices", "operator")),
            Link("/dispensings", N_("Dispensing files"), ("prices",)),
            Link("/own-prices", N_("Own price list"), ("prices",)),
            Link("/sources", N_("Releases and sync"), ("prices", "operator")),
        ),
    ),
    Section(
        "bsn-fill",
        N_("BSN fill"),
        (Link("/fills", N_("Patient lists"), ("bsn",)), Link("/patient", N_("One patient"), ("bsn",))),
    ),
    Section(
        "accountability",
        N_("Accountability"),
        (
            Link("/reports", N_("Reports"), ("accountability",)),
            Link("/providers", N_("Providers"), ("accountability", "operator")),
        ),
    ),
    Section(EVERY_SERVICE, N_("Oversight"), (Link("/access-log", N_("Access log"), ("audit",)),)),
    Section(
        "subscription-register",
        N_("For you"),
        (Link("/my-data", N_("Who follows you"), ("subscribe",), for_patients=True),),
    ),
)


def sections_for(user: Principal, services: Collection[str]) -> list[Section]:
    """What this user may open, of the services that are installed."""
    allowed = (
        section._replace(links=tuple(link for link in section.links if link.is_for(user)))
        for section in SECTIONS
        if section.service in (*services, EVERY_SERVICE)
    )
    return [section for section in allowed if section.links]
