"""Removes messages and placements after the time that the operator has set."""

from datetime import timedelta

from accountability.store import reports, retention
from accountability.store.archive import Archive
from accountability.use_cases import access
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Database


async def remove_expired(database: Database, archive: Archive, period: timedelta) -> None:
    """A report keeps its totals, its outcome and each message's hash, so it still cannot go out twice."""
    while True:
        async with database.transaction() as tx:
            if (report_id := await retention.take_expired(tx, period)) is None:
                return
            await access_log.record(tx, access.of_report(Action.DELETE, report_id, "retention"))
            for message in await archive.remove(tx, report_id):
                detail = f"{message.file_name}, with SHA-256 {message.sha256}, was removed."
                await reports.note(tx, report_id, "removed", detail)
