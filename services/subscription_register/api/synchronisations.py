"""The routes of a synchronisation (i1090)."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse

from subscription_register.api import Sender
from subscription_register.models import Announcement, Synchronisation
from subscription_register.uploads.local_file import MAX_FILE_BYTES
from subscription_register.use_cases.synchroniser import Synchroniser
from zorgbus.contracts.identifiers import Code
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import FILE_BODY, attachment, body_stream, file_answer, refusals
from zorgbus.runtime.http.table_options import ColumnMap, SheetName
from zorgbus.tables import Format

_NOT_YOURS = {403: "`SYN102` or `4h`"}
_NO_RESULT = refusals({409: "`no-result`: waiting or refused", 410: "`no-result`: confirmed or expired"})


def routes(synchroniser: Synchroniser) -> APIRouter:
    router = APIRouter(tags=["Synchronisation"])

    @router.post(
        "/v1/synchronisations",
        status_code=202,
        responses=refusals({**_NOT_YOURS, 422: "`no-files-url` or `file-expired`"}),
    )
    @logged(Action.CREATE, Kind.SYNCHRONISATION)
    async def announce_file(sender: Sender, announcement: Announcement) -> Synchronisation:
        """Announces a file to download. A signal says when the result is ready."""
        return await synchroniser.announce(sender, announcement)

    @router.post(
        "/v1/synchronisations/upload",
        status_code=202,
        openapi_extra=FILE_BODY,
        responses=refusals(_NOT_YOURS),
    )
    @logged(Action.CREATE, Kind.SYNCHRONISATION)
    async def upload_file(
        sender: Sender,
        request: Request,
        application_id: Annotated[Code | None, Query(alias="applicationId")] = None,
        sheet: SheetName = None,
        mapping: ColumnMap = (),
    ) -> Synchronisation:
        """Takes the file as the body, for the token's application unless another is named."""
        application = application_id or sender.claim("application")
        return await synchroniser.upload(
            sender, application, body_stream(request, MAX_FILE_BYTES), sheet, mapping
        )

    @router.get("/v1/synchronisations/{id}")
    @logged(Action.READ, Kind.SYNCHRONISATION)
    async def get_synchronisation(sender: Sender, id: UUID) -> Synchronisation:
        """Where a synchronisation stands, and why it was refused."""
        return await synchroniser.get(sender, id)

    @router.get(
        "/v1/synchronisations/{id}/result",
        response_class=StreamingResponse,
        responses={**file_answer(Format.CSV.media_type), **_NO_RESULT},
    )
    @logged(Action.READ, Kind.SYNCHRONISATION)
    async def download_result(sender: Sender, id: UUID) -> StreamingResponse:
        """The differences: only in the file (KEY204), only in the register (KEY205), or unequal (KEY206)."""
        return attachment(await synchroniser.result(sender, id), "vergelijking.csv", Format.CSV.media_type)

    @router.post("/v1/synchronisations/{id}/confirm", responses=_NO_RESULT)
    @logged(Action.DELETE, Kind.SYNCHRONISATION)
    async def confirm_result(sender: Sender, id: UUID) -> Synchronisation:
        """Confirms that the result was received, which removes it."""
        return await synchroniser.confirm(sender, id)

    return router
