"""The access log's lines: dispensing files as a whole, and changes to what prices come from."""

from typing import Any
from uuid import UUID

from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Actor, Kind
from zorgbus.runtime.database import Connection
from zorgbus.runtime.jobs import Job


def of_file(action: Action, job_id: UUID, step: str, **details: Any) -> Access:
    return Access(action, Kind.DISPENSING_FILE, object=str(job_id), details={"step": step, **details})


def of_setting(action: Action, name: str, /, **value: Any) -> Access:
    return Access(action, Kind.SETTING, object=name, details=value or None)


def starter() -> dict[str, Any]:
    """For a job's arguments, so that its line can say for whom it worked."""
    return {"starter": access_log.current_actor()._asdict()}


async def record_outcome(tx: Connection, job: Job, name: str, /, **value: Any) -> None:
    actor = Actor(**job.arguments.get("starter", {}))._replace(by_process=True)
    await access_log.record(
        tx, of_setting(Action.UPDATE, name, job=str(job.id), **value)._replace(actor=actor)
    )
