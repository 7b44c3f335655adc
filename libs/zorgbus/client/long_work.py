"""The two services whose work outlasts a job, with a way to wait for it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import UUID

from zorgbus.client import fills, reports
from zorgbus.client.calling import as_json
from zorgbus.client.calls.accountability import AccountabilityCalls
from zorgbus.client.calls.bsn_fill import BsnFillCalls
from zorgbus.client.models.accountability import Report
from zorgbus.client.models.bsn_fill import Fill


class BsnFill(BsnFillCalls):
    async def check_list(self, file: Path | str, **options: Any) -> Fill:
        """Uploads a patient list and waits until it is checked. The options are `confirm_columns`'s."""
        return Fill.model_validate(await fills.upload_and_check(self.api, Path(file), as_json(options)))

    async def wait_for_fill(
        self, fill: Fill | UUID | str, progress: Callable[[Fill], object] = lambda _: None
    ) -> Fill:
        """Waits until the fill needs a person again. Raises if it came to rest on an error."""
        first = await self._as_json(fill)
        rested = await fills.follow(self.api, first, lambda now: progress(Fill.model_validate(now)))
        return Fill.model_validate(rested)

    async def save_result(
        self, fill: Fill | UUID | str, to: Path | str, *, plain: bool = False, registered: bool = False
    ) -> Path:
        """As CSV or xlsx, by the name's ending. It has a workbook prepared first where that is needed."""
        found = await self._as_json(fill)
        return await fills.download(self.api, found, Path(to), plain=plain, registered=registered)

    async def _as_json(self, fill: Fill | UUID | str) -> Any:
        return as_json(fill if isinstance(fill, Fill) else await self.get_fill(fill))


class Accountability(AccountabilityCalls):
    async def wait_for_outcome(self, report_id: UUID | str, seconds: float) -> Report:
        """The report once it has an outcome, or as it is after that many seconds."""
        return Report.model_validate(await reports.outcome(self.api, str(report_id), seconds))

    async def send_report(
        self,
        report: Report | UUID | str,
        *,
        wait: float,
        manual: Path | str | None = None,
        confirm_empty: bool = False,
    ) -> Report:
        """Waits for the build, submits a report that is ready, and waits `wait` seconds for its outcome.

        With `manual` the message is saved in that file, for sending by hand.
        """
        found = as_json(report if isinstance(report, Report) else await self.get_report(report))
        saved_as = Path(manual) if manual else None
        return Report.model_validate(await reports.send(self.api, found, saved_as, wait, confirm_empty))
