"""The distributor's routes."""

from typing import Annotated

from fastapi import APIRouter, Query, Request

from event_distributor.models import (
    CataloguePage,
    EventFilter,
    EventPage,
    LoggedEvent,
    ObjectionFilter,
    ObjectionPage,
    RejectedPage,
    ReplayRequest,
)
from event_distributor.use_cases.event_log import EventLog
from event_distributor.use_cases.http_intake import MAX_REQUEST_BYTES, PUBLISH_SCOPES, HttpIntake
from event_distributor.use_cases.objection_search import ObjectionSearch
from zorgbus.contracts.events import BATCH, MAX_BATCH_EVENTS, STRUCTURED, CloudEvent, Receipt
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.principal import Principal
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Limit, Operator, RowId, body_stream, caller, refusals

_EVENT = CloudEvent.model_json_schema()
_EVENTS_BODY = {
    "required": True,
    "content": {
        STRUCTURED: {"schema": _EVENT},
        BATCH: {"schema": {"type": "array", "items": _EVENT, "maxItems": MAX_BATCH_EVENTS}},
    },
}


def routes(intake: HttpIntake, log: EventLog) -> APIRouter:
    router = APIRouter(tags=["Events"])

    @router.post(
        "/v1/events",
        status_code=202,
        openapi_extra={"requestBody": _EVENTS_BODY},
        responses=refusals(
            {
                400: "`invalid-json`, `invalid-event`, `invalid-encoding`, `unknown-type` or `too-deep`",
                403: "`missing-scope` or `not-permitted`",
                413: "`event-too-large`, `batch-too-large` or `too-large`",
                415: "`unsupported-media-type` or `unsupported-encoding`",
                503: "`unavailable` or `overloaded`: try again after Retry-After",
            }
        ),
    )
    @logged(Action.CREATE, Kind.EVENT)
    async def publish_events(
        sender: Annotated[Principal, caller(*PUBLISH_SCOPES)], request: Request
    ) -> Receipt:
        """Takes CloudEvents in structured, binary or batch mode. 202 means that all are stored."""
        return await intake.publish(sender, request.headers, body_stream(request, MAX_REQUEST_BYTES))

    @router.get("/v1/event-types")
    async def list_event_types(
        _: Annotated[Principal, caller("operator", "subscribe", *PUBLISH_SCOPES)],
    ) -> CataloguePage:
        """The catalogue: every event type that zorgbus accepts."""
        return CataloguePage(event_types=log.event_types())

    @router.post("/v1/events/search")
    @logged(Action.SEARCH, Kind.EVENT)
    async def search_events(_: Operator, wanted: EventFilter) -> EventPage:
        """The log, newest first. A POST, because a subject is a BSN."""
        return await log.search(wanted)

    @router.get("/v1/events/{position}")
    @logged(Action.READ, Kind.EVENT)
    async def get_event(_: Operator, position: RowId) -> LoggedEvent:
        """One event from the log."""
        return await log.get(position)

    @router.post("/v1/replays", status_code=202, responses=refusals({400: "`unknown-handler`"}))
    @logged(Action.DISCLOSE, Kind.EVENT)
    async def start_replay(_: Operator, request: ReplayRequest) -> JobStatus:
        """Sends a range of the log to one handler again."""
        return await log.start_replay(request)

    @router.get("/v1/rejected-messages")
    @logged(Action.READ, Kind.REJECTED_MESSAGE)
    async def list_rejected_messages(
        _: Operator, before: Annotated[int | None, Query(ge=0, le=2**53)] = None, limit: Limit = 100
    ) -> RejectedPage:
        """AMQP messages that failed a check, newest first, with the reason."""
        return RejectedPage(rejected_messages=await log.rejected(before, limit))

    return router


def objection_routes(objections: ObjectionSearch) -> APIRouter:
    router = APIRouter(tags=["Objections"])

    @router.post("/v1/objections/search")
    @logged(Action.SEARCH, Kind.OBJECTION)
    async def search_objections(_: Operator, wanted: ObjectionFilter) -> ObjectionPage:
        """The profile that holds for each patient, last changed first. A POST, because of the BSN."""
        return await objections.search(wanted)

    return router
