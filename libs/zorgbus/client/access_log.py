"""The access log of one service, and of several as one."""

import heapq
from collections.abc import AsyncIterator, Iterable

from zorgbus.client.api import Api
from zorgbus.contracts.access import AccessFilter, AccessLine, AccessPage, AccessQuery
from zorgbus.contracts.seals import Seal, SealPage, Verification

PAGE_SIZE = 1000


class AccessLog:
    """Needs a token with scope `audit`."""

    def __init__(self, api: Api) -> None:
        self._api = api

    async def lines(self, wanted: AccessFilter) -> AsyncIterator[AccessLine]:
        """Newest first."""
        before = None
        while True:
            query = AccessQuery(**dict(wanted), before=before, limit=PAGE_SIZE)
            answer = await self._api.post("/v1/access-log/search", query.model_dump(mode="json"))
            page = AccessPage.model_validate(answer)
            for line in page.lines:
                yield line
            if (before := page.next) is None:
                return

    async def seals(self, after: int = 0) -> AsyncIterator[Seal]:
        """Oldest first."""
        while True:
            answer = await self._api.get("/v1/access-log/seals", after=after, limit=PAGE_SIZE)
            seals = SealPage.model_validate(answer).seals
            for seal in seals:
                yield seal
            if len(seals) < PAGE_SIZE:
                return
            after = seals[-1].number

    async def seal(self, number: int) -> Seal | None:
        answer = await self._api.get("/v1/access-log/seals", after=number - 1, limit=1)
        return next((seal for seal in SealPage.model_validate(answer).seals if seal.number == number), None)

    async def verify(self) -> AsyncIterator[Verification]:
        """Checks the whole chain, and gives the outcome of each part as it comes."""
        after: int | None = 0
        while after is not None:
            part = Verification.model_validate(
                await self._api.post("/v1/access-log/verify", {"after": after})
            )
            yield part
            after = part.next


async def merged_lines(logs: Iterable[AccessLog], wanted: AccessFilter) -> AsyncIterator[AccessLine]:
    """The lines of several services, newest first. It holds one page of each in memory."""
    sources = [log.lines(wanted) for log in logs]
    heads: list[tuple[float, int, AccessLine]] = []

    async def take_from(source: int) -> None:
        if line := await anext(sources[source], None):
            heapq.heappush(heads, (-line.at.timestamp(), source, line))

    for source in range(len(sources)):
        await take_from(source)
    while heads:
        _, source, line = heapq.heappop(heads)
        yield line
        await take_from(source)
