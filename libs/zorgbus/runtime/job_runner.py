"""Claims due jobs and runs them under a lease."""

import asyncio
import logging
import time
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta

from zorgbus.contracts.calendar import now
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.database import Database, Record, affected
from zorgbus.runtime.jobs import Job, JobDue, JobKind, Jobs, Later, LeaseLost
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable
from zorgbus.runtime.settings import ServiceSettings
from zorgbus.runtime.telemetry import Telemetry

log = logging.getLogger(__name__)

POLL_SECONDS = 2
RENEW_SECONDS = 0.5
# A job that kills its replica, by using too much memory say, must not kill all of them for ever.
MAX_TAKEOVERS = 5

CLAIM = """
UPDATE jobs SET state = 'running', lease = gen_random_uuid(), due_at = now() + $2,
                takeovers = takeovers + (state = 'running')::int
WHERE id = (SELECT id FROM jobs WHERE finished_at IS NULL AND due_at <= now() AND kind = ANY($1)
              AND (owner IS NULL OR ($4 AND owner <> ALL($3)))
            ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
RETURNING *
"""
RENEW = "UPDATE jobs SET due_at = now() + $3, stage = $4, done = $5, total = $6 WHERE id = $1 AND lease = $2"
RELEASE = """
UPDATE jobs SET state = 'waiting', lease = NULL, takeovers = 0, due_at = $3, stage = $4, done = $5, total = $6
WHERE id = $1 AND lease = $2
"""
FAIL = """
UPDATE jobs SET state = 'failed', lease = NULL, error_code = $3, error = $4, finished_at = now()
WHERE id = $1 AND lease = $2
"""


class JobRunner:
    def __init__(
        self,
        jobs: Jobs,
        database: Database,
        lifecycle: Lifecycle,
        telemetry: Telemetry,
        settings: ServiceSettings,
    ) -> None:
        self._jobs = jobs
        self._database = database
        self._lifecycle = lifecycle
        self._telemetry = telemetry
        self._lease = timedelta(seconds=settings.job_lease_seconds)
        self._concurrency = settings.job_concurrency
        self._wakeup = lifecycle.wakeup()
        self._running: dict[asyncio.Task[None], str | None] = {}  # with the owner of each
        self._finished = telemetry.meter.create_counter(
            "zorgbus_jobs_finished", description="Jobs that ended"
        )

    async def wake(self, _: list[JobDue]) -> None:
        """Only wakes the runner, so that the message is acknowledged without waiting for the job to end."""
        self._wakeup.ring()

    async def claim_next(self) -> None:
        """Starts the next job that is due, or waits for one.

        One organisation's jobs get at most half of the slots. When all slots are taken and none by a job of
        the operator, such a job gets an extra one.
        """
        row = None
        per_owner = Counter(self._running.values())
        has_room = len(self._running) < self._concurrency
        if has_room or not per_owner[None]:
            share = max(1, self._concurrency // 2)
            served = [owner for owner, jobs in per_owner.items() if owner and jobs >= share]
            row = await self._database.fetchrow(CLAIM, list(self._jobs.kinds), self._lease, served, has_room)
        if row is None:
            await self._wakeup.wait(POLL_SECONDS)
        else:
            task = asyncio.create_task(self._supervise(row))
            self._running[task] = row["owner"]
            task.add_done_callback(self._forget)

    async def hand_over(self) -> None:
        """At shutdown: waits until each running job is released for another replica."""
        if self._running:
            await asyncio.wait(list(self._running), timeout=5)

    def _forget(self, task: asyncio.Task[None]) -> None:
        del self._running[task]
        self._wakeup.ring()
        if not task.cancelled() and (error := task.exception()):
            log.warning("A job's outcome was not recorded; it runs again when its lease ends", exc_info=error)

    async def _supervise(self, row: Record) -> None:
        job = Job(row, self._database)
        work = asyncio.create_task(self._run(row, job))
        renewed_at = time.monotonic()
        try:
            while not (
                await asyncio.wait([work], timeout=min(RENEW_SECONDS, self._lease.total_seconds() / 3))
            )[0]:
                if self._lifecycle.stopping:
                    break
                with suppress(Unavailable):
                    status = await self._database.execute(
                        RENEW, job.id, job.lease, self._lease, job.stage, job.done, job.total
                    )
                    if not affected(status) and not job.finished:
                        break
                    renewed_at = time.monotonic()
                if time.monotonic() - renewed_at > self._lease.total_seconds():
                    break
        finally:
            work.cancel()
            await asyncio.wait([work])
        if work.cancelled():
            await self._release(job, now())
        else:
            work.result()

    async def _run(self, row: Record, job: Job) -> None:
        kind = self._jobs.kinds[row["kind"]]
        outcome = "failed"
        try:
            if row["takeovers"] > MAX_TAKEOVERS:
                raise Problem(
                    500, "job-keeps-dying", f"The job was interrupted {MAX_TAKEOVERS} times in a row."
                )
            with self._telemetry.span(f"job {row['kind']}", row["traceparent"]):
                result = await kind.run(job)
            if not job.finished:
                async with job.transaction() as tx:
                    await job.finish(tx, result)
            outcome = "done"
        except LeaseLost:
            return
        except Later as later:
            await self._release(job, later.at)
            return
        except Unavailable as fault:
            log.warning("Job %s is waiting: %s", job.id, fault)
            await self._release(job, now() + timedelta(seconds=POLL_SECONDS))
            return
        except Problem as problem:
            await self._fail(kind, job, problem)
        except Exception:
            log.exception("Job %s failed", job.id)
            await self._fail(
                kind, job, Problem(500, "internal-error", "The job failed; the service's log says why.")
            )
        self._finished.add(1, {"kind": row["kind"], "outcome": outcome})

    async def _release(self, job: Job, until: datetime) -> None:
        await self._database.execute(RELEASE, job.id, job.lease, until, job.stage, job.done, job.total)

    async def _fail(self, kind: JobKind, job: Job, problem: Problem) -> None:
        async with self._database.transaction() as tx:
            detail = problem.detail.replace("\0", "")
            if affected(await tx.execute(FAIL, job.id, job.lease, problem.code, detail)) and kind.failed:
                await kind.failed(tx, job, problem)
