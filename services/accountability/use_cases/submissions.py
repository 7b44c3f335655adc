"""Submitting a report, and handing in a return that came another way."""

from collections.abc import AsyncIterable
from datetime import timedelta
from uuid import UUID

from accountability.dji.returns import Return, UnusableReturn
from accountability.models import Report
from accountability.rules.flows import UNDER_WAY, Channel, Party, State
from accountability.rules.sending import require_ended, require_next_in_line
from accountability.store import reports, submitted
from accountability.store.archive import Archive
from accountability.use_cases import access
from accountability.use_cases.courier import SUBMIT
from accountability.use_cases.outcomes import Outcomes
from accountability.use_cases.providers import organisation_of
from accountability.vecozo.client import Vecozo
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection
from zorgbus.runtime.service import Runtime


class Submissions:
    def __init__(
        self, runtime: Runtime, vecozo: Vecozo, archive: Archive, outcomes: Outcomes, return_due: timedelta
    ) -> None:
        self._database = runtime.database
        self._jobs = runtime.jobs
        self._vecozo = vecozo
        self._archive = archive
        self._outcomes = outcomes
        self._return_due = return_due

    async def submit(
        self, sender: Principal, report_id: UUID, channel: Channel = "vecozo", confirm_empty: bool = False
    ) -> Report:
        """Asking again changes nothing. With `manual`, the sender takes the message to VECOZO's website."""
        async with self._database.transaction() as tx:
            report = await reports.lock(tx, report_id, organisation_of(sender))
            if report.channel == channel and report.state is not State.REFUSED:
                access_log.nothing_to_log()
                return report
            await access_log.record(tx, access.of_report(Action.UPDATE, report_id, "submit", channel=channel))
            if report.state is State.SENDING and channel == "manual":
                return await self._take_over(tx, report)
            if report.corrected_by:
                raise Problem(409, "wrong-state", "The report has a correction; submit or discard that one.")
            if report.state is not State.READY:
                raise Problem(
                    409, "wrong-state", f"The report is {report.state}; only a ready one is submitted."
                )
            require_ended(report.period_end, today(), 409)
            require_next_in_line(report.period_end, await submitted.others(tx, report))
            if not (report.counts.placements or confirm_empty):
                detail = "The report has no placements. Confirm that there is no unbilled work, to submit it."
                raise Problem(409, "empty-report", detail)
            if channel == "vecozo" and not self._vecozo.serves(report.header.sender):
                detail = (
                    "VECOZO is not set up for this sender: the operator sets the ZORGBUS_VECOZO_* variables. "
                    "Until then, submit with channel manual and download the message."
                )
                raise Problem(409, "not-configured", detail)
            times = {"submitted_at": now(), "return_due_at": now() + self._return_due}
            await reports.update(tx, report_id, state=State.SENDING, channel=channel, **times)
            await reports.note(
                tx, report_id, "submitted", f"Submitted by organisation {sender.organisation}."
            )
            return await self._start(tx, report)

    async def obstacle(self, report: Report) -> Problem | None:
        """Why the provider's other reports keep this draft from going out at present."""
        if report.state is State.READY and not report.corrected_by:
            try:
                require_next_in_line(report.period_end, await submitted.others_now(self._database, report))
            except Problem as problem:
                return problem
        return None

    async def refresh(self, sender: Principal, report_id: UUID) -> Report:
        """Asks VECOZO now rather than at the next poll. Also takes up a submission whose job has failed."""
        report = await reports.get(self._database, report_id, organisation_of(sender))
        if report.state is State.REJECTED and report.refused_at:
            await reports.look_now(self._database, report_id)
        if report.state not in UNDER_WAY or (report.state, report.channel) == (State.SENT, "manual"):
            return report
        try:
            ended = (await self._jobs.status(report.job_id)).finished
        except Problem:  # it ended so long ago that it was removed
            ended = True
        async with self._database.transaction() as tx:
            current = await reports.lock(tx, report_id)
            if ended and current.job_id == report.job_id and current.state in UNDER_WAY:
                return await self._start(tx, current)
            await self._jobs.hurry(tx, current.job_id)
            return current

    async def upload_return(
        self, sender: Principal, report_id: UUID, fz812: AsyncIterable[bytes], source: Party | None = None
    ) -> Report:
        report = await reports.get(self._database, report_id, organisation_of(sender))
        if report.state in (State.BUILDING, State.FAULTY, State.REFUSED):
            raise Problem(409, "wrong-state", f"The report is {report.state}, so it has not been sent.")
        if report.removed_at:
            raise Problem(
                409, "wrong-state", "The report's messages were removed after the retention period."
            )
        data = b"".join([chunk async for chunk in fz812])
        try:
            read = await self._outcomes.read(report, data)
        except UnusableReturn as unusable:
            raise Problem(422, unusable.code, str(unusable)) from None
        by = source or _source_of(read, report)
        file = await self._archive.save(data)
        async with self._database.transaction() as tx:
            report = await reports.lock(tx, report_id)
            if report.channel is None:  # it was downloaded and sent without telling us
                await reports.update(tx, report_id, channel="manual")
            await access_log.record(tx, access.of_report(Action.UPDATE, report_id, "upload-return"))
            await self._outcomes.record_return(tx, report, file, read, by)
            return await reports.get(tx, report_id)

    async def _take_over(self, tx: Connection, report: Report) -> Report:
        """The way out when the link stays down."""
        if await reports.since_attempt(tx, report.id) is not None:
            raise Problem(
                409, "wrong-state", "VECOZO may have the message already, so do not send it by hand."
            )
        await reports.update(tx, report.id, channel="manual")
        await self._jobs.cancel(tx, report.job_id)
        return await self._start(tx, report)

    async def _start(self, tx: Connection, report: Report) -> Report:
        arguments = {"report": str(report.id), "starter": access_log.current_actor()._asdict()}
        job = await self._jobs.start(tx, SUBMIT, arguments, owner=report.organisation)
        await reports.update(tx, report.id, job_id=job.id)
        return await reports.get(tx, report.id)


def _source_of(read: Return, report: Report) -> Party:
    if read.accepted or report.flow in (4, 7):
        return "dji"
    if read.technical or report.flow == 3 or report.refused_at or not read.names_sender:
        return "vecozo"
    detail = "A rejecting FZ812 does not say who made it. Name its source: vecozo or dji."
    raise Problem(422, "source-needed", detail)
