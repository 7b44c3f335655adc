# Made by `make docs` from the OpenAPI documents.
"""The routes of accountability."""

import datetime as dt
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path
from typing import Literal
from uuid import UUID

from zorgbus.client.calling import Destination, given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.accountability import (
    Bureau,
    Change,
    ChangePage,
    CheckResult,
    Fault,
    FaultPage,
    Finding,
    FindingPage,
    LeftOut,
    LeftOutPage,
    Loaded,
    Placement,
    PlacementPage,
    Provider,
    ProviderList,
    Report,
    ReportPage,
    RuleList,
    State,
    TableWarning,
    TableWarningPage,
    Timeline,
)
from zorgbus.contracts.jobs import JobStatus


class AccountabilityCalls(CommonCalls):
    async def list_providers(self) -> ProviderList:
        """The providers that the sender may report for; for an operator, all.

        Needs scope `accountability` or `operator`.
        """
        answer = await self._call("GET", "/v1/providers")
        return ProviderList.model_validate(answer)

    async def register_provider(
        self,
        agb: str,
        *,
        organisation: str,
        bureaus: list[Bureau] | None = None,
        role: Literal["Instelling", "Zorgverlener", "Praktijk"] | None = None,
    ) -> Provider:
        """Says which organisation a provider is, and which service bureaus may report for it.

        Needs scope `operator`.

        organisation: The provider's own URA
        bureaus: Who else may report for it
        role: Under which VECOZO knows the AGB code. Null is the default; left out, it stays
        """
        answer = await self._call(
            "PUT",
            f"/v1/providers/{segment(agb)}",
            body={"organisation": organisation} | given({"bureaus": bureaus, "role": role}),
        )
        return Provider.model_validate(answer)

    async def load_rates(
        self, agb: str, file: Path | bytes, *, sheet: str | None = None, map: list[str] | None = None
    ) -> Loaded:
        """Replaces the provider's rates by a table of `code`, `contractjaar` and `tarief`.

        Needs scope `accountability`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "PUT", f"/v1/providers/{segment(agb)}/rates", query={"sheet": sheet, "map": map}, file=file
        )
        return Loaded.model_validate(answer)

    async def load_placements(
        self, agb: str, file: Path | bytes, *, sheet: str | None = None, map: list[str] | None = None
    ) -> Loaded:
        """Replaces the reference list of level 4 by a table of `plaatsingsbesluit` and `skn`.

        Needs scope `accountability`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "PUT", f"/v1/providers/{segment(agb)}/placements", query={"sheet": sheet, "map": map}, file=file
        )
        return Loaded.model_validate(answer)

    async def drop_placements(self, agb: str) -> None:
        """Stops checking placement numbers against a list.

        Needs scope `accountability`.
        """
        await self._call("DELETE", f"/v1/providers/{segment(agb)}/placements")

    async def check_message(self, file: Path | bytes) -> CheckResult:
        """Takes any FZ811 through the four levels, and gives the first 1,000 findings. Nothing is
        stored.

        Needs scope `accountability`.
        """
        answer = await self._call("POST", "/v1/checks", file=file)
        return CheckResult.model_validate(answer)

    async def answer_message(self, file: Path | bytes, to: Destination) -> None:
        """The same check, answered as the chain would: with an FZ812, or with an error message as text.

        Needs scope `accountability`.
        """
        await self._download(to, "POST", "/v1/checks/answer", file=file)

    async def list_rules(self) -> RuleList:
        """The provisional rules of levels 3 and 4, with their return codes.

        Needs scope `accountability`.
        """
        answer = await self._call("GET", "/v1/rules")
        return RuleList.model_validate(answer)

    async def upload_table(
        self,
        file: Path | bytes,
        *,
        provider: str,
        period_end: dt.date,
        sheet: str | None = None,
        map: list[str] | None = None,
    ) -> Report:
        """Builds a report from the production table in the body. Its job shows the progress.

        Needs scope `accountability`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "POST",
            "/v1/reports",
            query={"provider": provider, "periodEnd": period_end, "sheet": sheet, "map": map},
            file=file,
        )
        return Report.model_validate(answer)

    async def list_reports(
        self,
        *,
        provider: str | None = None,
        period_end: dt.date | None = None,
        state: State | None = None,
        before: int | None = None,
        limit: int | None = None,
    ) -> ReportPage:
        """The reports that the sender may see, newest first.

        Needs scope `accountability`.

        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            "/v1/reports",
            query={
                "provider": provider,
                "periodEnd": period_end,
                "state": state,
                "before": before,
                "limit": limit,
            },
        )
        return ReportPage.model_validate(answer)

    def iter_reports(
        self,
        *,
        provider: str | None = None,
        period_end: dt.date | None = None,
        state: State | None = None,
        page_size: int | None = None,
    ) -> AsyncIterator[Report]:
        """The items of every page of `list_reports`."""
        return paged(
            partial(
                self.list_reports, provider=provider, period_end=period_end, state=state, limit=page_size
            ),
            "reports",
            "before",
        )

    async def get_report(self, id: UUID | str) -> Report:
        """A report's state and totals, and who rejected it.

        Needs scope `accountability`.
        """
        answer = await self._call("GET", f"/v1/reports/{segment(id)}")
        return Report.model_validate(answer)

    async def discard_report(self, id: UUID | str) -> None:
        """Removes a report that was never sent.

        Needs scope `accountability`.
        """
        await self._call("DELETE", f"/v1/reports/{segment(id)}")

    async def correct_report(
        self, id: UUID | str, file: Path | bytes, *, sheet: str | None = None, map: list[str] | None = None
    ) -> Report:
        """Builds a new, linked report from the whole corrected table.

        Needs scope `accountability`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "POST", f"/v1/reports/{segment(id)}/corrections", query={"sheet": sheet, "map": map}, file=file
        )
        return Report.model_validate(answer)

    async def list_faults(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> FaultPage:
        """What is wrong in the table, by row and column.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/faults", query={"after": after, "limit": limit}
        )
        return FaultPage.model_validate(answer)

    def iter_faults(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[Fault]:
        """The items of every page of `list_faults`."""
        return paged(partial(self.list_faults, id=id, limit=page_size), "items", "after")

    async def list_warnings(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> TableWarningPage:
        """What is legal but unlikely in the table. Read these before submitting.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/warnings", query={"after": after, "limit": limit}
        )
        return TableWarningPage.model_validate(answer)

    def iter_warnings(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[TableWarning]:
        """The items of every page of `list_warnings`."""
        return paged(partial(self.list_warnings, id=id, limit=page_size), "items", "after")

    async def list_left_out(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> LeftOutPage:
        """The rows that are not in the report, per placement and reason, with their amount.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/left-out", query={"after": after, "limit": limit}
        )
        return LeftOutPage.model_validate(answer)

    def iter_left_out(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[LeftOut]:
        """The items of every page of `list_left_out`."""
        return paged(partial(self.list_left_out, id=id, limit=page_size), "items", "after")

    async def list_placements(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> PlacementPage:
        """The amounts and days per placement, with the rows that they come from.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/placements", query={"after": after, "limit": limit}
        )
        return PlacementPage.model_validate(answer)

    def iter_placements(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[Placement]:
        """The items of every page of `list_placements`."""
        return paged(partial(self.list_placements, id=id, limit=page_size), "items", "after")

    async def list_findings(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> FindingPage:
        """Each code of the return, or of our own check, explained and traced to placement and rows.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/findings", query={"after": after, "limit": limit}
        )
        return FindingPage.model_validate(answer)

    def iter_findings(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[Finding]:
        """The items of every page of `list_findings`."""
        return paged(partial(self.list_findings, id=id, limit=page_size), "items", "after")

    async def list_changes(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> ChangePage:
        """What a correction adds, removes and changes.

        Needs scope `accountability`.

        after: How many items to skip
        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/reports/{segment(id)}/changes", query={"after": after, "limit": limit}
        )
        return ChangePage.model_validate(answer)

    def iter_changes(self, id: UUID | str, *, page_size: int | None = None) -> AsyncIterator[Change]:
        """The items of every page of `list_changes`."""
        return paged(partial(self.list_changes, id=id, limit=page_size), "items", "after")

    async def get_timeline(self, id: UUID | str) -> Timeline:
        """Where it is among the seven flows, each step so far, and the messages that are kept.

        Needs scope `accountability`.
        """
        answer = await self._call("GET", f"/v1/reports/{segment(id)}/timeline")
        return Timeline.model_validate(answer)

    async def download_fz811(self, id: UUID | str, to: Destination) -> None:
        """The message, exactly as it is sent.

        Needs scope `accountability`.
        """
        await self._download(to, "GET", f"/v1/reports/{segment(id)}/fz811")

    async def download_message(self, id: UUID | str, message: UUID | str, to: Destination) -> None:
        """A kept message, unchanged.

        Needs scope `accountability`.
        """
        await self._download(to, "GET", f"/v1/reports/{segment(id)}/messages/{segment(message)}")

    async def download_summary(self, id: UUID | str, to: Destination) -> None:
        """An Excel workbook with a row per placement, the totals and the reconciliation.

        Needs scope `accountability`.
        """
        await self._download(to, "GET", f"/v1/reports/{segment(id)}/summary")

    async def submit_report(
        self,
        id: UUID | str,
        *,
        channel: Literal["vecozo", "manual"] | None = None,
        confirm_empty: bool | None = None,
    ) -> Report:
        """Checks the message again and sends it, once. With `manual` it is recorded as sent by hand.

        Needs scope `accountability`.

        confirm_empty: Needed when it has no placements
        """
        answer = await self._call(
            "POST",
            f"/v1/reports/{segment(id)}/submit",
            query={"channel": channel, "confirmEmpty": confirm_empty},
        )
        return Report.model_validate(answer)

    async def refresh_report(self, id: UUID | str) -> Report:
        """Asks VECOZO for news now, rather than at the next poll.

        Needs scope `accountability`.
        """
        answer = await self._call("POST", f"/v1/reports/{segment(id)}/refresh")
        return Report.model_validate(answer)

    async def upload_return(
        self, id: UUID | str, file: Path | bytes, *, source: Literal["vecozo", "dji"] | None = None
    ) -> Report:
        """Takes an FZ812 that was fetched by hand. `source` says who rejected, where that is not
        evident.

        Needs scope `accountability`.
        """
        answer = await self._call(
            "POST", f"/v1/reports/{segment(id)}/return", query={"source": source}, file=file
        )
        return Report.model_validate(answer)

    async def get_job(self, id: UUID | str) -> JobStatus:
        """The progress and outcome of long work.

        Needs scope `accountability` or `operator`.
        """
        answer = await self._call("GET", f"/v1/jobs/{segment(id)}")
        return JobStatus.model_validate(answer)
