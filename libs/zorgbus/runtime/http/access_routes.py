"""The routes of a service's own access log."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from zorgbus.contracts.access import AccessFilter, AccessPage, AccessQuery, Action, Kind
from zorgbus.contracts.fhir import FHIR_JSON
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.seals import SealPage, Verification, VerificationRequest
from zorgbus.runtime.access_log import logged
from zorgbus.runtime.access_log.reading import AccessReader
from zorgbus.runtime.access_log.sealing import Sealer
from zorgbus.runtime.http.downloads import attachment
from zorgbus.runtime.http.requests import MAX_BIGINT, Limit, caller

Auditor = Annotated[Principal, caller("audit")]
_BUNDLE: dict[int | str, dict[str, Any]] = {
    200: {"description": "A FHIR Bundle", "content": {FHIR_JSON: {"schema": {"type": "object"}}}}
}


def access_log_routes(service: str, reader: AccessReader, sealer: Sealer) -> APIRouter:
    router = APIRouter(tags=["Access log"])

    @router.post("/v1/access-log/search")
    @logged(Action.SEARCH, Kind.ACCESS_LOG)
    async def search_access_log(_: Auditor, query: AccessQuery) -> AccessPage:
        """Searches this service's lines, newest first. It is a POST to keep the BSN out of the URL."""
        return await reader.search(query)

    @router.post("/v1/access-log/export", response_class=Response, responses=_BUNDLE)
    @logged(Action.SEARCH, Kind.ACCESS_LOG)
    async def export_access_log(_: Auditor, wanted: AccessFilter) -> Response:
        """All of this service's lines that fit the filter, as one FHIR R4 Bundle of AuditEvents."""
        return attachment(await reader.export(wanted), f"access-log-{service}.json", FHIR_JSON)

    @router.get("/v1/access-log/seals")
    @logged(Action.READ, Kind.ACCESS_LOG)
    async def list_seals(
        _: Auditor, after: Annotated[int, Query(ge=0, le=MAX_BIGINT)] = 0, limit: Limit = 100
    ) -> SealPage:
        """Lists the seals, oldest first. A copy kept elsewhere shows whether the log was rewritten."""
        return SealPage(seals=await sealer.export(after, limit))

    @router.post("/v1/access-log/verify")
    @logged(Action.READ, Kind.ACCESS_LOG)
    async def verify_access_log(_: Auditor, request: VerificationRequest) -> Verification:
        """Checks about 200,000 lines against their seals. Call it again until `next` is null."""
        return await sealer.verify(request.after)

    return router
