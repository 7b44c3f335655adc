"""One patient at the desk: look up a BSN, verify one, or see whose it is. Nothing is stored."""

from typing import get_args

from fastapi import APIRouter, Response

from bsn_fill.models import LookUp, PersonRequest
from bsn_fill.rules.columns import ColumnName
from bsn_fill.rules.reasons import EXPLANATIONS
from bsn_fill.use_cases.look_ups import LookUps
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit


def add_routes(router: APIRouter, look_ups: LookUps) -> None:
    @router.get("/patient")
    async def show(visit: Visit) -> Response:
        return visit.render("patient.html", explanations=EXPLANATIONS, row=None, details=None)

    @router.post("/patient")
    @logged(Action.SEARCH, Kind.PATIENT)
    async def ask(visit: Visit) -> Response:
        row = details = None
        with visit.attempt() as form:
            values = {name: text for name in get_args(ColumnName) if (text := form.text(name))}
            if "bsn" in values:
                person = form.parse(PersonRequest, bsn=form.private("bsn"))
            if values.keys() == {"bsn"}:
                details = await look_ups.person_details(visit.user, person)
            else:
                row = await look_ups.look_up(visit.user, form.parse(LookUp, values=values, verify=True))
        return visit.render("patient.html", explanations=EXPLANATIONS, row=row, details=details)
