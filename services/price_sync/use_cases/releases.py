"""Importing, listing and removing releases of the G-Standaard."""

import asyncio
from collections.abc import AsyncIterable, Iterator
from datetime import date, timedelta
from uuid import UUID

from price_sync.g_standaard.files import ARTICLES, File
from price_sync.g_standaard.records import Block, ReleaseError
from price_sync.g_standaard.release import ReleaseArchive, ReleaseTooLarge
from price_sync.models import Release, Releases
from price_sync.rules.access import MANAGE, READ
from price_sync.store import release_changes, release_checks
from price_sync.store import releases as store
from price_sync.store.bulk import take_turn
from price_sync.use_cases import access
from price_sync.use_cases.pipeline import pipe
from price_sync.use_cases.release_review import doubts_against, doubts_within
from zorgbus.contracts.event_types.prices import RELEASE_IMPORTED, ReleaseImported
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime

IMPORT_RELEASE = "import-release"
KEEP_UPLOAD = timedelta(days=7)  # the job removes it; this is for a job that never runs


class ReleaseKeeper:
    def __init__(self, runtime: Runtime, max_upload_bytes: int, max_unzipped_bytes: int) -> None:
        self.max_upload_bytes = max_upload_bytes
        self._max_unzipped_bytes = max_unzipped_bytes
        self._runtime = runtime
        self._database = runtime.database
        self._files = runtime.files

    async def upload(
        self,
        sender: Principal,
        zipped: AsyncIterable[bytes],
        applies_from: date | None = None,
        confirmed: bool = False,
    ) -> JobStatus:
        sender.require(*MANAGE)
        stored = await self._files.save(zipped)
        async with self._database.transaction() as tx:
            await self._files.keep(tx, stored.id, KEEP_UPLOAD)
            arguments = {"file": stored.id, "appliesFrom": applies_from, "confirmed": confirmed}
            job = await self._runtime.jobs.start(tx, IMPORT_RELEASE, arguments | access.starter())
            asked = {"job": str(job.id), "sha256": stored.sha256, "confirmed": confirmed}
            await access_log.record(tx, access.of_setting(Action.UPDATE, "releases", step="upload", **asked))
            return job

    async def overview(self, sender: Principal) -> Releases:
        sender.require(*READ)
        imports = await self._runtime.jobs.latest(IMPORT_RELEASE)
        return Releases(releases=await store.newest_first(self._database), imports=imports)

    async def get(self, sender: Principal, applies_from: date) -> Release:
        sender.require(*READ)
        for release in await store.newest_first(self._database):
            if release.applies_from == applies_from:
                return release
        raise not_found("release")

    async def remove(self, sender: Principal, applies_from: date) -> None:
        sender.require(*MANAGE)
        async with self._database.transaction() as tx:
            await take_turn(tx, "releases")
            if not await store.remove(tx, applies_from):
                raise not_found("release")
            await release_changes.note_around(tx, applies_from)
            await access_log.record(tx, access.of_setting(Action.DELETE, f"releases/{applies_from}"))

    async def run(self, job: Job) -> None:
        """One transaction does all of it, so an interrupted import leaves nothing and starts afresh."""
        job.progress(0, None, "checking")
        async with self._files.on_disk(UUID(job.arguments["file"])) as path:
            try:
                with await asyncio.to_thread(ReleaseArchive, path, self._max_unzipped_bytes) as archive:
                    await self._import(job, archive)
            except ReleaseError as error:
                code = "too-large" if isinstance(error, ReleaseTooLarge) else "invalid-release"
                raise Problem(422, code, str(error)) from None

    async def failed(self, tx: Connection, job: Job, _: Problem) -> None:
        await self._files.delete(tx, UUID(job.arguments["file"]))

    async def _import(self, job: Job, archive: ReleaseArchive) -> None:
        stated = job.arguments["appliesFrom"]
        applies_from = date.fromisoformat(stated) if stated else archive.applies_from
        async with job.transaction() as tx:
            await take_turn(tx, "releases")
            release_id = await store.new_id(tx)
            records = await _copy(tx, job, archive, release_id)
            if not records[ARTICLES]:
                raise ReleaseError("there are no articles", ARTICLES)
            job.progress(job.done, job.total, "checking references")
            warnings = await store.loose_ends(tx, release_id)
            await store.take_large_prices(tx, release_id, applies_from)
            warnings += await doubts_within(tx, release_id, applies_from)
            insurers = await release_checks.insurers_with_a_policy(tx, release_id)
            if earlier := await store.on_day(tx, applies_from):
                warnings += await doubts_against(
                    tx, earlier, release_id, records, insurers, bool(job.arguments.get("confirmed"))
                )
            await store.remove(tx, applies_from)
            release = await store.add(tx, release_id, applies_from, records, warnings, insurers)
            await release_changes.note_around(tx, applies_from)
            link = self._runtime.link(f"/v1/releases/{applies_from}")
            event = ReleaseImported(applies_from=applies_from, articles=records[ARTICLES], link=link)
            await self._runtime.outbox.emit(tx, RELEASE_IMPORTED, event)
            await self._files.delete(tx, UUID(job.arguments["file"]))
            await access.record_outcome(tx, job, f"releases/{applies_from}", articles=records[ARTICLES])
            await job.finish(tx, release)


async def _copy(tx: Connection, job: Job, archive: ReleaseArchive, release_id: int) -> dict[str, int]:
    """Gives the number of records in force per file."""
    records = {file.name: 0 for file in archive.files}
    total = sum(map(archive.promised_records, archive.files))

    def blocks() -> Iterator[tuple[File, Block, bytes]]:
        done = 0
        for file in archive.files:
            for block in archive.blocks(file):
                job.progress(min(done + block.last_line, total), total, file.name)
                records[file.name] += len(block.lines)
                if (kept := file.kept(block)).lines:
                    yield file, kept, store.copy_text(release_id, kept)
            done += archive.promised_records(file)

    async def copy(batch: tuple[File, Block, bytes]) -> None:
        await store.copy(tx, *batch)

    await pipe(blocks(), copy)
    return records
