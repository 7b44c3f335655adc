"""Searches one service's access log. Each search is itself written to that log."""

from collections.abc import AsyncIterator

from zorgbus.contracts.access import AccessFilter, AccessLine, AccessPage, AccessQuery, Kind, LineKey
from zorgbus.contracts.calendar import now
from zorgbus.contracts.fhir.audit import as_bundle
from zorgbus.runtime.access_log.recording import found, record
from zorgbus.runtime.database import Database
from zorgbus.runtime.sql import Conditions

LINES_PER_STEP = 1000


class AccessReader:
    def __init__(self, service: str, database: Database) -> None:
        self._service = service
        self._database = database

    async def search(self, query: AccessQuery) -> AccessPage:
        page = await self._page(query, query.before, query.limit)
        await record(self._database, *found(Kind.ACCESS_LOG, query, ()))
        return page

    async def export(self, wanted: AccessFilter) -> AsyncIterator[bytes]:
        """Gives a FHIR Bundle of AuditEvents in pieces. The export is logged before the first piece."""
        await record(self._database, *found(Kind.ACCESS_LOG, wanted, ()))
        return as_bundle(self._lines(wanted), now())

    async def _lines(self, wanted: AccessFilter) -> AsyncIterator[AccessLine]:
        before = None
        while True:
            page = await self._page(wanted, before, LINES_PER_STEP)
            for line in page.lines:
                yield line
            if (before := page.next) is None:
                return

    async def _page(self, wanted: AccessFilter, before: LineKey | None, limit: int) -> AccessPage:
        where = Conditions().equal(subject=wanted.subject, user_id=wanted.user)
        where.add("at >= {}", wanted.since).add("at < {}", wanted.until)
        if before:
            where.add("at <= {} AND (at < {} OR id < {})", before.at, before.at, before.id)
        # For one patient, OFFSET 0 keeps the planner from walking the whole log in the order of time.
        fence = "OFFSET 0" if wanted.subject else ""
        rows = await self._database.fetch(
            f"""SELECT * FROM (SELECT * FROM access_log WHERE {where} {fence}) lines
                ORDER BY at DESC, id DESC LIMIT {where.argument(limit + 1)}""",
            *where.arguments,
        )
        lines = [AccessLine(service=self._service, user=row["user_id"], **row) for row in rows[:limit]]
        return AccessPage(
            lines=lines, next=LineKey(at=lines[-1].at, id=lines[-1].id) if len(rows) > limit else None
        )
