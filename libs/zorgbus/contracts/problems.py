"""A refusal, as the rules raise it and as a client reads it (RFC 9457)."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ConfigDict, Field

from zorgbus.contracts.model import Model

PROBLEM_JSON = "application/problem+json"


class FieldError(Model):
    field: str
    message: str
    position: int | None = Field(None, description="In a batch: the item, counted from 0")


class ProblemDetails(Model):
    model_config = ConfigDict(extra="allow")

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="The specification's own code, where it has one")
    detail: str
    errors: list[FieldError] | None = None


class Problem(Exception):
    """Something the caller can act on. `detail` names the cause, and never holds a BSN."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
        **extra: Any,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.detail = detail
        self.errors = list(errors)
        self.headers = dict(headers or {})
        self.extra = extra


def not_found(what: str) -> Problem:
    return Problem(404, "not-found", f"There is no such {what}.")
