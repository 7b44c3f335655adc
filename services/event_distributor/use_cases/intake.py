"""Stores and routes admitted events. Requests that arrive during one commit share the next."""

import asyncio
from collections import Counter, deque
from dataclasses import dataclass
from functools import partial

from event_distributor.rules.admission import Admitted
from event_distributor.store.events import Stored
from event_distributor.use_cases import access_lines
from event_distributor.use_cases.appending import Appender
from event_distributor.use_cases.routing import Router
from zorgbus.contracts.events import Receipt
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Connection, Database, after_commit
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.telemetry import Telemetry

EVENTS_PER_COMMIT = 2000


@dataclass(frozen=True)
class _Request:
    events: list[Admitted]
    receipt: asyncio.Future[Receipt]


class Intake:
    def __init__(self, database: Database, router: Router, telemetry: Telemetry) -> None:
        self._database = database
        self._router = router
        self._appender = Appender(router.catalogue, telemetry)
        self._waiting: deque[_Request] = deque()
        self._committing: asyncio.Task[None] | None = None
        self._accepted = telemetry.meter.create_counter(
            "zorgbus_events_accepted", description="Events stored"
        )

    async def accept(self, events: list[Admitted]) -> Receipt:
        """Returns once the events and their messages to the handlers are committed."""
        request = _Request(events, asyncio.get_running_loop().create_future())
        self._waiting.append(request)
        if self._committing is None or self._committing.done():
            self._committing = asyncio.create_task(self._commit_while_requests_wait())
        return await request.receipt

    async def store(self, tx: Connection, events: list[Admitted]) -> list[Stored | None]:
        """For each event what was stored, or None for a repeat."""
        stored = await self._appender.append(tx, events)
        await self._router.route(tx, filter(None, stored))
        await access_log.record(tx, *access_lines.accepted(events, stored, self._router.catalogue))
        after_commit(partial(self._count, stored))
        return stored

    async def log_refusal(self, body: bytes, problem: Problem) -> None:
        """Of the request at hand, for each patient in it. The gate writes the first one's line."""
        if patients := await access_lines.patients_named_in(body):
            access_log.concerning(patients[0])
            others = access_lines.refused(patients[1:], problem, access_log.current_actor())
            await access_log.record(self._database, *others)

    def _count(self, stored: list[Stored | None]) -> None:
        for type_, count in Counter(event.type for event in stored if event).items():
            self._accepted.add(count, {"type": type_})

    async def _commit_while_requests_wait(self) -> None:
        while self._waiting:
            requests, size = [], 0
            while self._waiting and size < EVENTS_PER_COMMIT:
                requests.append(self._waiting.popleft())
                size += len(requests[-1].events)
            await self._commit(requests)

    async def _commit(self, requests: list[_Request]) -> None:
        try:
            async with self._database.transaction() as tx:
                stored = await self.store(tx, [event for request in requests for event in request.events])
        except Exception as error:
            if len(requests) == 1 or isinstance(error, Unavailable):
                for request in requests:
                    if not request.receipt.done():
                        request.receipt.set_exception(error)
            else:
                # One publisher's trouble is not another's.
                for request in requests:
                    await self._commit([request])
            return
        outcomes = iter(stored)
        for request in requests:
            new = sum(next(outcomes) is not None for _ in request.events)
            if not request.receipt.done():
                request.receipt.set_result(Receipt(accepted=new, duplicates=len(request.events) - new))
