"""From an upload to checked rows: preview, confirm the columns, read the quality report."""

import asyncio
from collections.abc import AsyncIterable, Iterator
from uuid import UUID

import orjson

from bsn_fill.models import FillState, Preview, ReadOptions, StoredFill
from bsn_fill.rules.columns import COLUMNS, lacking
from bsn_fill.rules.quality import QualityReport, Tally
from bsn_fill.store import answers, fills, rows
from bsn_fill.store.row_views import as_json
from bsn_fill.uploads.patient_list import LIMITS, PatientList
from bsn_fill.use_cases import access
from bsn_fill.use_cases.transitions import KEPT, WITH_ROWS, States, organisation_of, private
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime
from zorgbus.runtime.threads import in_batches
from zorgbus.tables import ColumnError, LimitError, SheetError, TableError, preview_table

CHECK = "check"
_ANALYSE_FROM_ROWS = 5000


class Intake:
    def __init__(self, runtime: Runtime, states: States) -> None:
        self._database = runtime.database
        self._files = runtime.files
        self._states = states

    async def upload(self, sender: Principal, name: str, body: AsyncIterable[bytes]) -> StoredFill:
        organisation = organisation_of(sender)
        file = await self._files.save(body)
        async with self._database.transaction() as tx:
            await self._files.keep(tx, file.id)
            fill_id = await fills.insert(tx, organisation, name, file.id)
            await access_log.record(tx, access.of_list(Action.CREATE, fill_id, "upload"))
            return await self._states.get(tx, fill_id)

    async def preview(self, sender: Principal, fill_id: UUID, options: ReadOptions) -> Preview:
        fill = await self._states.own(sender, fill_id, KEPT)
        async with self._files.on_disk(_file_of(fill)) as path:
            try:
                arguments = options.model_dump(by_alias=False, exclude={"date_order", "verify"})
                top = await asyncio.to_thread(preview_table, path, COLUMNS, limits=LIMITS, **arguments)
            except TableError as error:
                raise Problem(422, _code(error), f"The list cannot be read: {error}.") from None
        extra = {"missing_columns": lacking(set(top.mapping.values())), "columns": [c.name for c in COLUMNS]}
        reading = {"reading": top.reading and top.reading.model_dump()}
        return Preview.model_validate_json(as_json(vars(top) | extra | reading))

    async def confirm(self, sender: Principal, fill_id: UUID, options: ReadOptions) -> StoredFill:
        """Reads and checks every row. Until the fill is started this can be done again."""
        states = (FillState.UPLOADED, FillState.CHECKED)
        async with self._states.changing(sender, fill_id, states) as (tx, fill):
            if fill.route:
                raise Problem(409, "wrong-state", "The fill has been started; its columns are settled.")
            # Without `verify` unless it is on, so that a replica of the last release can read them.
            stored = options.model_dump(exclude=None if options.verify else {"verify"})
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "confirm-columns"))
            return await self._states.begin(
                tx, fill, FillState.CHECKING, CHECK, options=stored, quality=None, reading=None
            )

    async def quality(self, sender: Principal, fill_id: UUID) -> QualityReport:
        if report := (await self._states.own(sender, fill_id, WITH_ROWS)).quality:
            return report
        raise Problem(409, "wrong-state", "The fill was cancelled before its rows were checked.")

    async def check(self, job: Job) -> None:
        fill, tally = await self._states.of_job(job), Tally()
        await self._forget_rows(job)
        options = (fill.options or ReadOptions()).model_dump(by_alias=False)
        try:
            async with self._files.on_disk(_file_of(fill)) as path:
                patients = await asyncio.to_thread(PatientList, path, today(), **options)
                job.progress(0, await asyncio.to_thread(patients.count), "checking")
                async for batch in in_batches(_records(fill.id, patients, tally), rows.STEP):
                    async with self._states.working(job) as (tx, _):
                        await rows.load(tx, batch)
                    job.progress(job.done + len(batch), job.total)
        except TableError as error:
            raise private(422, _code(error), "The list cannot be read.", error) from None
        if not job.done:
            raise Problem(422, "unreadable-list", "The list has no rows below its header.")
        if job.done >= _ANALYSE_FROM_ROWS:
            await rows.analyse(self._database)
        report = tally.report(patients.missing_columns).model_dump()
        headers = orjson.Fragment(as_json(patients.table.headers))
        reading = patients.table.reading().model_dump()
        async with self._states.working(job) as (tx, fill):
            if patients.table.has("bsn"):
                await answers.hold_held_conflicts(tx, fill.id)
            await self._states.move(
                tx, fill, FillState.CHECKED, quality=report, headers=headers, reading=reading
            )
            await job.finish(tx)

    async def _forget_rows(self, job: Job) -> None:
        more = True
        while more:
            async with self._states.working(job) as (tx, fill):
                await fills.reset_counts(tx, fill.id)
                more = await rows.delete_some(tx, fill.id)


def _records(fill_id: UUID, patients: PatientList, tally: Tally) -> Iterator[tuple[object, ...]]:
    for row in patients:
        tally.add(row)
        yield rows.record(fill_id, row)


def _file_of(fill: StoredFill) -> UUID:
    if fill.file is None:
        raise not_found("file")
    return fill.file


def _code(error: TableError) -> str:
    codes = {ColumnError: "unclear-columns", SheetError: "unclear-sheet", LimitError: "too-large"}
    return codes.get(type(error), "unreadable-list")
