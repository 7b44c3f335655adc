"""Submitting a report, and handing in its return."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request

from accountability.api.parameters import WRONG_STATE, Sender
from accountability.dji.parsing import MAX_MESSAGE_BYTES
from accountability.models import (
    Report,
)
from accountability.rules.flows import Channel, Party
from accountability.use_cases.submissions import Submissions
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import (
    FILE_BODY,
    body_stream,
    refusals,
)

ConfirmEmpty = Annotated[bool, Query(alias="confirmEmpty", description="Needed when it has no placements")]


def submission_routes(submissions: Submissions) -> APIRouter:
    router = APIRouter(tags=["Submissions"])

    @router.post(
        "/v1/reports/{id}/submit",
        status_code=202,
        responses=refusals(
            {
                409: "`wrong-state`, `period-not-ended`, `empty-report` or `not-configured`; or, with the "
                "other report in `reportId`, `already-under-way`, `already-reported` or `superseded`"
            }
        ),
    )
    @logged(Action.UPDATE, Kind.REPORT)
    async def submit_report(
        sender: Sender, id: UUID, channel: Channel = "vecozo", confirm_empty: ConfirmEmpty = False
    ) -> Report:
        """Checks the message again and sends it, once. With `manual` it is recorded as sent by hand."""
        return await submissions.submit(sender, id, channel, confirm_empty)

    @router.post("/v1/reports/{id}/refresh", status_code=202)
    @logged(Action.READ, Kind.REPORT)
    async def refresh_report(sender: Sender, id: UUID) -> Report:
        """Asks VECOZO for news now, rather than at the next poll."""
        return await submissions.refresh(sender, id)

    @router.post(
        "/v1/reports/{id}/return",
        openapi_extra=FILE_BODY,
        responses=refusals(
            {
                **WRONG_STATE,
                422: "`unreadable-return`, `other-message`, `simulated-return` or `source-needed`",
            }
        ),
    )
    @logged(Action.UPDATE, Kind.REPORT)
    async def upload_return(
        sender: Sender, id: UUID, request: Request, source: Party | None = None
    ) -> Report:
        """Takes an FZ812 that was fetched by hand. `source` says who rejected, where that is not evident."""
        return await submissions.upload_return(sender, id, body_stream(request, MAX_MESSAGE_BYTES), source)

    return router
