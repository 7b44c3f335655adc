"""The routes that call SBV-Z and wait for its answer."""

from fastapi import APIRouter

from bsn_fill.api import ANNEX_4, NO_ACCESS, SBVZ_DOWN, Sender
from bsn_fill.models import (
    Certificate,
    ConnectionReport,
    ConnectionTest,
    Examined,
    LookUp,
    PersonDetails,
    PersonRequest,
)
from bsn_fill.rules.appointments import Appointment, AppointmentRequest
from bsn_fill.use_cases.fills import Fills
from bsn_fill.use_cases.look_ups import LookUps
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import refusals

_CALLS = {409: NO_ACCESS, **SBVZ_DOWN}


def routes(look_ups: LookUps, fills: Fills) -> APIRouter:
    router = APIRouter(tags=["SBV-Z"])

    @router.post("/v1/look-ups", responses=refusals(_CALLS | {503: "`sbvz-unreachable`, or SBV-Z's code"}))
    @logged(Action.SEARCH, Kind.PATIENT)
    async def look_up_patient(sender: Sender, request: LookUp) -> Examined:
        """Asks the regular service for one patient's BSN, or to verify it. Nothing is stored."""
        return await look_ups.look_up(sender, request)

    @router.post(
        "/v1/person-details", responses=refusals(_CALLS | {503: "`sbvz-unreachable`, or SBV-Z's code"})
    )
    @logged(Action.SEARCH, Kind.PATIENT)
    async def get_person_details(sender: Sender, request: PersonRequest) -> PersonDetails:
        """What is registered under a BSN (OpvragenPersoonsgegevens). Nothing is stored."""
        return await look_ups.person_details(sender, request)

    @router.post("/v1/connection-tests", responses=refusals(_CALLS))
    async def test_connection(sender: Sender, test: ConnectionTest) -> ConnectionReport:
        """Asks for SBV-Z's control persons, and checks that their BSNs come back."""
        return await look_ups.test_connection(sender, test)

    @router.get("/v1/certificate", responses=refusals(_CALLS))
    async def get_certificate(sender: Sender) -> Certificate:
        """The certificate under which the organisation asks, with the defaults for a file's header."""
        return await look_ups.certificate(sender)

    @router.get("/v1/appointment")
    async def get_appointment(sender: Sender) -> Appointment:
        """The organisation's latest appointment, and how many of its questions are used."""
        return await fills.appointment(sender)

    @router.post(
        "/v1/appointment",
        status_code=201,
        responses=refusals(_CALLS | {409: f"IV60, IV78, IV87, IV90, {NO_ACCESS}", 422: ANNEX_4}),
    )
    async def make_appointment(sender: Sender, request: AppointmentRequest) -> Appointment:
        """Makes an appointment for the web service. SBV-Z grants an organisation three."""
        return await fills.make_appointment(sender, request)

    @router.delete(
        "/v1/appointment", status_code=204, responses=refusals(_CALLS | {409: f"IV86, {NO_ACCESS}"})
    )
    async def remove_appointment(sender: Sender) -> None:
        """Removes an appointment that has not begun, and pauses the fill that waits for it."""
        await fills.remove_appointment(sender)

    return router
