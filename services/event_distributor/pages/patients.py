"""The distributor's parts of the pages about one patient, which the register puts together."""

from fastapi import APIRouter, Response

from event_distributor.models import EventFilter, Party, PatientQuery, TypedParty
from event_distributor.use_cases.event_log import EventLog
from event_distributor.use_cases.own_objections import OwnObjections
from zorgbus.contracts.patients import own_bsn
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import PAGE_SIZE, Visit


def add_routes(router: APIRouter, for_patients: APIRouter, log: EventLog, objections: OwnObjections) -> None:
    def patient_in(visit: Visit) -> str:
        return visit.form.parse(PatientQuery, subject=visit.form.private("subject")).subject

    @router.post("/parts/patient-events")
    @logged(Action.SEARCH, Kind.EVENT)
    async def events(visit: Visit) -> Response:
        patient = patient_in(visit)
        page = await log.search(EventFilter(subject=patient, limit=PAGE_SIZE))
        return visit.render("patient_events.html", patient=patient, page=page, types=log.event_types())

    @router.post("/parts/patient-objection")
    @logged(Action.READ, Kind.OBJECTION)
    async def objection(visit: Visit) -> Response:
        return visit.render("patient_objection.html", profile=await objections.profile(patient_in(visit)))

    @for_patients.post("/parts/my-objection")
    @logged(Action.READ, Kind.OBJECTION)
    async def my_objection(visit: Visit) -> Response:
        """The register's page names the parties that follow the patient, so that each can get a button."""
        profile = await objections.profile(own_bsn(visit.user))
        followers = {kind: visit.form.words(kind) for kind in ("organisations", "providers", "roles")}
        return visit.render(
            "my_objection.html", profile=profile, followers=followers, can_change=objections.is_kept_here
        )

    @for_patients.post("/my-objection")
    @logged(Action.UPDATE, Kind.OBJECTION)
    async def change(visit: Visit) -> Response:
        patient = own_bsn(visit.user)
        with visit.attempt() as form:
            party = form.parse(TypedParty if "typed" in form else Party)
            await objections.change(patient, party, objects="lift" not in form)
            if "lift" in form:
                return _back(visit, visit.gettext("Your objection was lifted."))
            return _back(visit, visit.gettext("Your objection holds from now on."))
        if form.errors:
            form.errors.clear()  # the fields are on the register's page
            form.refusal = visit.gettext(
                "Nothing was changed. An organisation's number has eight digits, a care provider's has nine, "
                "and a role looks like 01.015."
            )
        return visit.render("objection_refused.html")


def _back(visit: Visit, notice: str) -> Response:
    response = visit.redirect("", notice)
    response.headers["location"] = visit.url("/my-data", "subscription-register")
    return response
