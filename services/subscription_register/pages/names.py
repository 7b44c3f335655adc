"""The names of codes, and the part that gives them to every service's pages."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse

from subscription_register.models import NamedCode, NameKind
from subscription_register.use_cases.names import Names
from zorgbus.contracts.identifiers import Code, RoleCode
from zorgbus.contracts.model import Text
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit


def add_routes(router: APIRouter, for_anybody: APIRouter, names: Names) -> None:
    @router.get("/names")
    async def list_names(visit: Visit) -> Response:
        paging = visit.paging
        rows = await names.page(paging.key(Text, ""), paging.limit)
        return visit.render("names.html", page=paging.page(rows, lambda row: row.key))

    @router.post("/names")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put(visit: Visit) -> Response:
        with visit.attempt() as form:
            if form.text("kind") == NameKind.ROLE:
                form.value("code", RoleCode)
            await names.put(form.parse(NamedCode))
            return visit.redirect("/names", visit.gettext("Saved."))
        return await list_names(visit)

    @router.post("/names/{kind}/{code}/delete")
    @logged(Action.DELETE, Kind.SETTING)
    async def delete(visit: Visit, kind: NameKind, code: Code) -> Response:
        await names.delete(kind, code)
        return visit.redirect("/names", visit.gettext("The name was removed."))

    @for_anybody.get("/parts/names")
    async def look_up(key: Annotated[list[str], Query(default_factory=list, max_length=1000)]) -> Response:
        return JSONResponse(await names.of(key))
