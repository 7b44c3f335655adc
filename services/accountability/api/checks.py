"""Checking any FZ811."""

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse

from accountability.api.parameters import TEXT, XML, Sender
from accountability.dji.parsing import MAX_MESSAGE_BYTES
from accountability.dji.verdict import CheckResult
from accountability.models import (
    RuleList,
    RuleRow,
)
from accountability.rules.content_checks import RULES
from accountability.use_cases.message_checks import Checker
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import (
    FILE_BODY,
    attachment,
    body_stream,
    file_answer,
)


def check_routes(checker: Checker) -> APIRouter:
    router = APIRouter(tags=["Checks"])

    @router.post("/v1/checks", openapi_extra=FILE_BODY)
    @logged(Action.READ, Kind.REPORT)
    async def check_message(sender: Sender, request: Request) -> CheckResult:
        """Takes any FZ811 through the four levels, and gives the first 1,000 findings. Nothing is stored."""
        return await checker.check(sender, body_stream(request, MAX_MESSAGE_BYTES))

    @router.post(
        "/v1/checks/answer",
        openapi_extra=FILE_BODY,
        response_class=StreamingResponse,
        responses=file_answer(XML, TEXT),
    )
    @logged(Action.READ, Kind.REPORT)
    async def answer_message(sender: Sender, request: Request) -> StreamingResponse:
        """The same check, answered as the chain would: with an FZ812, or with an error message as text."""
        content, media_type = await checker.answer(sender, body_stream(request, MAX_MESSAGE_BYTES))
        return attachment([content], "FZ812.xml" if media_type == XML else "Foutbericht.txt", media_type)

    @router.get("/v1/rules")
    async def list_rules(_: Sender) -> RuleList:
        """The provisional rules of levels 3 and 4, with their return codes."""
        return RuleList(rules=[RuleRow.model_validate(rule, from_attributes=True) for rule in RULES])

    return router
