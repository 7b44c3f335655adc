"""A CSV or Excel file of dispensings, returned with the outcome added to each row."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Sequence
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from price_sync.models import DispensingFile, DispensingFiles, Outcome, PricedFile
from price_sync.rules.caveats import Caveat
from price_sync.rules.units import PACK
from price_sync.rules.values import Question
from price_sync.store import dispensing_details, facts
from price_sync.store import organisations as store
from price_sync.uploads.dispensing_table import (
    checked_reading,
    counts_packs,
    has_quantities,
    open_dispensings,
    quantity_in,
    question,
)
from price_sync.uploads.dutch_columns import Say
from price_sync.uploads.outcome_columns import outcome_cells
from price_sync.uploads.pharmacy_tables import table_problems
from price_sync.use_cases import access
from price_sync.use_cases.file_totals import FileTotals
from price_sync.use_cases.outcomes import outcome_of, refused
from price_sync.use_cases.own_prices import organisation_of, save_to
from price_sync.use_cases.priced_results import write_results
from zorgbus.contracts.calendar import now
from zorgbus.contracts.jobs import JobState
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection, Record
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime
from zorgbus.runtime.threads import from_loop, in_batches
from zorgbus.tables import Cell, Format, Row, Table

PRICE_FILE = "price-dispensings"
REMOVE_RESULT = "remove-priced-file"
# A pharmacy's other columns may name patients, so a result is not kept for long.
KEEP_RESULT = timedelta(days=1)
ROWS_PER_ROUND = 2000
# A longer file gets a Dutch result only if it came from the console, which gives its name.
ALWAYS_DUTCH_ROWS = 20_000


class FilePricer:
    def __init__(self, runtime: Runtime, in_dutch: Say = str) -> None:
        self._in_dutch = in_dutch
        self._database = runtime.database
        self._files = runtime.files
        self._jobs = runtime.jobs

    async def upload(
        self,
        sender: Principal,
        table: AsyncIterable[bytes],
        format: Format | None = None,
        sheet: str | None = None,
        mapping: Sequence[str] = (),
        name: str | None = None,
    ) -> DispensingFile:
        """A file that cannot be read is refused here: that message quotes it, and a job's error may not."""
        organisation = organisation_of(sender)
        with TemporaryDirectory(prefix="zorgbus-") as folder, table_problems():
            await save_to(path := Path(folder) / "table", table)
            opened = await asyncio.to_thread(open_dispensings, path, sheet, mapping)
            reading = await asyncio.to_thread(checked_reading, opened, mapping)
            stored = await self._files.save(path)
        format = format or (Format.CSV if opened.format in (Format.CSV, Format.JSON) else Format.XLSX)
        async with self._database.transaction() as tx:
            arguments = {
                "file": stored.id,
                "format": format,
                "sheet": sheet,
                "mapping": mapping,
                "rows": reading.rows,
                "dutch": name is not None or (reading.rows or 0) <= ALWAYS_DUTCH_ROWS,
            }
            job = await self._jobs.start(tx, PRICE_FILE, arguments, owner=organisation)
            await store.add_file(tx, job.id, organisation, format)
            await access_log.record(tx, access.of_file(Action.CREATE, job.id, "upload", rows=reading.rows))
            await dispensing_details.put(
                tx, job.id, stored.id, {"name": name, "reading": reading.model_dump(mode="json")}
            )
        return DispensingFile(**dict(job), name=name, reading=reading)

    async def get(self, sender: Principal, job_id: UUID) -> DispensingFile:
        if found := await dispensing_details.one(self._database, organisation_of(sender), job_id):
            return found
        raise not_found("dispensing file")

    async def latest(self, sender: Principal, limit: int = 20) -> DispensingFiles:
        return DispensingFiles(files=await store.files(self._database, organisation_of(sender), limit))

    async def has_dutch_result(self, sender: Principal, job_id: UUID) -> bool:
        row = await store.file(self._database, job_id, organisation_of(sender))
        return bool(row and row["dutch_result"])

    async def result(
        self, sender: Principal, job_id: UUID, dutch: bool = False
    ) -> tuple[Format, AsyncIterator[bytes]]:
        row = await store.file(self._database, job_id, organisation_of(sender))
        if row is None:
            raise not_found("dispensing file")
        if row["state"] != JobState.DONE:
            raise Problem(409, "no-result", f"There is no result: the job's state is {row['state']}.")
        if row["result"] is None:
            raise Problem(410, "no-result", "A result is kept for a day. Upload the file again.")
        return Format(row["format"]), self._files.chunks((dutch and row["dutch_result"]) or row["result"])

    async def run(self, job: Job) -> None:
        upload, sheet = UUID(job.arguments["file"]), job.arguments["sheet"]
        async with self._files.on_disk(upload) as path:
            format = Format(job.arguments["format"])
            with table_problems():
                table = await asyncio.to_thread(
                    open_dispensings, path, sheet, job.arguments.get("mapping", ())
                )
                job.progress(0, job.arguments.get("rows"), "pricing")
                totals = FileTotals(has_quantities(table))
                with from_loop(self._priced(job, table, totals)) as batches:
                    say = self._in_dutch if job.arguments.get("dutch") else None
                    target, dutch = await asyncio.to_thread(
                        write_results, path.parent, format, table.headers, batches, say
                    )
            result = await self._files.save(target)
            dutch_id = (await self._files.save(dutch)).id if dutch else None
        kept = [file for file in (result.id, dutch_id) if file]
        async with job.transaction() as tx:
            for file in kept:
                await self._files.keep(tx, file, KEEP_RESULT)
            await dispensing_details.put(
                tx, job.id, result.id, {"summary": totals.summary().model_dump(mode="json")}
            )
            await self._files.delete(tx, upload)
            await store.set_result(tx, job.id, result.id, dutch_id)
            removal = {"job": str(job.id), "files": kept}
            await self._jobs.start(tx, REMOVE_RESULT, removal, owner=job.owner, at=now() + KEEP_RESULT)
            await job.finish(
                tx, PricedFile(rows=totals.rows, priced=totals.rows - totals.marked, marked=totals.marked)
            )

    async def remove_result(self, job: Job) -> None:
        """The file would expire by itself, but that would leave no line in the access log."""
        async with job.transaction() as tx:
            await self._files.delete(tx, *map(UUID, job.arguments["files"]))
            await access_log.record(
                tx, access.of_file(Action.DELETE, UUID(job.arguments["job"]), "retention")
            )
            await job.finish(tx)

    async def failed(self, tx: Connection, job: Job, _: Problem) -> None:
        await self._files.delete(tx, UUID(job.arguments["file"]))

    async def _priced(self, job: Job, table: Table, totals: FileTotals) -> AsyncIterator[list[list[Cell]]]:
        async for batch in in_batches(((row, question(row)) for row in table), ROWS_PER_ROUND):
            questions = list({asked for _, asked in batch if not isinstance(asked, str)})
            async with self._database.connection() as connection:
                found = dict(zip(questions, await facts.of(connection, questions, job.owner), strict=True))
            rows = await asyncio.to_thread(_with_outcomes, batch, found, totals)
            job.progress(totals.rows, job.total)
            yield rows


def _with_outcomes(
    batch: Sequence[tuple[Row, Question | str]], found: dict[Question, Record], totals: FileTotals
) -> list[list[Cell]]:
    rows = []
    for row, asked in batch:
        outcome = asked if isinstance(asked, str) else _outcome(row, found[asked])
        totals.add(row.number, outcome)
        rows.append([*row.cells, *outcome_cells(outcome)])
    return rows


def _outcome(row: Row, known: Record) -> Outcome:
    try:
        if not known["quantity"] and counts_packs(row):
            return outcome_of(known, quantity_in(row, Decimal(1), PACK), in_packs=True)
        quantity = quantity_in(row, known["quantity"], known["unit"], known["name"])
    except Problem as problem:
        per_pack = outcome_of(known)
        if per_pack.price is None:
            return per_pack
        return Outcome(price=per_pack.price.model_copy(update={"cost": None}), error=refused(problem).error)
    outcome = outcome_of(known, quantity)
    if quantity is None and outcome.price:
        outcome.price.warnings.append(Caveat.ONE_PACK)
    return outcome
