"""Records what came back. A report gets one outcome, in one commit with its message and its event."""

from accountability.dji.returns import Return, UnusableReturn, read_return
from accountability.models import Report
from accountability.rules.findings import Finding
from accountability.rules.flows import UNDER_WAY, Party, State
from accountability.store import reports
from accountability.store.archive import Archive
from accountability.store.items import FINDINGS, PLACEMENTS
from accountability.use_cases import access
from accountability.use_cases.message_checks import Checker
from accountability.vecozo import reasons
from accountability.vecozo.shapes import RULE_FAILURE
from zorgbus.contracts.calendar import now
from zorgbus.contracts.event_types.reports import REPORT_ACCEPTED, REPORT_OVERDUE, REPORT_REJECTED
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection
from zorgbus.runtime.files import StoredFile
from zorgbus.runtime.service import Runtime

_NAMES = {"vecozo": "VECOZO", "dji": "DJI"}
_TRACED = "refusal-traced"


class Outcomes:
    def __init__(self, runtime: Runtime, archive: Archive, checker: Checker) -> None:
        self._runtime = runtime
        self._database = runtime.database
        self._archive = archive
        self._checker = checker

    async def read(self, report: Report, data: bytes) -> Return:
        """Raises UnusableReturn."""
        placements = await PLACEMENTS.all(self._database, report.id)
        read = await self._checker.in_turn(lambda: read_return(data, report.header, placements))
        if read.simulated:
            detail = "This is the answer that zorgbus's own check simulated. Hand in the FZ812 from VECOZO."
            raise UnusableReturn("simulated-return", detail)
        return read

    async def record_return(
        self, tx: Connection, report: Report, file: StoredFile, read: Return, by: Party
    ) -> None:
        """`report` is locked. A second return is kept, and changes nothing (section 4.2)."""
        if not await self._archive.keep(tx, report, "fz812", file):
            return
        if report.refused_at and not read.accepted and not await self._is_traced(tx, report):
            await self._trace_refusal(tx, report, read)
        elif report.refused_at or report.state in (State.ACCEPTED, State.REJECTED):
            await reports.note(
                tx, report.id, "extra-return", "A further return came. It is kept, not applied."
            )
        elif read.accepted:
            await self._close(tx, report, [], None, 7, "DJI accepted the report.")
        else:
            detail = f"{_NAMES[by]} rejected the report."
            await self._close(tx, report, read.findings, by, 3 if by == "vecozo" else 7, detail)

    async def record_error(
        self, report: Report, answer: bytes, findings: list[Finding], delivery: bool
    ) -> None:
        """VECOZO refused the message without an FZ812 (flow 2), or gave up its `delivery` to DJI."""
        file = await self._archive.save(answer)
        async with self._database.transaction() as tx:
            await self._keep_refusal(tx, report, file, findings, 1 if delivery else 2)
            await self._close_refused(tx, report)

    async def record_refusal(self, report: Report, answer: bytes, findings: list[Finding], flow: int) -> None:
        """Stores VECOZO's reasons. The report stays open for what comes with them, until `close_refused`."""
        file = await self._archive.save(answer)
        async with self._database.transaction() as tx:
            await self._keep_refusal(tx, report, file, findings, flow)

    async def record_error_message(self, report: Report, data: bytes) -> None:
        file = await self._archive.save(data)
        async with self._database.transaction() as tx:
            await reports.lock(tx, report.id)
            if await self._archive.keep(tx, report, "error-message", file):
                findings = reasons.with_error_message(await FINDINGS.all(tx, report.id), data)
                await FINDINGS.replace(tx, report.id, findings)
                await reports.note(tx, report.id, "error-message", "VECOZO's error message came.")

    async def close_refused(self, report: Report) -> None:
        async with self._database.transaction() as tx:
            await self._close_refused(tx, report)

    async def raise_overdue(self) -> None:
        async with self._database.transaction() as tx:
            for report_id in await reports.become_overdue(tx):
                await reports.note(tx, report_id, "overdue", "The return is overdue. It is still awaited.")
                await self._emit(tx, REPORT_OVERDUE, await reports.get(tx, report_id))

    async def _keep_refusal(
        self, tx: Connection, report: Report, file: StoredFile, findings: list[Finding], flow: int
    ) -> None:
        report = await reports.lock(tx, report.id)
        await self._archive.keep(tx, report, "error-message", file)
        if report.state in UNDER_WAY and not report.refused_at:
            await FINDINGS.replace(tx, report.id, findings)
            await reports.update(tx, report.id, flow=flow, refused_at=now())
            await reports.note(tx, report.id, "refusal", findings[0].explanation, flow)

    async def _close_refused(self, tx: Connection, report: Report) -> None:
        report = await reports.lock(tx, report.id)
        if report.state in UNDER_WAY and report.flow:
            detail = (
                "VECOZO could not deliver the report." if report.flow == 1 else "VECOZO refused the message."
            )
            await self._close(tx, report, await FINDINGS.all(tx, report.id), "vecozo", report.flow, detail)
            await reports.look_now(tx, report.id)

    async def _is_traced(self, tx: Connection, report: Report) -> bool:
        return any(each.step == _TRACED for each in await reports.steps(tx, report.id))

    async def _trace_refusal(self, tx: Connection, report: Report, read: Return) -> None:
        """The FZ812 that follows a refusal says where the faults are, and so replaces "a rule was broken"."""
        findings = [each for each in await FINDINGS.all(tx, report.id) if each.code != RULE_FAILURE]
        await reports.note(tx, report.id, _TRACED, "The FZ812 that goes with the refusal came.", 3)
        if report.state in UNDER_WAY:
            await self._close(
                tx, report, findings + read.findings, "vecozo", 3, "VECOZO rejected the report."
            )
        else:
            await FINDINGS.replace(tx, report.id, findings + read.findings)
            await reports.update(tx, report.id, flow=3, next_look_at=None)

    async def _close(
        self,
        tx: Connection,
        report: Report,
        findings: list[Finding],
        by: Party | None,
        flow: int,
        detail: str,
    ) -> None:
        state = State.REJECTED if by else State.ACCEPTED
        await FINDINGS.replace(tx, report.id, findings)
        await reports.update(
            tx, report.id, state=state, rejected_by=by, flow=flow, problem=None, overdue=False
        )
        await reports.note(tx, report.id, state, detail, flow)
        await access_log.record(tx, access.of_report(Action.UPDATE, report.id, "outcome", state=state))
        if by:
            await self._emit(tx, REPORT_REJECTED, report, rejectedBy=by)
        else:
            await self._emit(tx, REPORT_ACCEPTED, report)

    async def _emit(self, tx: Connection, type_: str, report: Report, **fields: str) -> None:
        data = {
            "subject": await reports.owner(tx, report),
            "object": report.provider,
            "reportId": str(report.id),
            "periodEnd": report.period_end.isoformat(),
            "link": self._runtime.link(f"/v1/reports/{report.id}"),
        }
        await self._runtime.outbox.emit(tx, type_, data | fields)
