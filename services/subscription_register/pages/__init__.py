"""The administrator's web interface (4.2). What it does goes to the subscription log, as in the API (5.3)."""

from subscription_register.pages import (
    applications,
    configuration,
    names,
    onboarding,
    patients,
    subscriptions,
)
from subscription_register.use_cases.administration import Administration
from subscription_register.use_cases.explainer import Explainer
from subscription_register.use_cases.names import Names
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.runtime.service import Runtime
from zorgbus.web import N_, Console

PHRASES = (
    N_("The application has subscriptions. End those first."),
    N_("This page is for patients who signed in with their own BSN."),
)


def serve(runtime: Runtime, administration: Administration, catalogue: Catalogue) -> None:
    console = Console(runtime, __name__, PHRASES)
    subscriptions.add_routes(console.router("operator"), administration, catalogue)
    applications.add_routes(console.router("operator"), administration, runtime.jobs)
    configuration.add_routes(console.router("operator"), administration)
    named, explainer = Names(runtime.database), Explainer(runtime.database)
    names.add_routes(console.router("operator"), console.router(), named)
    onboarding.add_routes(console.router("operator"), administration, named)
    patients.add_routes(console.router("operator"), console.router("subscribe"), explainer, catalogue)
    console.serve()
