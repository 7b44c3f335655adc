"""The signal handler's part of the console: receivers, signals, and the end of an event's journey."""

from datetime import timedelta

from signal_handler.pages import onboarding_pages, parts, receiver_pages, signal_pages, vendor_pages
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.signals import Signals
from signal_handler.use_cases.vendors import Vendors
from zorgbus.contracts.calendar import now
from zorgbus.runtime.service import Runtime
from zorgbus.web import N_, Console, Figure

PHRASES = (
    N_("This is for patients only."),
    N_("The signal was withdrawn: %(cause)s."),
    N_("The signal is delivered already."),
    N_("The signal is withdrawn already."),
    N_("the patient objects"),
    N_("the subscription was ended"),
    N_("the application has left the organisation"),
    N_("the requester's role is no longer authorised"),
    N_("an operator withdrew it"),
    N_("the FHIR subscription is in error"),
    N_("the endpoint is outside the receiver's URL"),
    N_("no token from the token URL: %(cause)s"),
    N_("the proxy cannot be reached"),
    N_("the proxy answered %(status)s"),
    N_("answered %(status)s"),
    N_("no answer in time"),
    N_("connection refused"),
    N_("connection lost"),
    N_("name not found"),
    N_("the answer is not HTTP"),
    N_("TLS failed: %(reason)s"),
    N_("not dialled: %(cause)s"),
    N_("the URL is not HTTPS"),
    N_("%(address)s is outside the permitted networks"),
    N_("out of resources: %(reason)s"),
    N_("the answer is too long"),
    N_("the answer holds no bearer token"),
    N_("no key in ZORGBUS_SECRET_KEYS opens the signing secret or credentials"),
    N_("No key in ZORGBUS_SECRET_KEYS opens this receiver's secret. Put the key back, or rotate the secret."),
    N_("event-distributor and subscription-register have not both confirmed what has changed"),
)


def serve(runtime: Runtime, receivers: Receivers, signals: Signals, vendors: Vendors | None = None) -> None:
    async def figures() -> list[Figure]:
        (delivered,), (open_,) = await signals.count_between([now() - timedelta(minutes=1), now()])
        undelivered = await signals.count_undelivered()
        return [
            Figure(N_("Signals a minute"), delivered + open_),
            Figure(N_("Waiting"), undelivered["waiting"]),
            Figure(N_("Exhausted"), undelivered["exhausted"], alarming=undelivered["exhausted"] > 0),
        ]

    console = Console(runtime, __name__, PHRASES)
    receiver_pages.add_routes(console.router("operator"), receivers, signals)
    signal_pages.add_routes(console.router("operator"), signals)
    parts.add_operator_parts(console.router("operator"), signals)
    parts.add_patient_parts(console.router("subscribe"), signals)
    onboarding_pages.add_routes(console.router("operator"), receivers, signals)
    if vendors:
        vendor_pages.add_routes(console.router("receiver"), vendors)
    console.serve(figures)
