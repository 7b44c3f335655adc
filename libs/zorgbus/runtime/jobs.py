"""Long work: stored, started through the broker, and taken over by another replica when its owner dies.

A job's function may therefore run more than once, and must go on from what it finds in the database.
It fails by raising a Problem, and waits (for a window, or an answer) by raising Later.
"""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import Model
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.contracts.topology import job_queue
from zorgbus.runtime.broker import as_json
from zorgbus.runtime.database import Connection, Database, Record, affected
from zorgbus.runtime.outbox import Outbox
from zorgbus.runtime.telemetry import current_traceparent

KEEP_FINISHED = timedelta(days=90)

START = """
INSERT INTO jobs (kind, owner, arguments, due_at, traceparent) VALUES ($1, $2, $3, coalesce($4, now()), $5)
RETURNING *
"""
CANCEL = """
UPDATE jobs SET state = 'cancelled', lease = NULL, finished_at = now() WHERE id = $1 AND finished_at IS NULL
"""
HURRY = "UPDATE jobs SET due_at = now() WHERE id = $1 AND state = 'waiting'"
STILL_MINE = "SELECT true FROM jobs WHERE id = $1 AND lease = $2 FOR SHARE"
FINISH = """
UPDATE jobs SET state = 'done', result = $3, done = coalesce($4, done), total = $4,
                lease = NULL, finished_at = clock_timestamp()
WHERE id = $1 AND lease = $2
"""


class Later(Exception):
    """A job raises this to give up its slot, and to be run again at the given time."""

    def __init__(self, at: datetime) -> None:
        super().__init__(at)
        self.at = at


class LeaseLost(Exception):
    """The job was cancelled or taken over."""


class JobDue(Model):
    id: UUID


class Job:
    """A job as its function sees it."""

    def __init__(self, row: Record, database: Database) -> None:
        self.id: UUID = row["id"]
        self.owner: str | None = row["owner"]
        self.arguments: dict[str, Any] = row["arguments"]
        self.lease: UUID = row["lease"]
        self.stage: str | None = row["stage"]
        self.done: int = row["done"]
        self.total: int | None = row["total"]
        self.finished = False
        self._database = database

    def progress(self, done: int, total: int | None = None, stage: str | None = None) -> None:
        """Notes the progress, which is stored when the lease is next renewed. A thread may call this."""
        self.done, self.total, self.stage = done, total, stage or self.stage

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Connection]:
        """Commits only if this replica still owns the job."""
        async with self._database.transaction() as tx:
            yield tx
            if not self.finished and not await tx.fetchval(STILL_MINE, self.id, self.lease):
                raise LeaseLost

    async def finish(self, tx: Connection, result: Model | None = None) -> None:
        """Marks the job as done in `tx`, so that this commits together with the job's last change.

        A job that just returns its result is marked as done in a commit of its own.
        """
        stored = result.model_dump(mode="json") if result else None
        if not affected(await tx.execute(FINISH, self.id, self.lease, stored, self.total)):
            raise LeaseLost
        self.finished = True


JobFunction = Callable[[Job], Awaitable[Model | None]]
FailureHook = Callable[[Connection, Job, Problem], Awaitable[None]]
Visibility = Callable[[Principal, UUID], Awaitable[bool]]


@dataclass(frozen=True)
class JobKind:
    run: JobFunction
    scope: str
    failed: FailureHook | None
    visible_to: Visibility | None = None


class Jobs:
    def __init__(self, service: str, database: Database, outbox: Outbox) -> None:
        self.queue = job_queue(service)
        self.kinds: dict[str, JobKind] = {}
        self._database = database
        self._outbox = outbox

    def define(
        self,
        kind: str,
        run: JobFunction,
        *,
        scope: str,
        failed: FailureHook | None = None,
        visible_to: Visibility | None = None,
    ) -> None:
        """Registers a kind of job, and the function that runs it.

        A caller of the owning organisation needs `scope` to see the job's status, and `visible_to` can narrow
        that further. `failed` runs in the commit that records a failure.
        """
        self.kinds[kind] = JobKind(run, scope, failed, visible_to)

    async def start(
        self,
        tx: Connection,
        kind: str,
        arguments: dict[str, Any],
        *,
        owner: str | None = None,
        at: datetime | None = None,
    ) -> JobStatus:
        """Stores a job, which runs once `tx` commits. Keep personal data out of its arguments and result."""
        (row,) = await tx.fetch(START, kind, owner, arguments, at, current_traceparent())
        await self._announce(tx, row["id"])
        return JobStatus.model_validate(dict(row))

    async def hurry(self, tx: Connection, job_id: UUID) -> None:
        """Runs a waiting job now."""
        await tx.execute(HURRY, job_id)
        await self._announce(tx, job_id)

    async def cancel(self, tx: Connection, job_id: UUID) -> bool:
        return bool(affected(await tx.execute(CANCEL, job_id)))

    async def status(self, job_id: UUID, caller: Principal | None = None) -> JobStatus:
        row = await self._database.fetchrow("SELECT * FROM jobs WHERE id = $1", job_id)
        if row is None or not (caller is None or await self._may_see(caller, row)):
            raise not_found("job")
        return JobStatus.model_validate(dict(row))

    async def latest(self, kind: str, limit: int = 10) -> list[JobStatus]:
        rows = await self._database.fetch(
            "SELECT * FROM jobs WHERE kind = $1 ORDER BY created_at DESC LIMIT $2", kind, limit
        )
        return [JobStatus.model_validate(dict(row)) for row in rows]

    async def remove_old(self) -> None:
        await self._database.execute(
            "DELETE FROM jobs WHERE finished_at < now() - $1::interval", KEEP_FINISHED
        )

    async def _may_see(self, caller: Principal, row: Record) -> bool:
        if caller.is_operator:
            return True
        kind = self.kinds.get(row["kind"])
        # A patient's token names the portal's organisation, but does not act for it.
        if kind is None or kind.scope not in caller.scopes or caller.is_patient:
            return False
        if row["owner"] not in (None, caller.organisation):
            return False
        return kind.visible_to is None or await kind.visible_to(caller, row["id"])

    async def _announce(self, tx: Connection, job_id: UUID) -> None:
        await self._outbox.send(tx, self.queue, [as_json(JobDue(id=job_id))])
