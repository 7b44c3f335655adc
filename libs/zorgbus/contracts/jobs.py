"""How long work looks from outside."""

from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

from zorgbus.contracts.model import Model


class JobState(StrEnum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class JobStatus(Model):
    id: UUID
    kind: str
    state: JobState
    stage: str | None
    done: int
    total: int | None
    result: dict[str, Any] | None
    error_code: str | None
    error: str | None
    created_at: datetime
    finished_at: datetime | None

    @property
    def finished(self) -> bool:
        return self.finished_at is not None
