"""A fill by file: question files to take to SBV-Z's website, and the answer files that come back."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from bsn_fill.models import FileHeader, FillState, StoredFill, StoredQuestionFile
from bsn_fill.rules.outcomes import RowState
from bsn_fill.rules.question import Question
from bsn_fill.rules.references import reference
from bsn_fill.sbvz.client import Sbvz
from bsn_fill.sbvz.envelope import Header
from bsn_fill.sbvz.question_files import file_name, write_question_file
from bsn_fill.store import question_files, rows
from bsn_fill.use_cases import access
from bsn_fill.use_cases.answer_import import IMPORT_ANSWERS, after_a_file
from bsn_fill.use_cases.transitions import KEPT, States
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime
from zorgbus.runtime.threads import from_loop

WRITE_FILES = "write-question-files"
_AWAITING = {FillState.AWAITING_ANSWERS}


async def complete_header(sbvz: Sbvz, organisation: str, given: FileHeader) -> FileHeader:
    """Someone who uploads with a UZI card gives all of it, and needs no certificate here."""
    if missing := [
        name for name in ("uzi_number", "holder", "organisation_name") if not getattr(given, name)
    ]:
        identity = await sbvz.identity(organisation)
        given = given.model_copy(update={name: getattr(identity, name) for name in missing})
    _header(given, 1).check()
    return given


class FileExchange:
    def __init__(self, runtime: Runtime, states: States, file_bytes: int) -> None:
        self._database = runtime.database
        self._files = runtime.files
        self._states = states
        self._file_bytes = file_bytes

    async def question_files(self, sender: Principal, fill_id: UUID) -> list[StoredQuestionFile]:
        await self._states.own(sender, fill_id, KEPT)
        return await question_files.of_fill(self._database, fill_id)

    async def download(
        self, sender: Principal, fill_id: UUID, number: int
    ) -> tuple[str, AsyncIterator[bytes]]:
        await self._states.own(sender, fill_id, KEPT)
        found = await _numbered(self._database, fill_id, number)
        return found.name, self._files.chunks(found.file)

    async def withdraw(self, sender: Principal, fill_id: UUID, number: int) -> StoredFill:
        """For a file that will get no answer. Its rows can then be asked by any route."""
        async with self._states.changing(sender, fill_id, _AWAITING) as (tx, fill):
            if (await _numbered(tx, fill_id, number)).state != "open":
                raise Problem(409, "wrong-state", "This question file no longer waits for an answer.")
            await question_files.close(tx, fill_id, number, "withdrawn")
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "withdraw", file=number))
            return await after_a_file(self._states, tx, fill)

    async def upload_answers(
        self, sender: Principal, fill_id: UUID, body: AsyncIterable[bytes], number: int | None = None
    ) -> StoredFill:
        await self._states.own(sender, fill_id, _AWAITING)
        file = await self._files.save(body)
        async with self._states.changing(sender, fill_id, _AWAITING) as (tx, fill):
            await self._files.keep(tx, file.id)
            await self._files.delete(tx, fill.answer_file)
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "upload-answers"))
            return await self._states.begin(
                tx, fill, FillState.IMPORTING, IMPORT_ANSWERS, {"number": number}, answer_file=file.id
            )

    async def write(self, job: Job) -> None:
        """A file and the marks on its rows commit together, so a second run goes on with the rest."""
        while (fill := await self._states.of_job(job)).counts[RowState.READY]:
            job.progress(fill.counts[RowState.ASKED], fill.to_ask, "writing")
            sequence = await question_files.next_sequence(self._database, fill.organisation, today())
            await self._write_one(job, fill, _header(fill.file_header or FileHeader(), sequence))
        async with self._states.working(job) as (tx, fill):
            await self._states.move(tx, fill, FillState.AWAITING_ANSWERS)
            await job.finish(tx)

    async def _write_one(self, job: Job, fill: StoredFill, header: Header) -> None:
        numbers: list[int] = []

        def questions(pages: Iterable[list[Record]]) -> Iterator[tuple[str, Question]]:
            for page in pages:
                for row in page:
                    numbers.append(row["number"])
                    yield reference(fill.id, row["number"], row["attempt"]), row["question"]

        ready = rows.pages(self._database, fill.id, RowState.READY, "number, attempt, question")
        with TemporaryDirectory(prefix="zorgbus-") as folder, from_loop(ready) as pages:
            path = Path(folder) / "questions.zip"
            written = await asyncio.to_thread(
                write_question_file, path, header, questions(pages), self._file_bytes
            )
            file = await self._files.save(path)
        async with self._states.working(job) as (tx, _):
            await self._files.keep(tx, file.id)
            await question_files.insert(
                tx, fill.id, file_name(header), header, file.id, numbers[: written.questions]
            )


def _header(given: FileHeader, sequence: int) -> Header:
    return Header(given.uzi_number, today(), sequence, given.holder, given.organisation_name, given.email)


async def _numbered(source: Database | Connection, fill_id: UUID, number: int) -> StoredQuestionFile:
    for found in await question_files.of_fill(source, fill_id):
        if found.number == number:
            return found
    raise not_found("question file")
