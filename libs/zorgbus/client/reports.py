"""A report as a caller of accountability's API drives it: submit it, and wait for its outcome."""

import asyncio
import time
from pathlib import Path
from typing import Any

from zorgbus.client.api import Api

Json = dict[str, Any]


async def built(api: Api, started: Json) -> Json:
    """The report once its table has been read."""
    await api.wait_for_job(started["jobId"])
    report: Json = await api.get(f"/v1/reports/{started['id']}")
    return report


async def send(
    api: Api, started: Json, manual: Path | None, wait: float, confirm_empty: bool = False
) -> Json:
    """Waits for the build, and submits a report that is ready."""
    path, report = f"/v1/reports/{started['id']}", await built(api, started)
    if report["state"] != "ready":
        return report
    report = await api.post(
        f"{path}/submit", channel="manual" if manual else "vecozo", confirmEmpty=confirm_empty or None
    )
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
