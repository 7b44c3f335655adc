"""The access log's lines. A report is logged as a whole, and no line names a client."""

from typing import Any
from uuid import UUID

from zorgbus.runtime.access_log import Access, Action, Actor, Kind
from zorgbus.runtime.jobs import Job


def of_report(action: Action, report_id: UUID, step: str, **details: Any) -> Access:
    return Access(action, Kind.REPORT, object=str(report_id), details={"step": step, **details})


def of_sending(job: Job, host: str | None, placements: int) -> Access:
    """zorgbus sends a report for whoever submitted it. A job of an earlier release does not say who."""
    starter = Actor(**job.arguments.get("starter", {}))
    return of_report(Action.DISCLOSE, UUID(job.arguments["report"]), "send", placements=placements)._replace(
        actor=starter._replace(address=host, by_process=True)
    )


def of_setting(action: Action, path: str, **value: Any) -> Access:
    return Access(action, Kind.SETTING, object=f"providers/{path}", details=value or None)
