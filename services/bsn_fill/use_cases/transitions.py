"""Who may touch a fill, and how it moves from one state to the next. The use cases share this."""

import re
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from uuid import UUID

from bsn_fill.models import FillState, StoredFill
from bsn_fill.rules.outcomes import RowState
from bsn_fill.store import fills
from zorgbus.contracts.event_types.fills import FILL_FINISHED, FILL_REVIEW_NEEDED, FillNotice
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.jobs import Job, LeaseLost
from zorgbus.runtime.service import Runtime

SCOPE = "bsn"

ANY = frozenset(FillState)
KEPT = ANY - {FillState.ERASED}
WITH_ROWS = KEPT - {FillState.UPLOADED, FillState.CHECKING}
AT_REST = frozenset({FillState.CHECKED, FillState.PAUSED, FillState.REVIEW, FillState.FINISHED})
RUNNING = frozenset({FillState.WAITING, FillState.ASKING})
# Pages and programs keep asking how far these are. They get counts only, so that is not logged.
AT_WORK = RUNNING | {FillState.CHECKING, FillState.WRITING_FILES, FillState.IMPORTING}

_AFTER_FAILURE = {
    FillState.CHECKING: FillState.UPLOADED,
    FillState.IMPORTING: FillState.AWAITING_ANSWERS,
}
_CALM = {"error_code": None, "error": None, "resumes_at": None}
_ORGANISATION = re.compile(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,127}")


def organisation_of(sender: Principal) -> str:
    sender.require(SCOPE)
    organisation = sender.claim("organisation")
    if sender.is_patient or not _ORGANISATION.fullmatch(organisation):
        raise Problem(403, "missing-claim", "This needs the token of someone who works for an organisation.")
    return organisation


def private(status: int, code: str, detail: str, cause: object) -> Problem:
    """A job's failure whose cause may quote the file. That goes to the fill, which is erased in time."""
    return Problem(status, code, f"{detail} The fill's error says why.", error=f"{detail[:-1]}: {cause}.")


class States:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.database
        self._jobs = runtime.jobs
        self._outbox = runtime.outbox
        self._link = runtime.link

    async def own(self, sender: Principal, fill_id: UUID, states: Collection[FillState] = ANY) -> StoredFill:
        organisation = organisation_of(sender)
        return _permitted(await self.get(self._database, fill_id), organisation, states)

    @asynccontextmanager
    async def changing(
        self, sender: Principal, fill_id: UUID, states: Collection[FillState]
    ) -> AsyncIterator[tuple[Connection, StoredFill]]:
        organisation = organisation_of(sender)
        async with self._database.transaction() as tx:
            yield tx, _permitted(await self.locked(tx, fill_id), organisation, states)

    @asynccontextmanager
    async def working(self, job: Job) -> AsyncIterator[tuple[Connection, StoredFill]]:
        """A job's change to its fill. Nothing commits once the fill was paused, cancelled or taken over."""
        async with job.transaction() as tx:
            fill = await self.locked(tx, UUID(job.arguments["fill"]))
            if fill.state is FillState.ERASED:
                raise LeaseLost
            yield tx, fill

    async def of_job(self, job: Job) -> StoredFill:
        return await self.get(self._database, UUID(job.arguments["fill"]))

    async def get(self, source: Database | Connection, fill_id: UUID) -> StoredFill:
        if fill := await fills.get(source, fill_id):
            return fill
        raise not_found("fill")

    async def locked(self, tx: Connection, fill_id: UUID) -> StoredFill:
        await fills.lock(tx, fill_id)
        return await self.get(tx, fill_id)

    async def move(self, tx: Connection, fill: StoredFill, state: FillState, **columns: object) -> StoredFill:
        await fills.update(tx, fill.id, state=state, **(_CALM | columns))
        return await self.get(tx, fill.id)

    async def begin(
        self,
        tx: Connection,
        fill: StoredFill,
        state: FillState,
        kind: str,
        arguments: dict[str, object] | None = None,
        **columns: object,
    ) -> StoredFill:
        arguments = {"fill": str(fill.id), **(arguments or {})}
        job = await self._jobs.start(tx, kind, arguments, owner=fill.organisation)
        return await self.move(tx, fill, state, job_id=job.id, **columns)

    async def halt(self, tx: Connection, fill: StoredFill, state: FillState, **columns: object) -> StoredFill:
        if fill.job_id:
            await self._jobs.cancel(tx, fill.job_id)
        return await self.move(tx, fill, state, **columns)

    async def settle(self, tx: Connection, fill_id: UUID) -> StoredFill:
        """Gives a fill at rest the state that its rows call for, and tells subscribers of a new one."""
        fill = await self.get(tx, fill_id)
        if fill.to_ask:
            return fill if fill.state is FillState.PAUSED else await self.move(tx, fill, FillState.CHECKED)
        state = FillState.REVIEW if fill.to_review else FillState.FINISHED
        if state is not fill.state:
            notice = FillNotice(
                subject=fill.organisation,
                object=str(fill.id),
                rows=fill.rows,
                with_bsn=fill.with_bsn,
                to_review=fill.to_review,
                link=self._link(f"/v1/fills/{fill.id}"),
            )
            await self._outbox.emit(tx, FILL_REVIEW_NEEDED if fill.to_review else FILL_FINISHED, notice)
        return await self.move(tx, fill, state)

    async def failed(self, tx: Connection, job: Job, problem: Problem) -> None:
        """The fill goes back to where its owner can mend the cause and go on."""
        fill = await self.locked(tx, UUID(job.arguments["fill"]))
        state = _AFTER_FAILURE.get(fill.state, FillState.PAUSED)
        if fill.state is FillState.WRITING_FILES and fill.counts[RowState.ASKED]:
            state = FillState.AWAITING_ANSWERS
        error = problem.extra.get("error", problem.detail).replace("\0", "").encode(errors="replace").decode()
        await self.move(tx, fill, state, error_code=problem.code, error=error)


def _permitted(fill: StoredFill, organisation: str, states: Collection[FillState]) -> StoredFill:
    if fill.organisation != organisation:
        raise not_found("fill")
    if fill.state in states:
        return fill
    if fill.state is FillState.ERASED:
        raise Problem(410, "erased", "The fill's personal data has been erased.")
    raise Problem(409, "wrong-state", f"This cannot be done while the fill's state is {fill.state}.")
