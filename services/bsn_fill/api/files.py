"""The routes of a fill by file."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request
from fastapi.responses import StreamingResponse

from bsn_fill.api import ERASED, STATE, Number, Sender
from bsn_fill.models import MAX_ROW_NUMBER, Fill, QuestionFiles
from bsn_fill.sbvz.answer_files import MAX_ANSWER_BYTES
from bsn_fill.use_cases.file_exchange import FileExchange
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import FILE_BODY, attachment, body_stream, file_answer, refusals


def routes(exchange: FileExchange) -> APIRouter:
    router = APIRouter(tags=["Question and answer files"])

    @router.get("/v1/fills/{id}/question-files", responses=refusals(ERASED))
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def list_question_files(sender: Sender, id: UUID) -> QuestionFiles:
        """The files to upload on SBV-Z's website, and what became of each."""
        return QuestionFiles(question_files=list(await exchange.question_files(sender, id)))

    @router.get(
        "/v1/fills/{id}/question-files/{number}",
        response_class=StreamingResponse,
        responses={**file_answer("application/zip"), **refusals(ERASED)},
    )
    @logged(Action.READ, Kind.PATIENT_LIST)
    async def download_question_file(sender: Sender, id: UUID, number: Number) -> StreamingResponse:
        """One question file, as a ZIP."""
        name, chunks = await exchange.download(sender, id, number)
        return attachment(chunks, name, "application/zip")

    @router.post("/v1/fills/{id}/question-files/{number}/withdraw", responses=refusals(STATE))
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def withdraw_question_file(sender: Sender, id: UUID, number: Number) -> Fill:
        """Gives up on a file's answer, so that its rows can be asked again."""
        return await exchange.withdraw(sender, id, number)

    @router.post(
        "/v1/fills/{id}/answer-files", status_code=202, openapi_extra=FILE_BODY, responses=refusals(STATE)
    )
    @logged(Action.UPDATE, Kind.PATIENT_LIST)
    async def upload_answer_file(
        sender: Sender,
        id: UUID,
        request: Request,
        number: Annotated[
            int | None, Query(ge=1, le=MAX_ROW_NUMBER, description="The question file, if it does not say")
        ] = None,
    ) -> Fill:
        """Takes an answer file or error envelope as the body, zipped or not. Follow `jobId`."""
        return await exchange.upload_answers(sender, id, body_stream(request, MAX_ANSWER_BYTES), number)

    return router
