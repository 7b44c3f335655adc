"""What an operator does with the log: look into it, and replay part of it."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from event_distributor.models import (
    CatalogueRow,
    EventFilter,
    EventPage,
    LoggedEvent,
    RejectedMessage,
    Replayed,
    ReplayRequest,
)
from event_distributor.store import events as store
from event_distributor.store import rejections, upkeep
from event_distributor.use_cases.routing import Router
from zorgbus.contracts.calendar import now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database
from zorgbus.runtime.jobs import Job, Jobs

REPLAY = "replay"
EVENTS_PER_STEP = 1000


class EventLog:
    def __init__(
        self,
        database: Database,
        catalogue: Catalogue,
        router: Router,
        jobs: Jobs,
        retention: timedelta | None = None,
    ) -> None:
        self._retention = retention
        self._database = database
        self._catalogue = catalogue
        self._router = router
        self._jobs = jobs

    def event_types(self) -> list[CatalogueRow]:
        return [CatalogueRow.model_validate(row, from_attributes=True) for row in self._catalogue.values()]

    async def search(self, wanted: EventFilter) -> EventPage:
        events = await store.search(self._database, wanted)
        patients = (event.patient for event in events)
        await access_log.record(self._database, *access_log.found(Kind.EVENT, wanted, patients))
        return EventPage(events=events, next=events[-1].position if len(events) == wanted.limit else None)

    async def get(self, position: int) -> LoggedEvent:
        for event in await store.search(self._database, EventFilter.model_construct(position=position)):
            await access_log.record(
                self._database, Access(Action.READ, Kind.EVENT, event.patient, str(position))
            )
            return event
        raise not_found("event in the log")

    async def count_between(self, edges: Sequence[datetime]) -> list[int]:
        return await upkeep.count_between(self._database, edges)

    async def rejected(self, before: int | None, limit: int) -> list[RejectedMessage]:
        messages = await rejections.rejected(self._database, before, limit)
        lines = [
            Access(Action.READ, Kind.REJECTED_MESSAGE, patient, str(message.id))
            for message in messages
            for patient in access_log.patients_in(message.body)
        ]
        await access_log.record(self._database, *lines or [Access(Action.READ, Kind.REJECTED_MESSAGE)])
        return messages

    async def start_replay(self, request: ReplayRequest) -> JobStatus:
        types = [row.type for row in self._catalogue.values() if request.handler in row.handlers]
        if not types:
            known = ", ".join(self._catalogue.handlers)
            raise Problem(400, "unknown-handler", f"handler: choose one of {known}.")
        if self._retention:
            # Older events wait for their partition to be dropped. Their signals may be gone, and must
            # not be made anew.
            oldest = now() - self._retention
            request = request.model_copy(update={"since": max(request.since or oldest, oldest)})
        end = await store.last_position(self._database)
        # The job narrows this range and counts it. A replica of release 0.1.0 would take it as it is.
        arguments = request.model_dump(mode="json", include={"handler", "since", "until"}) | {
            "types": types,
            "first": request.from_position or 0,
            "last": end if request.to_position is None else min(end, request.to_position),
            "events": 0,
        }
        async with self._database.transaction() as tx:
            job = await self._jobs.start(tx, REPLAY, arguments)
            await access_log.record(
                tx, Access(Action.DISCLOSE, Kind.EVENT, None, str(job.id), details=arguments)
            )
            return job

    async def replay(self, job: Job) -> Replayed:
        """After a takeover it starts over, which handlers allow for: any event can come twice."""
        asked = job.arguments
        period = {name: asked.get(name) for name in ("handler", "since", "until")}
        request = ReplayRequest.model_validate(
            period | {"fromPosition": asked["first"], "toPosition": asked["last"]}
        )
        first, last, count = await store.positions(self._database, request, asked["types"])
        after, sent = first - 1, 0
        while True:
            async with job.transaction() as tx:
                events = await store.read_range(tx, after, last, asked["types"], EVENTS_PER_STEP)
                await self._router.send(tx, request.handler, events)
            if not events:
                return Replayed(events=sent)
            after, sent = events[-1].position, sent + len(events)
            job.progress(sent, count)
