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
    async def check_list(self, file: Path, **options: Any) -> Fill:
        """Uploads a patient list and waits until it is checked. The options are `confirm_columns`'s."""
        return Fill.model_validate(await fills.upload_and_check(self.api, file, as_json(options)))

    async def wait_for_fill(self, fill: Fill, progress: Callable[[Fill], object] = lambda _: None) -> Fill:
        """Waits until the fill needs a person again. Raises if it came to rest on an error."""
        rested = await fills.follow(self.api, as_json(fill), lambda now: progress(Fill.model_validate(now)))
        return Fill.model_validate(rested)

    async def save_result(
        self, fill: Fill, to: Path, *, plain: bool = False, registered: bool = False
    ) -> Path:
        """As CSV or xlsx, by the name's ending. It has a workbook prepared first where that is needed."""
        return await fills.download(self.api, as_json(fill), to, plain=plain, registered=registered)


class Accountability(AccountabilityCalls):
    async def wait_for_outcome(self, report_id: UUID | str, seconds: float) -> Report:
        """The report once it has an outcome, or as it is after that many seconds."""
        return Report.model_validate(await reports.outcome(self.api, str(report_id), seconds))

    async def send_report(
        self, report: Report, *, wait: float, manual: Path | None = None, confirm_empty: bool = False
    ) -> Report:
        """Waits for the build, submits a report that is ready, and waits `wait` seconds for its outcome.

        With `manual` the message is saved in that file, for sending by hand.
        """
        return Report.model_validate(
            await reports.send(self.api, as_json(report), manual, wait, confirm_empty)
        )
