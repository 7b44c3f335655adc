"""Who may report for a provider, and its rates and placements."""

from typing import Annotated, Any

from fastapi import APIRouter, Request

from accountability.api.parameters import NOT_REGISTERED, Sender
from accountability.models import (
    Loaded,
    Provider,
    ProviderList,
    Registration,
)
from accountability.uploads.reference_lists import MAX_LIST_BYTES
from accountability.use_cases.providers import SCOPE, Providers
from zorgbus.contracts.identifiers import Agb
from zorgbus.contracts.principal import Principal
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import (
    FILE_BODY,
    Operator,
    body_stream,
    caller,
    refusals,
)
from zorgbus.runtime.http.table_options import ColumnMap, SheetName

_LIST_UPLOAD: dict[str, Any] = {
    "openapi_extra": FILE_BODY,
    "responses": refusals(
        {**NOT_REGISTERED, 422: "`invalid-mapping`; or `faulty-table`, with `faults` by row and column"}
    ),
}


def provider_routes(providers: Providers) -> APIRouter:
    router = APIRouter(tags=["Providers"])

    @router.get("/v1/providers")
    async def list_providers(sender: Annotated[Principal, caller(SCOPE, "operator")]) -> ProviderList:
        """The providers that the sender may report for; for an operator, all."""
        return ProviderList(providers=await providers.of(sender))

    @router.put("/v1/providers/{agb}")
    @logged(Action.UPDATE, Kind.SETTING)
    async def register_provider(sender: Operator, agb: Agb, registration: Registration) -> Provider:
        """Says which organisation a provider is, and which service bureaus may report for it."""
        return await providers.register(sender, agb, registration)

    @router.put("/v1/providers/{agb}/rates", **_LIST_UPLOAD)
    @logged(Action.UPDATE, Kind.SETTING)
    async def load_rates(
        sender: Sender, agb: Agb, request: Request, sheet: SheetName = None, mapping: ColumnMap = ()
    ) -> Loaded:
        """Replaces the provider's rates by a table of `code`, `contractjaar` and `tarief`."""
        return await providers.load_rates(sender, agb, body_stream(request, MAX_LIST_BYTES), sheet, mapping)

    @router.put("/v1/providers/{agb}/placements", **_LIST_UPLOAD)
    @logged(Action.UPDATE, Kind.SETTING)
    async def load_placements(
        sender: Sender, agb: Agb, request: Request, sheet: SheetName = None, mapping: ColumnMap = ()
    ) -> Loaded:
        """Replaces the reference list of level 4 by a table of `plaatsingsbesluit` and `skn`."""
        return await providers.load_placements(
            sender, agb, body_stream(request, MAX_LIST_BYTES), sheet, mapping
        )

    @router.delete("/v1/providers/{agb}/placements", status_code=204, responses=refusals(NOT_REGISTERED))
    @logged(Action.DELETE, Kind.SETTING)
    async def drop_placements(sender: Sender, agb: Agb) -> None:
        """Stops checking placement numbers against a list."""
        await providers.drop_placements(sender, agb)

    return router
