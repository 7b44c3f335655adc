"""The list as it came in, with a BSN, an outcome and messages for each row."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from bsn_fill.models import FillState, StoredFill
from bsn_fill.store import fills, rows
from bsn_fill.use_cases.result_rows import Form, Say, result_table
from bsn_fill.use_cases.transitions import WITH_ROWS, States
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.database import Record
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime
from zorgbus.runtime.threads import from_loop, in_batches
from zorgbus.tables import Format, LimitError, csv_chunks, plain_csv_chunks, write_table

WORKBOOK = "write-workbook"
WORKBOOK_AT_ONCE_ROWS = 20_000

# While answers come in, a BSN that is released may yet turn out to be shared.
_SETTLED = WITH_ROWS - {FillState.ASKING, FillState.IMPORTING}


class Results:
    def __init__(self, runtime: Runtime, states: States, in_dutch: Say = str) -> None:
        self._in_dutch = in_dutch
        self._database = runtime.database
        self._files = runtime.files
        self._jobs = runtime.jobs
        self._states = states

    async def download(
        self,
        sender: Principal,
        fill_id: UUID,
        format: Format,
        *,
        plain: bool = False,
        registered: bool = False,
        dutch: bool = False,
    ) -> AsyncIterator[bytes]:
        """`registered` adds the name, address and date of death.

        `plain` gives a CSV for programs, which has the API's values whatever `dutch` says.
        """
        if plain and format is not Format.CSV:
            raise Problem(400, "invalid-request", "Only a CSV can be plain.")
        fill = await self._exportable(sender, fill_id)
        form = self._form(registered, dutch and not plain)
        if format is Format.CSV:
            return self._csv(fill, plain, form)
        if fill.workbook_file and fill.has_workbook(registered, dutch):
            return self._files.chunks(fill.workbook_file)
        if fill.rows > WORKBOOK_AT_ONCE_ROWS:
            raise Problem(409, "workbook-not-prepared", "Prepare the workbook of a list this long first.")
        with TemporaryDirectory(prefix="zorgbus-") as folder:
            return _whole((await self._workbook(fill, Path(folder), form)).read_bytes())

    async def prepare_workbook(
        self, sender: Principal, fill_id: UUID, registered: bool = False, dutch: bool = False
    ) -> JobStatus:
        await self._exportable(sender, fill_id)
        async with self._states.changing(sender, fill_id, _SETTLED) as (tx, fill):
            if fill.workbook_job_id:
                await self._jobs.cancel(tx, fill.workbook_job_id)
            arguments = {"fill": str(fill_id), "registered": registered, "dutch": dutch}
            job = await self._jobs.start(tx, WORKBOOK, arguments, owner=fill.organisation)
            await fills.update(tx, fill_id, workbook_job_id=job.id)
            return job

    async def write_workbook(self, job: Job) -> None:
        fill = await self._states.of_job(job)
        registered, dutch = job.arguments.get("registered", False), job.arguments.get("dutch", False)
        form = self._form(registered, dutch)
        with TemporaryDirectory(prefix="zorgbus-") as folder:
            file = await self._files.save(await self._workbook(fill, Path(folder), form, job))
        async with self._states.working(job) as (tx, current):
            await self._files.keep(tx, file.id)
            await self._files.delete(tx, current.workbook_file)
            await fills.update(
                tx,
                fill.id,
                workbook_file=file.id,
                workbook_revision=fill.revision,
                workbook_registered=registered,
                workbook_dutch=dutch,
            )
            await job.finish(tx)

    def _form(self, registered: bool, dutch: bool) -> Form:
        return Form(registered, self._in_dutch if dutch else str)

    async def _exportable(self, sender: Principal, fill_id: UUID) -> StoredFill:
        fill = await self._states.own(sender, fill_id, _SETTLED)
        if fill.quality is None:
            raise Problem(409, "wrong-state", "The fill was cancelled before its rows were checked.")
        return fill

    async def _pages(self, fill: StoredFill, job: Job | None = None) -> AsyncIterator[list[Record]]:
        """Breaks off when the rows vanish, so that a part of the list never passes for all of it."""
        count = 0
        async for page in rows.pages(self._database, fill.id):
            yield page
            count += len(page)
            if job:
                job.progress(count, fill.rows, "writing")
        if count != fill.rows:
            raise Problem(410, "erased", "The fill was erased or read again during the export.")

    async def _csv(self, fill: StoredFill, plain: bool, form: Form) -> AsyncIterator[bytes]:
        write = plain_csv_chunks if plain else csv_chunks
        with from_loop(self._pages(fill)) as pages:
            async for chunks in in_batches(write(*result_table(fill, pages, form)), 8):
                yield b"".join(chunks)

    async def _workbook(self, fill: StoredFill, folder: Path, form: Form, job: Job | None = None) -> Path:
        path = folder / "result.xlsx"
        try:
            with from_loop(self._pages(fill, job)) as pages:
                await asyncio.to_thread(write_table, path, Format.XLSX, *result_table(fill, pages, form))
        except LimitError as error:
            raise Problem(422, "too-large", f"The result does not fit a workbook: {error}.") from None
        return path


async def _whole(content: bytes) -> AsyncIterator[bytes]:
    yield content
