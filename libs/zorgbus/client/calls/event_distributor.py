# Made by `make docs` from the OpenAPI documents.
"""The routes of event-distributor."""

import datetime as dt
from collections.abc import AsyncIterator
from functools import partial
from uuid import UUID

from zorgbus.client.calling import given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.event_distributor import (
    CataloguePage,
    CloudEvent,
    EventPage,
    LoggedEvent,
    ObjectionPage,
    RejectedMessage,
    RejectedPage,
    StandingObjection,
)
from zorgbus.contracts.events import Receipt
from zorgbus.contracts.jobs import JobStatus


class EventDistributorCalls(CommonCalls):
    async def publish_events(self, body: list[CloudEvent]) -> Receipt:
        """Takes CloudEvents in structured, binary or batch mode. 202 means that all are stored.

        Needs scope `publish` or `publish-objections`.
        """
        answer = await self._call(
            "POST", "/v1/events", body=body, media_type="application/cloudevents-batch+json"
        )
        return Receipt.model_validate(answer)

    async def list_event_types(self) -> CataloguePage:
        """The catalogue: every event type that zorgbus accepts.

        Needs scope `operator` or `subscribe` or `publish` or `publish-objections`.
        """
        answer = await self._call("GET", "/v1/event-types")
        return CataloguePage.model_validate(answer)

    async def search_events(
        self,
        *,
        position: int | None = None,
        type: str | None = None,
        source: str | None = None,
        id: str | None = None,
        subject: str | None = None,
        object: str | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
        clashing: bool | None = None,
        before: int | None = None,
        limit: int | None = None,
    ) -> EventPage:
        """The log, newest first. A POST, because a subject is a BSN.

        Needs scope `operator`.

        clashing: Events whose source and id another event had first
        before: The `next` of the previous page
        """
        answer = await self._call(
            "POST",
            "/v1/events/search",
            body=given(
                {
                    "position": position,
                    "type": type,
                    "source": source,
                    "id": id,
                    "subject": subject,
                    "object": object,
                    "since": since,
                    "until": until,
                    "clashing": clashing,
                    "before": before,
                    "limit": limit,
                }
            ),
        )
        return EventPage.model_validate(answer)

    def iter_events(
        self,
        *,
        position: int | None = None,
        type: str | None = None,
        source: str | None = None,
        id: str | None = None,
        subject: str | None = None,
        object: str | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
        clashing: bool | None = None,
        page_size: int | None = None,
    ) -> AsyncIterator[LoggedEvent]:
        """The items of every page of `search_events`."""
        return paged(
            partial(
                self.search_events,
                position=position,
                type=type,
                source=source,
                id=id,
                subject=subject,
                object=object,
                since=since,
                until=until,
                clashing=clashing,
                limit=page_size,
            ),
            "events",
            "before",
        )

    async def get_event(self, position: int) -> LoggedEvent:
        """One event from the log.

        Needs scope `operator`.
        """
        answer = await self._call("GET", f"/v1/events/{segment(position)}")
        return LoggedEvent.model_validate(answer)

    async def start_replay(
        self,
        *,
        handler: str,
        from_position: int | None = None,
        to_position: int | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
    ) -> JobStatus:
        """Sends a range of the log to one handler again.

        Needs scope `operator`.
        """
        answer = await self._call(
            "POST",
            "/v1/replays",
            body={"handler": handler}
            | given(
                {"fromPosition": from_position, "toPosition": to_position, "since": since, "until": until}
            ),
        )
        return JobStatus.model_validate(answer)

    async def list_rejected_messages(
        self, *, before: int | None = None, limit: int | None = None
    ) -> RejectedPage:
        """AMQP messages that failed a check, newest first, with the reason.

        Needs scope `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/rejected-messages", query={"before": before, "limit": limit})
        return RejectedPage.model_validate(answer)

    def iter_rejected_messages(self, *, page_size: int | None = None) -> AsyncIterator[RejectedMessage]:
        """The items of every page of `list_rejected_messages`."""
        return paged(
            partial(self.list_rejected_messages, limit=page_size),
            "rejected_messages",
            "before",
            lambda last: last.id,
        )

    async def search_objections(
        self, *, subject: str | None = None, before: int | None = None, limit: int | None = None
    ) -> ObjectionPage:
        """The profile that holds for each patient, last changed first. A POST, because of the BSN.

        Needs scope `operator`.

        before: The `next` of the previous page
        """
        answer = await self._call(
            "POST",
            "/v1/objections/search",
            body=given({"subject": subject, "before": before, "limit": limit}),
        )
        return ObjectionPage.model_validate(answer)

    def iter_objections(
        self, *, subject: str | None = None, page_size: int | None = None
    ) -> AsyncIterator[StandingObjection]:
        """The items of every page of `search_objections`."""
        return paged(
            partial(self.search_objections, subject=subject, limit=page_size), "objections", "before"
        )

    async def get_job(self, id: UUID | str) -> JobStatus:
        """The progress and outcome of long work.

        Needs scope `operator`.
        """
        answer = await self._call("GET", f"/v1/jobs/{segment(id)}")
        return JobStatus.model_validate(answer)
