"""Shows that long work goes on: on standard error, and only when that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from uuid import UUID

if TYPE_CHECKING:
    from zorgbus.client.calling import Calls


@contextmanager
def working(text: str) -> Iterator[Callable[..., None]]:
    """Gives a function that takes a new text, and how much is done of what total. The line then vanishes."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(text, total=None)

        def update(text: str, done: int = 0, total: int | None = None) -> None:
            bar.update(task, description=text, completed=done, total=total)

        yield update


async def job_result(service: "Calls", job_id: UUID) -> dict[str, Any]:
    with working("waiting") as update:
        job = await service.wait_for_job(
            job_id, lambda now: update(now.stage or "waiting", now.done, now.total)
        )
    return job.result or {}
