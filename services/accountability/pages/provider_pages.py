"""The providers that an organisation reports for, and their rates."""

from fastapi import APIRouter, Response

from accountability.models import Registration, Role
from accountability.uploads.reference_lists import MAX_LIST_BYTES
from accountability.use_cases.providers import Providers
from zorgbus.contracts.identifiers import Agb
from zorgbus.contracts.model import Text
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit, refuse


def add_routes(router: APIRouter, providers: Providers) -> None:
    @router.get("/providers")
    async def list_providers(visit: Visit) -> Response:
        return visit.render("providers.html", providers=await providers.of(visit.user), limit=MAX_LIST_BYTES)

    @router.post("/providers")
    @logged(Action.UPDATE, Kind.SETTING)
    async def register(visit: Visit) -> Response:
        with visit.attempt() as form:
            agb = form.value("agb", Agb)
            # Registering again would silently drop the provider's service bureaus.
            if any(provider.agb == agb for provider in await providers.of(visit.user)):
                raise refuse("agb", visit.gettext("This provider is registered already."))
            await providers.register(visit.user, agb, form.parse(Registration))
            return visit.redirect("/providers", visit.gettext("The provider was registered."))
        return await list_providers(visit)

    @router.post("/providers/role")
    @logged(Action.UPDATE, Kind.SETTING)
    async def set_role(visit: Visit) -> Response:
        with visit.attempt() as form:
            await providers.set_role(visit.user, form.value("of", Agb), form.value("new_role", Role | None))
            return visit.redirect("/providers", visit.gettext("The role was changed."))
        return await list_providers(visit)

    @router.post("/providers/lists")
    @logged(Action.UPDATE, Kind.SETTING)
    async def load_list(visit: Visit) -> Response:
        with visit.attempt() as form:
            load = providers.load_placements if form.text("kind") == "placements" else providers.load_rates
            _, content = form.file()
            sheet, mapping = form.value("sheet", Text | None), form.text("mapping").splitlines()
            loaded = await load(visit.user, form.value("provider", Agb), content, sheet, mapping)
            return visit.redirect("/providers", visit.gettext("Rows loaded: %(count)s.", count=loaded.count))
        return await list_providers(visit)
