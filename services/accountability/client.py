"""The other end of the API, for the command line and the demo: send a report, wait, and tell the story."""

import asyncio
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from accountability.changes import Change
from accountability.checking.findings import Finding
from accountability.models import Report, Timeline
from accountability.production.cells import Fault
from zorgbus.client import Api
from zorgbus.contracts.calendar import AMSTERDAM

Json = dict[str, Any]


async def send(api: Api, started: Json, manual: Path | None, wait: float) -> Json:
    """Waits for the build, and submits a report that is ready."""
    path = f"/v1/reports/{started['id']}"
    await api.wait_for_job(started["jobId"])
    report: Json = await api.get(path)
    if report["state"] != "ready":
        return report
    report = await api.post(f"{path}/submit", channel="manual" if manual else "vecozo")
    if not manual:
        return await outcome(api, report["id"], wait)
    await api.wait_for_job(report["jobId"])
    checked: Json = await api.get(path)
    if checked["state"] == "sent":
        await api.download(f"{path}/fz811", manual)
    return checked


async def outcome(api: Api, report_id: str, wait: float) -> Json:
    """The report once it has an outcome, or as it is after `wait` seconds."""
    give_up, pause = time.monotonic() + wait, 0.05
    while True:
        report: Json = await api.get(f"/v1/reports/{report_id}")
        if report["state"] not in ("building", "sending", "sent") or time.monotonic() >= give_up:
            return report
        await asyncio.sleep(pause)
        pause = min(pause * 1.3, 2)


async def described(api: Api, answer: Json) -> AsyncIterator[str]:
    report = Report.model_validate(answer)
    path = f"/v1/reports/{report.id}"
    yield f"Report {report.id} of {report.provider} up to {report.period_end}: {report.state}"
    if totals := report.totals:
        yield (
            f"  {totals.all.placements:,} placements, OHW {totals.ohw.amount:,}, ANG {totals.ang.amount:,}, "
            f"{totals.all.stay_days:,} stay days"
        )
    async for item in _all(api, f"{path}/changes"):
        change = Change.model_validate(item)
        amounts = " -> ".join(f"{each.amount:,}" for each in (change.before, change.after) if each)
        yield f"  {change.change}: placement {change.number} {change.kind}, {amounts}"
    for step in Timeline.model_validate(await api.get(f"{path}/timeline")).steps:
        flow = f" (flow {step.flow})" if step.flow else ""
        yield f"  {step.at.astimezone(AMSTERDAM):%Y-%m-%d %H:%M}  {step.detail}{flow}"
    async for item in _all(api, f"{path}/faults"):
        yield f"  {Fault.model_validate(item)}"
    async for item in _all(api, f"{path}/findings"):
        yield f"  {Finding.model_validate(item)}"


async def _all(api: Api, path: str) -> AsyncIterator[Json]:
    after = 0
    while after is not None:
        page = await api.get(path, after=after, limit=1000)
        for item in page["items"]:
            yield item
        after = page["next"]
