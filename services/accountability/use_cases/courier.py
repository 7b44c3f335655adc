"""The job that sends a report once, and follows it until its return is stored and acknowledged.

It can be interrupted anywhere. An attempt is committed before the message goes out. Whoever finds an attempt
without a result asks VECOZO for the message's status, and sends again only if VECOZO still does not know the
message when the time to settle has passed.
"""

import logging
from datetime import timedelta
from urllib.parse import urlsplit
from uuid import UUID

from accountability.models import Report
from accountability.rules.findings import Finding, traced
from accountability.rules.flows import UNDER_WAY, State
from accountability.settings import Settings
from accountability.store import providers, reports
from accountability.store.archive import Archive
from accountability.store.items import FINDINGS, PLACEMENTS
from accountability.use_cases import access
from accountability.use_cases.answers import Answers
from accountability.use_cases.message_checks import Checker
from accountability.use_cases.outcomes import Outcomes
from accountability.vecozo import reasons
from accountability.vecozo.client import LinkDown, NotTaken, Vecozo
from zorgbus.contracts.calendar import now
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.jobs import Job, Later

log = logging.getLogger(__name__)

SUBMIT = "submit-report"


class Courier:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        vecozo: Vecozo,
        archive: Archive,
        checker: Checker,
        outcomes: Outcomes,
    ) -> None:
        self._database = database
        self._vecozo = vecozo
        self._archive = archive
        self._checker = checker
        self._outcomes = outcomes
        self.answers = Answers(database, settings, vecozo, archive, outcomes)
        self._host = urlsplit(str(settings.vecozo_push_url or "")).hostname
        self._poll = timedelta(seconds=settings.vecozo_poll_seconds)
        self._settle = timedelta(seconds=settings.vecozo_settle_seconds)

    async def run(self, job: Job) -> None:
        report_id, problem = UUID(job.arguments["report"]), None
        try:
            if (report := await reports.get(self._database, report_id)).state is State.SENDING:
                await self._send(job, report)
                report = await reports.get(self._database, report_id)
            if report.channel == "vecozo" and report.state not in (State.SENDING, State.REFUSED):
                job.progress(0, None, "following")
                await self.answers.follow(report)
        except LinkDown as down:
            log.warning("Report %s is waiting: %s", report_id, down)
            problem = f"{down} {down.reason}".strip()
            await reports.note(self._database, report_id, "waiting", str(down))
        await reports.update(self._database, report_id, problem=problem)
        report = await reports.get(self._database, report_id)
        if problem or (report.channel == "vecozo" and report.state in UNDER_WAY):
            raise Later(now() + self._poll)

    async def failed(self, tx: Connection, job: Job, problem: Problem) -> None:
        await reports.update(tx, UUID(job.arguments["report"]), problem=f"{problem.detail} Refresh to go on.")

    async def _send(self, job: Job, report: Report) -> None:
        job.progress(0, None, "sending")
        if (age := await reports.since_attempt(self._database, report.id)) is not None:
            if (await self._vecozo.statuses(report))[0]:
                return await self._sent(report)
            if age < self._settle:
                raise LinkDown(
                    "It is not yet certain whether VECOZO has the message, so it is not sent again."
                )
            if await self._vecozo.returns(report, every_type=True):  # an answer proves that it arrived
                return await self._sent(report)
        message = await self._archive.fz811(report)
        xml = await self._archive.read(message)
        if findings := await self._checker.before_sending(report, xml):
            return await self._refuse(job, report, findings)
        if report.channel == "manual":
            return await self._sent(report)

        (provider,) = await providers.find(self._database, None, report.provider)
        async with job.transaction() as tx:
            if (await reports.lock(tx, report.id)).state is not State.SENDING:
                return None
            await reports.begin_attempt(tx, report.id)
            await access_log.record(tx, access.of_sending(job, self._host, report.counts.placements))
        try:
            refusal = await self._vecozo.send(report, message.file_name, xml, provider.role)
        except NotTaken:
            async with job.transaction() as tx:
                await reports.update(tx, report.id, attempted_at=None)
            raise
        if refusal is None:
            return await self._sent(report)
        return await self._outcomes.record_error(report, refusal, reasons.in_refusal(refusal), delivery=False)

    async def _refuse(self, job: Job, report: Report, findings: list[Finding]) -> None:
        placements = await PLACEMENTS.all(self._database, report.id)
        async with job.transaction() as tx:
            if (await reports.lock(tx, report.id)).state is State.SENDING:
                await FINDINGS.replace(tx, report.id, traced(findings, placements))
                await reports.update(tx, report.id, state=State.REFUSED, return_due_at=None, overdue=False)
                await reports.note(tx, report.id, "refused", "The message no longer passes the checks.")

    async def _sent(self, report: Report) -> None:
        detail = "The message is sent by hand." if report.channel == "manual" else "VECOZO took the message."
        async with self._database.transaction() as tx:
            if (await reports.lock(tx, report.id)).state is State.SENDING:
                await reports.update(tx, report.id, state=State.SENT, flow=1)
                await reports.note(tx, report.id, "sent", detail, 1)
