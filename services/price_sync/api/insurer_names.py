"""Routes that give insurers their names."""

from fastapi import APIRouter

from price_sync.models import InsurerName
from price_sync.use_cases.insurer_names import InsurerNames
from zorgbus.contracts.identifiers import Uzovi
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Operator


def routes(names: InsurerNames) -> APIRouter:
    router = APIRouter(tags=["Prices"])

    @router.put("/v1/insurers/{uzovi}/name")
    @logged(Action.UPDATE, Kind.SETTING)
    async def name_insurer(sender: Operator, uzovi: Uzovi, given: InsurerName) -> InsurerName:
        """Sets the name that the console shows beside the code. The insurer needs no prices yet."""
        return await names.put(sender, uzovi, given)

    @router.delete("/v1/insurers/{uzovi}/name", status_code=204)
    @logged(Action.DELETE, Kind.SETTING)
    async def remove_insurer_name(sender: Operator, uzovi: Uzovi) -> None:
        """Leaves the code without a name. Its prices stay."""
        await names.remove(sender, uzovi)

    return router
