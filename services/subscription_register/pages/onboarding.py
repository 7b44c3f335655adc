"""The first step from a new application to its first signal. signal-handler has the other two."""

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from subscription_register.models import ApplicationRequest, Name, NamedCode, NameKind
from subscription_register.pages.applications import new_id
from subscription_register.use_cases.administration import Administration
from subscription_register.use_cases.names import Names
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit


def add_routes(router: APIRouter, administration: Administration, names: Names) -> None:
    @router.get("/onboarding")
    async def show(visit: Visit) -> Response:
        return visit.render("onboarding.html")

    @router.post("/onboarding")
    @logged(Action.UPDATE, Kind.APPLICATION)
    async def start(visit: Visit) -> Response:
        with visit.attempt() as form:
            id = await new_id(visit, administration)
            request = form.parse(ApplicationRequest, receives_signals=True)
            name = form.value("name", Name | None)
            await administration.put_application(visit.user, id, request)
            if name:
                await names.put(NamedCode(kind=NameKind.ORGANISATION, code=request.organisation, name=name))
            return RedirectResponse(visit.url(f"/onboarding/{id}", "signal-handler"), 303)
        return await show(visit)
