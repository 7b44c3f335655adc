"""Every failure leaves as application/problem+json."""

import logging
from http import HTTPStatus

import asyncpg
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from zorgbus.contracts.identifiers import in_words
from zorgbus.contracts.model import field_path
from zorgbus.contracts.problems import PROBLEM_JSON, FieldError, Problem, ProblemDetails
from zorgbus.runtime.access_log.attempts import refused_with
from zorgbus.runtime.broker import as_json
from zorgbus.runtime.lifecycle import Unavailable

log = logging.getLogger(__name__)

MAX_FIELD_ERRORS = 20


def as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case HTTPException(__cause__=Problem() as cause):
            # FastAPI wraps whatever goes wrong while it reads a body.
            return cause
        case HTTPException():
            status = HTTPStatus(error.status_code)
            code = status.phrase.lower().replace(" ", "-")
            return Problem(status, code, f"{error.detail}.", headers=error.headers)
        case RequestValidationError():
            return _invalid_request(error)
        case asyncpg.CharacterNotInRepertoireError() | asyncpg.UntranslatableCharacterError():
            return Problem(400, "invalid-request", "The request holds a NUL character.")
        case ClientDisconnect():
            return Problem(400, "invalid-request", "The request was cut off.")
        case Unavailable():
            log.warning("A request was refused: %s", error)
            cause_in_short = str(error).partition(" (")[0]
            return Problem(503, "unavailable", f"Try again: {cause_in_short}.", headers={"Retry-After": "2"})
    log.error("A request failed", exc_info=error)
    return Problem(500, "internal-error", "The request failed; the service's log says why.")


def problem_response(error: Exception) -> Response:
    problem = as_problem(error)
    refused_with(problem.code)
    details = ProblemDetails(
        title=HTTPStatus(problem.status).phrase,
        status=problem.status,
        code=problem.code,
        detail=_encodable(problem.detail),
        errors=problem.errors or None,
        **problem.extra,
    )
    return Response(as_json(details), problem.status, problem.headers, PROBLEM_JSON)


async def handle(_: Request, error: Exception) -> Response:
    return problem_response(error)


def _invalid_request(error: RequestValidationError) -> Problem:
    errors = [
        FieldError(
            field="body"
            if fault["type"] == "json_invalid"
            else _encodable(field_path(fault["loc"][1:]) or "body"),
            message=_encodable(in_words(fault)),
        )
        for fault in error.errors()[:MAX_FIELD_ERRORS]
    ]
    detail = "; ".join(f"{fault.field}: {fault.message}" for fault in errors)
    return Problem(400, "invalid-request", detail, errors=errors)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
