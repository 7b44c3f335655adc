"""One patient's story, for an operator and for the patient, and the verdicts in other services' pages."""

from fastapi import APIRouter, Response

from subscription_register.models import Moment, PatientQuery
from subscription_register.use_cases.explainer import WITHHELD_PER_PATIENT, Explainer
from zorgbus.contracts.calendar import today
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.patients import own_bsn
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import RowId
from zorgbus.web import Visit

WITHHELD_IN_THE_OVERVIEW = 5


def add_routes(
    router: APIRouter, for_patients: APIRouter, explainer: Explainer, catalogue: Catalogue
) -> None:
    guarded = catalogue.types_for(Audience.PROVIDERS)

    async def story_page(visit: Visit, template: str, patient: str) -> Response:
        story = await explainer.story(patient)
        return visit.render(
            template, patient=patient, story=story, guarded=guarded, today=today(), most=WITHHELD_PER_PATIENT
        )

    @router.get("/patients")
    async def ask(visit: Visit) -> Response:
        return visit.render("patient.html", patient=None)

    @router.post("/patients")
    @logged(Action.READ, Kind.PATIENT)
    async def show(visit: Visit) -> Response:
        with visit.attempt() as form:
            query = form.parse(PatientQuery, subject=form.private("subject"))
            return await story_page(visit, "patient.html", query.subject)
        return await ask(visit)

    @for_patients.get("/my-data")
    @logged(Action.READ, Kind.PATIENT)
    async def my_data(visit: Visit) -> Response:
        return await story_page(visit, "my_data.html", own_bsn(visit.user))

    @router.get("/parts/verdicts/{position}")
    @logged(Action.READ, Kind.EVENT)
    async def verdicts(
        visit: Visit, position: RowId, accepted_at: Moment, by_data_type: bool = False
    ) -> Response:
        explanation = await explainer.explain(position, accepted_at)
        return visit.render("verdicts.html", explanation=explanation, by_data_type=by_data_type)

    @router.get("/parts/withheld")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def recently_withheld(visit: Visit) -> Response:
        """It names no patient, so the gate logs it as a whole."""
        withheld = await explainer.withheld(WITHHELD_IN_THE_OVERVIEW)
        return visit.render("recently_withheld.html", withheld=withheld[:WITHHELD_IN_THE_OVERVIEW])
