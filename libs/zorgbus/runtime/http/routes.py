"""The routes that every service has: probes, metrics, dead letters and jobs."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import Model
from zorgbus.contracts.principal import Principal
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.dead_letters import DeadLetter, DeadLetters, Redriven
from zorgbus.runtime.http.requests import MAX_BIGINT, Limit, Operator, RowId, caller, refusals
from zorgbus.runtime.jobs import Jobs
from zorgbus.runtime.telemetry import Telemetry


class DeadLetterPage(Model):
    dead_letters: list[DeadLetter]
    total: int


def probes(readiness: Callable[[], Awaitable[dict[str, bool]]], telemetry: Telemetry) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/healthz")
    async def alive() -> dict[str, str]:
        return {"status": "ok"}

    @router.get("/readyz")
    async def ready(without: Literal["broker"] | None = None) -> Response:
        """A load balancer asks `?without=broker`: the API keeps working while the broker is down."""
        checks = await readiness()
        ok = all(passed for name, passed in checks.items() if name != without)
        return JSONResponse({"status": "ok" if ok else "unavailable", "checks": checks}, 200 if ok else 503)

    @router.get("/metrics")
    async def metrics() -> Response:
        return Response(await telemetry.prometheus_text(), media_type=CONTENT_TYPE_LATEST)

    return router


def dead_letter_routes(letters: DeadLetters) -> APIRouter:
    router = APIRouter(tags=["Dead letters"])

    @router.get("/v1/dead-letters")
    @logged(Action.READ, Kind.DEAD_LETTER)
    async def list_dead_letters(
        _: Operator, after: Annotated[int, Query(ge=0, le=MAX_BIGINT)] = 0, limit: Limit = 100
    ) -> DeadLetterPage:
        """Items that a handler could not take, oldest first, with the reason."""
        return DeadLetterPage(dead_letters=await letters.page(after, limit), total=await letters.count())

    @router.post("/v1/dead-letters/redrive")
    @logged(Action.UPDATE, Kind.DEAD_LETTER)
    async def redrive_dead_letters(_: Operator) -> Redriven:
        """Hands dead letters to their handlers again, up to about a thousand a call."""
        return await letters.redrive_all()

    @router.post(
        "/v1/dead-letters/{id}/redrive", status_code=204, responses=refusals({409: "`failed-again`"})
    )
    @logged(Action.UPDATE, Kind.DEAD_LETTER)
    async def redrive_dead_letter(_: Operator, id: RowId) -> None:
        """Hands one dead letter to its handler again."""
        await letters.redrive(id)

    @router.delete("/v1/dead-letters/{id}", status_code=204)
    @logged(Action.DELETE, Kind.DEAD_LETTER)
    async def discard_dead_letter(_: Operator, id: RowId) -> None:
        """Discards a dead letter. Its item is never handled."""
        await letters.discard(id)

    return router


def job_routes(jobs: Jobs) -> APIRouter:
    router = APIRouter(tags=["Jobs"])
    scopes = sorted({"operator", *(kind.scope for kind in jobs.kinds.values())})

    @router.get("/v1/jobs/{id}")
    async def get_job(sender: Annotated[Principal, caller(*scopes)], id: UUID) -> JobStatus:
        """The progress and outcome of long work."""
        return await jobs.status(id, sender)

    return router
