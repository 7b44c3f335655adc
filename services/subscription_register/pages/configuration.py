"""What each role may see, the context codes, and the three parameters."""

from fastapi import APIRouter, Response

from subscription_register.models import Authorisation, Context, Parameters
from subscription_register.use_cases.administration import Administration
from zorgbus.contracts.identifiers import Code, RoleCode
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit, refuse


def add_routes(router: APIRouter, administration: Administration) -> None:
    @router.get("/authorisations")
    async def authorisations(visit: Visit) -> Response:
        roles, contexts = await administration.authorisations(), await administration.contexts()
        return visit.render("authorisations.html", roles=roles, contexts=contexts)

    @router.get("/authorisations/role")
    async def show_role(visit: Visit, of: RoleCode | None = None) -> Response:
        objects = (await administration.authorisations()).get(of or "", [])
        return visit.render("role.html", of=of, objects=objects)

    @router.post("/authorisations/role")
    @logged(Action.UPDATE, Kind.AUTHORISATION)
    async def put_role(visit: Visit, of: RoleCode | None = None) -> Response:
        with visit.attempt() as form:
            role = of or form.value("role", RoleCode)
            if not of and role in await administration.authorisations():
                raise refuse("role", visit.gettext("This one is in the list already. Change it there."))
            authorisation = form.parse(Authorisation, objects=form.words("objects"))
            await administration.put_authorisation(visit.user, role, authorisation)
            return visit.redirect("/authorisations", visit.gettext("Saved."))
        return await show_role(visit, of)

    @router.get("/authorisations/context")
    async def show_context(visit: Visit, of: Code | None = None) -> Response:
        data_types = (await administration.contexts()).get(of or "", [])
        return visit.render("context.html", of=of, data_types=data_types)

    @router.post("/authorisations/context")
    @logged(Action.UPDATE, Kind.AUTHORISATION)
    async def put_context(visit: Visit, of: Code | None = None) -> Response:
        with visit.attempt() as form:
            code = of or form.value("code", Code)
            if not of and code in await administration.contexts():
                raise refuse("code", visit.gettext("This one is in the list already. Change it there."))
            context = form.parse(Context, data_types=form.words("data_types"))
            await administration.put_context(visit.user, code, context)
            return visit.redirect("/authorisations", visit.gettext("Saved."))
        return await show_context(visit, of)

    @router.get("/parameters")
    async def parameters(visit: Visit) -> Response:
        return visit.render("parameters.html", values=await administration.parameters())

    @router.post("/parameters")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put_parameters(visit: Visit) -> Response:
        with visit.attempt() as form:
            await administration.put_parameters(visit.user, form.parse(Parameters))
            return visit.redirect("/parameters", visit.gettext("Saved."))
        return await parameters(visit)

    @router.post("/parameters/clean-up")
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def clean_up(visit: Visit) -> Response:
        outcome = await administration.clean_up(visit.user)
        notice = visit.gettext(
            "Expired and removed: %(removed)s. Warned of their end: %(warned)s.", **dict(outcome)
        )
        return visit.redirect("/parameters", notice)
