"""Asks a fill's rows one by one. All that it knows is in the database, so any replica can go on."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NoReturn

from bsn_fill.models import Channel, FillState, StoredFill
from bsn_fill.rules import finding_codes
from bsn_fill.rules.appointments import Appointment
from bsn_fill.rules.outcomes import NOT_TAKEN, TRY_LATER, Answer, Outcome, RowState
from bsn_fill.rules.references import reference
from bsn_fill.sbvz.client import FAULT, UNREACHABLE, NotSent, Sbvz
from bsn_fill.settings import Settings
from bsn_fill.store import answers, appointments, fills
from bsn_fill.use_cases import access
from bsn_fill.use_cases.file_exchange import WRITE_FILES
from bsn_fill.use_cases.judging import take_answers
from bsn_fill.use_cases.transitions import States
from zorgbus.contracts.calendar import AMSTERDAM, now
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Record
from zorgbus.runtime.jobs import Job, Later
from zorgbus.runtime.service import Runtime

ASK = "ask"
MOST_TRIES = 6
LONGEST_WAIT_SECONDS = 300
MOST_SLOWDOWN = 1000

_TEXTS = {
    "IV88": "SBV-Z has no appointment for this moment.",
    "IV99": "The agreed number of questions has been asked. Start again with a new appointment.",
    "MD01": "SBV-Z's limit for today was reached; the fill goes on tomorrow.",
    "MD02": "SBV-Z asked for a slower pace.",
}
_WINDOW_OVER = "The appointment is over. Start again with a new one."


@dataclass
class Round:
    """What a few questions in flight together brought."""

    outcomes: dict[int, Outcome] = field(default_factory=dict)
    faulted: list[int] = field(default_factory=list)
    unspent: int = 0
    setback: Problem | None = None
    answers: dict[int, Answer] = field(default_factory=dict)


class Asker:
    def __init__(self, runtime: Runtime, states: States, sbvz: Sbvz, settings: Settings) -> None:
        self._database = runtime.database
        self._states = states
        self._sbvz = sbvz
        self._settings = settings
        self._answers = runtime.telemetry.meter.create_counter(
            "zorgbus_sbvz_answers", description="Answers of SBV-Z's web services to fills, by outcome"
        )

    async def run(self, job: Job) -> None:
        fill = await self._states.of_job(job)
        identity = await self._sbvz.identity(fill.organisation)
        interval = fill.slowdown / self._settings.sbvz_questions_per_second
        due = time.monotonic()

        async def ask(channel: Channel, row: Record, at: float) -> Answer | Problem:
            await asyncio.sleep(at - time.monotonic())
            try:
                return await self._sbvz.ask(identity, channel, row["question"], _reference(fill, row))
            except Problem as problem:
                return problem

        # After a setback this run goes on with questions that have their line in the access log.
        resumed = bool(fill.setbacks)
        logged: Channel | None = None
        while turn := await self._next_turn(fill):
            channel, rows = turn
            job.progress(fill.rows - fill.to_ask, fill.rows, "asking")
            appointment = None
            if channel != "look-up":
                appointment = await self._open_appointment(job, fill)
                rows = rows[: appointment.left]
            async with self._states.working(job) as (tx, _):
                # Counted before they go out, so that a crash cannot take us past the agreed number.
                await appointments.spend(tx, fill.organisation, len(rows) if appointment else 0)
                if channel != logged and not resumed:
                    left = fill.counts[RowState.TO_VERIFY] or fill.counts[RowState.READY]
                    await access_log.record(
                        tx, access.of_questions(job, self._sbvz.url(channel), channel, left)
                    )
            resumed, logged = False, channel
            due = max(due, time.monotonic())
            replies = await asyncio.gather(
                *(ask(channel, row, due + at * interval) for at, row in enumerate(rows))
            )
            due += len(rows) * interval
            result = _sort_out(fill, rows, replies)
            fill = await self._record(job, result, refund=appointment is not None)
            if result.setback:
                await self._back_off(job, fill, result.setback, appointment)
        job.progress(fill.rows, fill.rows)
        async with self._states.working(job) as (tx, fill):
            if fill.route == "file" and fill.counts[RowState.READY]:
                await self._states.begin(tx, fill, FillState.WRITING_FILES, WRITE_FILES)
            else:
                await self._states.settle(tx, fill.id)
            await job.finish(tx)

    async def _next_turn(self, fill: StoredFill) -> tuple[Channel, list[Record]] | None:
        """Only the regular service verifies (TF05), whichever route the other rows take."""
        most = self._settings.sbvz_parallel_questions
        if fill.counts[RowState.TO_VERIFY]:
            return "look-up", await answers.next_to_ask(self._database, fill.id, most, RowState.TO_VERIFY)
        if fill.route != "file" and (rows := await answers.next_to_ask(self._database, fill.id, most)):
            return fill.route or "web-service", rows
        return None

    async def _open_appointment(self, job: Job, fill: StoredFill) -> Appointment:
        """SBV-Z's clock ends the window, with IV88: ours may differ, and every minute counts."""
        appointment = await appointments.get(self._database, fill.organisation)
        if appointment is None:
            raise Problem(409, "IV88", _TEXTS["IV88"])
        if appointment.left <= 0:
            raise Problem(409, "IV99", _TEXTS["IV99"])
        if now() < appointment.starts_at:
            await self._wait(job, appointment.starts_at)
        return appointment

    async def _record(self, job: Job, result: Round, *, refund: bool) -> StoredFill:
        async with self._states.working(job) as (tx, fill):
            result.outcomes = await take_answers(tx, fill.id, result.answers)
            await answers.tried(tx, fill.id, result.faulted)
            await appointments.spend(tx, fill.organisation, -result.unspent * refund)
            setbacks = 0 if result.outcomes else fill.setbacks
            fill = await self._states.move(tx, fill, FillState.ASKING, setbacks=setbacks)
        for outcome in result.outcomes.values():
            self._answers.add(1, {"outcome": outcome.state.value})
        return fill

    async def _back_off(
        self, job: Job, fill: StoredFill, setback: Problem, appointment: Appointment | None
    ) -> NoReturn:
        if setback.code == "IV88" and appointment and now() >= appointment.ends_at:
            raise Problem(409, "IV88", _WINDOW_OVER)
        if setback.code == "IV99":
            async with self._states.working(job) as (tx, _):
                await appointments.spend(tx, fill.organisation, appointment.questions if appointment else 0)
        if setback.code not in {"IV88", "MD01", "MD02", UNREACHABLE, *TRY_LATER}:
            raise setback
        seconds = min(self._settings.sbvz_retry_seconds * 2 ** min(fill.setbacks, 20), LONGEST_WAIT_SECONDS)
        until = _next_midnight() if setback.code == "MD01" else now() + timedelta(seconds=seconds)
        # Refusals in a row are one interval that is full, not a sign that the pace is still too high.
        slower = setback.code == "MD02" and not fill.setbacks
        await self._wait(
            job,
            until,
            error_code=setback.code,
            error=setback.detail,
            setbacks=fill.setbacks + 1,
            slowdown=min(fill.slowdown * (2 if slower else 1), MOST_SLOWDOWN),
        )

    async def _wait(self, job: Job, until: datetime, **columns: object) -> NoReturn:
        async with self._states.working(job) as (tx, fill):
            await fills.update(tx, fill.id, state=FillState.WAITING, resumes_at=until, **columns)
        raise Later(until)


