"""Keeping the contract prices current, from the web service or from a saved list."""

import logging
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from price_sync.models import LiveRecord, LiveRecords, PriceList, RecordChanges, Source, SyncStatus
from price_sync.rules.access import MANAGE, READ
from price_sync.store import contract_prices as store
from price_sync.store import releases, undoing
from price_sync.store.bulk import take_turn
from price_sync.use_cases import access
from price_sync.use_cases.list_intake import ListIntake, require_undoable
from price_sync.use_cases.paging import after_record, page, record_cursor
from price_sync.use_cases.releases import KEEP_UPLOAD
from price_sync.zindex.answers import AnswerError, Fields, file_chunks
from price_sync.zindex.client import ListQuery, WebService
from price_sync.zindex.prices import price_row
from zorgbus.contracts.calendar import now
from zorgbus.contracts.event_types.prices import (
    PRICE_SYNC_FAILED,
    PriceSyncFailed,
)
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime

log = logging.getLogger(__name__)

SYNC_PRICES, LOAD_PRICES, UNDO_PRICES = "sync-prices", "load-prices", "undo-prices"


class PriceLists:
    def __init__(
        self, runtime: Runtime, web_service: WebService | None, max_upload_bytes: int, max_unzipped_bytes: int
    ) -> None:
        self.max_upload_bytes = max_upload_bytes
        self._max_unzipped_bytes = max_unzipped_bytes
        self._web_service = web_service
        self._runtime = runtime
        self._database = runtime.database
        self._intake = ListIntake(runtime)

    async def sync(self, sender: Principal, confirmed: bool = False) -> JobStatus:
        sender.require(*MANAGE)
        self._configured()
        return await self._start_sync(confirmed)

    async def sync_daily(self) -> None:
        if await releases.oldest(self._database):
            await self._start_sync()
        else:
            log.info("Today's sync of prices is left out: no release has been imported")

    async def upload(
        self, sender: Principal, xml: AsyncIterable[bytes], complete: bool = True, confirmed: bool = False
    ) -> JobStatus:
        """A list that is not `complete` was saved with filters, so what it lacks has not been withdrawn."""
        sender.require(*MANAGE)
        stored = await self._runtime.files.save(xml)
        async with self._database.transaction() as tx:
            await self._runtime.files.keep(tx, stored.id, KEEP_UPLOAD)
            arguments = {"file": stored.id, "complete": complete, "confirmed": confirmed}
            job = await self._runtime.jobs.start(tx, LOAD_PRICES, arguments | access.starter())
            await _log_request(tx, job, sha256=stored.sha256, complete=complete, confirmed=confirmed)
            return job

    async def undo(self, sender: Principal, list_id: int) -> JobStatus:
        sender.require(*MANAGE)
        await self.get(sender, list_id)
        async with self._database.transaction() as tx:
            await require_undoable(tx, list_id)
            job = await self._runtime.jobs.start(tx, UNDO_PRICES, {"list": list_id} | access.starter())
            await _log_request(tx, job, list=list_id)
            return job

    async def status(self, sender: Principal, limit: int = 20) -> SyncStatus:
        sender.require(*READ)
        jobs = [
            job
            for kind in (SYNC_PRICES, LOAD_PRICES, UNDO_PRICES)
            for job in await self._runtime.jobs.latest(kind)
        ]
        return SyncStatus(
            configured=self._web_service is not None,
            last_success=await store.last_success(self._database),
            failures=await self.failures(),
            running=[job for job in jobs if not job.finished],
            lists=await store.latest_lists(self._database, limit),
            undoable=await undoing.undoable(self._database),
        )

    async def get(self, sender: Principal, list_id: int) -> PriceList:
        sender.require(*READ)
        if found := await store.get_list(self._database, list_id):
            return found
        raise not_found("price list")

    async def changes(
        self, sender: Principal, list_id: int, uzovi: str, after: str | None = None, limit: int = 100
    ) -> RecordChanges:
        await self.get(sender, list_id)
        found = await store.changes(self._database, list_id, int(uzovi), after_record(after), limit + 1)
        changes, following = page(found, limit, lambda change: record_cursor(change.zi, change.start_date))
        return RecordChanges(changes=changes, next=following)

    async def look_up(self, sender: Principal, uzovi: str, zi: str, day: date | None = None) -> LiveRecords:
        """Asks the web service itself, to hold a stored price against it."""
        sender.require(*MANAGE)
        with _as_problem():
            fields = await self._configured().look_up(uzovi, zi, day)
            return _live([fields] if fields else [])

    async def search(self, sender: Principal, query: ListQuery) -> LiveRecords:
        sender.require(*MANAGE)
        with _as_problem():
            return _live(await self._configured().search(query))

    async def age_seconds(self) -> float | None:
        if self._web_service is None:
            return None
        since = await store.last_success(self._database) or await store.first_need(self._database)
        return (now() - since).total_seconds() if since else None

    async def failures(self) -> dict[str, int]:
        return await store.failures(self._database)

    async def run_sync(self, job: Job) -> None:
        with TemporaryDirectory(prefix="zorgbus-") as folder, _as_problem():
            path, progress = Path(folder) / "list", partial(job.progress, stage="downloading")
            progress(0)
            await self._configured().download(ListQuery(), path, self._max_unzipped_bytes, progress)
            await self._take_in(job, path, Source.WEB_SERVICE, complete=True)

    async def run_load(self, job: Job) -> None:
        async with self._runtime.files.on_disk(UUID(job.arguments["file"])) as path:
            with _as_problem():
                await self._take_in(job, path, Source.FILE, job.arguments["complete"])

    async def run_undo(self, job: Job) -> None:
        async with job.transaction() as tx:
            await _finish(tx, job, await self._intake.undo(tx, job.arguments["list"]))

    async def sync_failed(self, tx: Connection, _: Job, problem: Problem) -> None:
        log.error("The contract prices were not synchronised: %s", problem.detail)
        await store.add_failure(tx, Source.WEB_SERVICE, problem.code, problem.detail)
        await self._runtime.outbox.emit(tx, PRICE_SYNC_FAILED, PriceSyncFailed(code=problem.code))

    async def load_failed(self, tx: Connection, job: Job, problem: Problem) -> None:
        log.error("A saved price list was refused: %s", problem.code)
        await store.add_failure(tx, Source.FILE, problem.code, problem.detail)
        await self._discard_upload(tx, job)

    def _configured(self) -> WebService:
        if self._web_service is None:
            variables = "ZORGBUS_ZINDEX_USERNAME and ZORGBUS_ZINDEX_PASSWORD"
            raise Problem(409, "not-configured", f"The price web service is not configured. Set {variables}.")
        return self._web_service

    async def _start_sync(self, confirmed: bool = False) -> JobStatus:
        async with self._database.transaction() as tx:
            await take_turn(tx, "start-sync")
            if under_way := await store.unfinished_job(tx, SYNC_PRICES):
                access_log.nothing_to_log()
                return JobStatus.model_validate(dict(under_way))
            job = await self._runtime.jobs.start(tx, SYNC_PRICES, {"confirmed": confirmed} | access.starter())
            await _log_request(tx, job, confirmed=confirmed)
            return job

    async def _take_in(self, job: Job, path: Path, source: Source, complete: bool) -> None:
        """One transaction does all of it, so a list that turns out bad at its end changes nothing."""
        size = path.stat().st_size
        chunks = file_chunks(path, self._max_unzipped_bytes, lambda done: job.progress(done, size, "reading"))
        async with job.transaction() as tx:
            result = await self._intake.take(tx, job, chunks, source, complete)
            await self._discard_upload(tx, job)
            await _finish(tx, job, result)

    async def _discard_upload(self, tx: Connection, job: Job) -> None:
        if upload := job.arguments.get("file"):
            await self._runtime.files.delete(tx, UUID(upload))


async def _log_request(tx: Connection, job: JobStatus, **asked: object) -> None:
    line = access.of_setting(Action.UPDATE, "price-lists", step=job.kind, job=str(job.id), **asked)
    await access_log.record(tx, line)


async def _finish(tx: Connection, job: Job, result: PriceList) -> None:
    counts = result.model_dump(include={"records", "added", "changed", "removed", "undoes"})
    await access.record_outcome(tx, job, f"price-lists/{result.id}", **counts)
    await job.finish(tx, result)


@contextmanager
def _as_problem() -> Iterator[None]:
    try:
        yield
    except AnswerError as error:
        raise Problem(502, error.code, str(error)) from None


def _live(found: list[Fields]) -> LiveRecords:
    try:
        rows = list(map(price_row, found))
    except (KeyError, ValueError) as error:
        raise AnswerError("invalid-answer", f"A record of the answer cannot be read: {error}.") from None
    return LiveRecords(
        records=[
            LiveRecord.model_validate(
                {
                    "uzovi": int(uzovi),
                    "zi": int(zi),
                    "start_date": start,
                    "status": int(status),
                    "amount": amount,
                }
            )
            for uzovi, zi, start, status, amount in rows
        ]
    )
