"""The routes for the names of organisations, roles and data types."""

from fastapi import APIRouter

from subscription_register.models import NamedCode, NameKind, NamePage, NameRequest
from subscription_register.use_cases.names import Names
from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.model import Text
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Limit, Operator


def routes(names: Names) -> APIRouter:
    router = APIRouter(tags=["Administration"])

    @router.get("/v1/names")
    async def list_names(_: Operator, after: Text | None = None, limit: Limit = 100) -> NamePage:
        """Names by kind and code. `after` is like `role/01.015`."""
        return NamePage(names=await names.page(after or "", limit))

    @router.put("/v1/names/{kind}/{code}")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put_name(_: Operator, kind: NameKind, code: Code, request: NameRequest) -> NamedCode:
        """Gives a code the name that pages show beside it."""
        await names.put(named := NamedCode(kind=kind, code=code, name=request.name))
        return named

    @router.delete("/v1/names/{kind}/{code}", status_code=204)
    @logged(Action.DELETE, Kind.SETTING)
    async def delete_name(_: Operator, kind: NameKind, code: Code) -> None:
        """Removes a code's name, so that pages show only the code."""
        await names.delete(kind, code)

    return router
