"""The parts of a request that routes ask for: the sender, an upload, a page size."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request
from fastapi.openapi.models import HTTPBearer
from fastapi.security.base import SecurityBase

from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import PROBLEM_JSON, Problem

MAX_BODY_BYTES = 1024 * 1024
MAX_BIGINT = 2**63 - 1


class _Caller(SecurityBase):
    def __init__(self, scopes: tuple[str, ...]) -> None:
        self.model = HTTPBearer(bearerFormat="JWT")
        # The name is the only way for the scopes to reach the OpenAPI document.
        self.scheme_name = " ".join(("token", *scopes))
        self.scopes = scopes

    async def __call__(self, request: Request) -> Principal:
        # The gate has checked the token, before any of the body was read.
        principal: Principal = request.scope["zorgbus.principal"]
        principal.require(*self.scopes)
        return principal


def caller(*scopes: str) -> Any:
    """For `Annotated[Principal, caller("prices")]`: the sender, who must have one of these scopes."""
    return Depends(_Caller(scopes))


Operator = Annotated[Principal, caller("operator")]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items to return")]
RowId = Annotated[int, Path(ge=0, le=MAX_BIGINT)]


def too_large(limit: int) -> Problem:
    return Problem(413, "too-large", f"The request body is larger than the limit of {limit:,} bytes.")


def body_stream(request: Request, limit: int) -> AsyncIterator[bytes]:
    """The raw body of a route that takes more than the usual 1 MiB."""
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise too_large(limit)
    request.scope["zorgbus.body_limit"] = limit
    return request.stream()


def refusals(descriptions: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`: what each status means there, with its codes."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": text, "content": content} for status, text in descriptions.items()}
