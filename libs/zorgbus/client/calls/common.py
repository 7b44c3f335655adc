# Made by `make docs` from the OpenAPI documents.
"""The routes that every service has."""

import datetime as dt
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from zorgbus.client.calling import Calls, Destination, given, paged, segment
from zorgbus.client.models.common import DeadLetter, DeadLetterPage, Redriven
from zorgbus.contracts.access import AccessLine, AccessPage, LineKey
from zorgbus.contracts.seals import Seal, SealPage, Verification


class CommonCalls(Calls):
    async def list_dead_letters(
        self, *, after: int | None = None, limit: int | None = None
    ) -> DeadLetterPage:
        """Items that a handler could not take, oldest first, with the reason.

        Needs scope `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/dead-letters", query={"after": after, "limit": limit})
        return DeadLetterPage.model_validate(answer)

    def iter_dead_letters(self, *, page_size: int | None = None) -> AsyncIterator[DeadLetter]:
        """The items of every page of `list_dead_letters`."""
        return paged(
            partial(self.list_dead_letters, limit=page_size), "dead_letters", "after", lambda last: last.id
        )

    async def redrive_dead_letters(self) -> Redriven:
        """Hands dead letters to their handlers again, up to about a thousand a call.

        Needs scope `operator`.
        """
        answer = await self._call("POST", "/v1/dead-letters/redrive")
        return Redriven.model_validate(answer)

    async def redrive_dead_letter(self, id: int) -> None:
        """Hands one dead letter to its handler again.

        Needs scope `operator`.
        """
        await self._call("POST", f"/v1/dead-letters/{segment(id)}/redrive")

    async def discard_dead_letter(self, id: int) -> None:
        """Discards a dead letter. Its item is never handled.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/dead-letters/{segment(id)}")

    async def search_access_log(
        self,
        *,
        subject: str | None = None,
        user: str | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
        before: LineKey | None = None,
        limit: int | None = None,
    ) -> AccessPage:
        """Searches this service's lines, newest first. It is a POST to keep the BSN out of the URL.

        Needs scope `audit`.

        user: A token's sub: a UZI number, or a patient's own BSN
        until: The first moment that is left out
        before: The `next` of the previous page
        """
        answer = await self._call(
            "POST",
            "/v1/access-log/search",
            body=given(
                {
                    "subject": subject,
                    "user": user,
                    "since": since,
                    "until": until,
                    "before": before,
                    "limit": limit,
                }
            ),
        )
        return AccessPage.model_validate(answer)

    def iter_access_log(
        self,
        *,
        subject: str | None = None,
        user: str | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
        page_size: int | None = None,
    ) -> AsyncIterator[AccessLine]:
        """The items of every page of `search_access_log`."""
        return paged(
            partial(
                self.search_access_log, subject=subject, user=user, since=since, until=until, limit=page_size
            ),
            "lines",
            "before",
        )

    async def export_access_log(
        self,
        to: Destination,
        *,
        subject: str | None = None,
        user: str | None = None,
        since: dt.datetime | None = None,
        until: dt.datetime | None = None,
    ) -> None:
        """All of this service's lines that fit the filter, as one FHIR R4 Bundle of AuditEvents.

        Needs scope `audit`.

        user: A token's sub: a UZI number, or a patient's own BSN
        until: The first moment that is left out
        """
        await self._download(
            to,
            "POST",
            "/v1/access-log/export",
            body=given({"subject": subject, "user": user, "since": since, "until": until}),
        )

    async def list_seals(self, *, after: int | None = None, limit: int | None = None) -> SealPage:
        """Lists the seals, oldest first. A copy kept elsewhere shows whether the log was rewritten.

        Needs scope `audit`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/access-log/seals", query={"after": after, "limit": limit})
        return SealPage.model_validate(answer)

    def iter_seals(self, *, page_size: int | None = None) -> AsyncIterator[Seal]:
        """The items of every page of `list_seals`."""
        return paged(partial(self.list_seals, limit=page_size), "seals", "after", lambda last: last.number)

    async def verify_access_log(self, *, after: int | None = None) -> Verification:
        """Checks about 200,000 lines against their seals. Call it again until `next` is null.

        Needs scope `audit`.

        after: The `next` of the previous answer
        """
        answer = await self._call("POST", "/v1/access-log/verify", body=given({"after": after}))
        return Verification.model_validate(answer)

    async def get_contract(self) -> dict[str, Any]:
        """This document. It needs no token."""
        answer = await self._call("GET", "/openapi.json")
        return dict(answer)