def _sort_out(fill: StoredFill, rows: Sequence[Record], replies: Sequence[Answer | Problem]) -> Round:
    result = Round()
    for row, reply in zip(rows, replies, strict=True):
        if isinstance(reply, Problem):
            if reply.code != FAULT:
                result.unspent += isinstance(reply, NotSent)
                result.setback = reply
                continue
            reply = Answer.failure(_reference(fill, row), finding_codes.SERVICE_FAULT)
        said = reply.codes if reply.result == "F" else set()
        if refusal := min(said & NOT_TAKEN, default=None):
            result.unspent += 1
            result.setback = Problem(409, refusal, _TEXTS[refusal])
        elif said & TRY_LATER and row["tries"] + 1 < MOST_TRIES:
            result.faulted.append(row["number"])
            code = min(said & TRY_LATER)
            result.setback = result.setback or Problem(503, code, "SBV-Z had a fault; the fill tries again.")
        else:
            result.answers[row["number"]] = reply
    if result.answers and result.setback and result.setback.code in TRY_LATER:
        result.setback = None  # the service works, and the rows that failed get their turn again
    return result


def _reference(fill: StoredFill, row: Record) -> str:
    return reference(fill.id, row["number"], row["attempt"])


def _next_midnight() -> datetime:
    return (now().astimezone(AMSTERDAM) + timedelta(days=1)).replace(
        hour=0, minute=0, second=0, microsecond=0
    )
