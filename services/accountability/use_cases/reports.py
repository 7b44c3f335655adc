"""Making, reading and correcting reports."""

from collections.abc import AsyncIterable, AsyncIterator, Callable, Sequence
from datetime import date
from uuid import UUID, uuid4

from accountability.dji.composition import new_reference
from accountability.models import KeptMessage, Page, Report, ReportPage, Timeline
from accountability.rules.cell_values import FIRST_DAY, LAST_DAY
from accountability.rules.cells import Fault, TableWarning
from accountability.rules.changes import Change
from accountability.rules.findings import Finding
from accountability.rules.flows import State, flows_at
from accountability.rules.fz811 import Placement, header_for
from accountability.rules.reconciliation import LeftOut
from accountability.rules.sending import require_ended
from accountability.store import reports as store
from accountability.store.archive import Archive
from accountability.store.items import CHANGES, FAULTS, FINDINGS, LEFT_OUT, PLACEMENTS, WARNINGS, Items, M
from accountability.use_cases import access
from accountability.use_cases.build_job import BUILD
from accountability.use_cases.message_checks import Checker
from accountability.use_cases.providers import Providers, column_mapping, organisation_of
from accountability.use_cases.summary_workbook import summary_workbook
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.service import Runtime


class Reports:
    def __init__(self, runtime: Runtime, providers: Providers, archive: Archive, checker: Checker) -> None:
        self._database = runtime.database
        self._files = runtime.files
        self._jobs = runtime.jobs
        self._providers = providers
        self._archive = archive
        self._checker = checker

    @property
    def provisional(self) -> bool:
        """Whether new reports are built without the official XSD."""
        return self._checker.official.provisional

    async def upload(
        self,
        sender: Principal,
        provider: str,
        period_end: date,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> Report:
        if not FIRST_DAY <= period_end <= LAST_DAY:
            detail = f"The period must end between {FIRST_DAY.year} and {LAST_DAY.year}."
            raise Problem(422, "period-out-of-range", detail)
        require_ended(period_end, today())
        return await self._start(sender, provider, period_end, table, sheet, mapping, None)

    async def correct(
        self,
        sender: Principal,
        report_id: UUID,
        table: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> Report:
        """A new report for the same provider and period, from the whole corrected table."""
        earlier = await self.get(sender, report_id)
        awaited = earlier.state is State.SENT and not earlier.overdue
        if awaited or earlier.state in (State.BUILDING, State.SENDING):
            raise Problem(409, "wrong-state", f"The report is {earlier.state}; wait for its outcome first.")
        return await self._start(
            sender, earlier.provider, earlier.period_end, table, sheet, mapping, earlier.id
        )

    async def discard(self, sender: Principal, report_id: UUID) -> None:
        async with self._database.transaction() as tx:
            report = await store.lock(tx, report_id, organisation_of(sender))
            if report.state not in (State.FAULTY, State.REFUSED, State.READY) or report.corrected_by:
                detail = "Only a report that was built, never sent and not corrected can be discarded."
                raise Problem(409, "wrong-state", detail)
            await self._files.delete(tx, *await store.delete(tx, report_id))
            await access_log.record(tx, access.of_report(Action.DELETE, report_id, "discard"))

    async def get(self, sender: Principal, report_id: UUID) -> Report:
        return await store.get(self._database, report_id, organisation_of(sender))

    async def search(
        self,
        sender: Principal,
        provider: str | None = None,
        period_end: date | None = None,
        state: State | None = None,
        before: int | None = None,
        limit: int = 100,
    ) -> ReportPage:
        organisation = organisation_of(sender)
        found = await store.page(self._database, organisation, provider, period_end, state, before, limit + 1)
        return ReportPage(reports=found[:limit], next=found[limit - 1].number if len(found) > limit else None)

    async def faults(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[Fault]:
        return await self._page(sender, report_id, FAULTS, after, limit)

    async def warnings(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[TableWarning]:
        return await self._page(sender, report_id, WARNINGS, after, limit)

    async def left_out(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[LeftOut]:
        return await self._page(sender, report_id, LEFT_OUT, after, limit)

    async def placements(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[Placement]:
        return await self._page(sender, report_id, PLACEMENTS, after, limit)

    async def findings(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[Finding]:
        """Why it was refused by our own check, or rejected by VECOZO or DJI."""
        return await self._page(sender, report_id, FINDINGS, after, limit)

    async def changes(
        self, sender: Principal, report_id: UUID, after: int = 0, limit: int = 100
    ) -> Page[Change]:
        return await self._page(sender, report_id, CHANGES, after, limit)

    async def timeline(self, sender: Principal, report_id: UUID) -> Timeline:
        report = await self.get(sender, report_id)
        return Timeline(
            flows=flows_at(report.state, report.flow),
            steps=await store.steps(self._database, report_id),
            messages=await self._archive.messages(report_id),
        )

    async def fz811(self, sender: Principal, report_id: UUID) -> tuple[KeptMessage, AsyncIterator[bytes]]:
        """The message to send by hand. One that failed the checks is only among the kept messages."""
        report = await self.get(sender, report_id)
        if report.state is State.REFUSED:
            raise Problem(409, "no-message", "The message does not pass the checks; see its findings.")
        message = await self._archive.fz811(report)
        return message, self._archive.chunks(message)

    async def message(
        self, sender: Principal, report_id: UUID, message_id: UUID
    ) -> tuple[KeptMessage, AsyncIterator[bytes]]:
        for message in await self._archive.messages((await self.get(sender, report_id)).id):
            if message.id == message_id:
                return message, self._archive.chunks(message)
        raise not_found("message")

    async def summary(
        self, sender: Principal, report_id: UUID, in_dutch: Callable[[str], str] | None = None
    ) -> tuple[str, bytes]:
        """The workbook's name and content."""
        report = await self.get(sender, report_id)
        name = (await self._archive.fz811(report)).file_name.removesuffix(".xml") + ".xlsx"
        placements = await PLACEMENTS.all(self._database, report_id)
        left_out, warnings = (
            await LEFT_OUT.all(self._database, report_id),
            await WARNINGS.all(self._database, report_id),
        )
        return name, await self._checker.in_turn(
            lambda: summary_workbook(
                report.header, placements, report.reconciliation, left_out, warnings, in_dutch
            )
        )

    async def _start(
        self,
        sender: Principal,
        provider: str,
        period_end: date,
        table: AsyncIterable[bytes],
        sheet: str | None,
        mapping: Sequence[str],
        corrects: UUID | None,
    ) -> Report:
        columns = column_mapping(mapping)
        mandate = await self._providers.mandate(sender, provider)
        header = header_for(
            provider, mandate.bureau, period_end, new_reference(), today(), self._checker.environment
        )
        header = header.model_copy(update={"receiver": self._checker.dji_uzovi})
        report_id, organisation, file = uuid4(), organisation_of(sender), await self._files.save(table)
        async with self._database.transaction() as tx:
            if corrects:
                await store.lock(tx, corrects)  # it may have been discarded during the upload
            await self._files.keep(tx, file.id)
            arguments = {"report": str(report_id), "table": str(file.id), "sheet": sheet, "mapping": columns}
            job = await self._jobs.start(tx, BUILD, arguments, owner=organisation)
            await store.add(tx, report_id, organisation, header, corrects, job.id)
            await store.note(tx, report_id, "uploaded", f"A table with SHA-256 {file.sha256} was uploaded.")
            about = {"provider": provider, "periodEnd": period_end, "corrects": corrects and str(corrects)}
            await access_log.record(tx, access.of_report(Action.CREATE, report_id, "upload", **about))
            return await store.get(tx, report_id)

    async def _page(
        self, sender: Principal, report_id: UUID, items: Items[M], after: int, limit: int
    ) -> Page[M]:
        total: int = getattr((await self.get(sender, report_id)).counts, items.name)
        found = await items.page(self._database, report_id, after, limit) if after < total else []
        return Page(items=found, total=total, next=after + limit if after + limit < total else None)
