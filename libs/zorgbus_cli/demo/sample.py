"""Plays the chapters on a stack: for `zorgbus demo`, and to give `zorgbus up --sample` its data."""

import tempfile
import traceback
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from zorgbus_cli.demo.receivers import Receivers
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.discovery import defined_in
from zorgbus_cli.errors import CommandError, is_expected
from zorgbus_cli.stack.stack import Stack
from zorgbus_sandbox.stand_in import Place


def chapters() -> list[Chapter]:
    found = defined_in("zorgbus_cli.demo", "CHAPTER")
    if not found:
        raise CommandError("This installation has no demo chapters.")
    return sorted(found, key=lambda chapter: chapter.order)


async def play(stack: Stack) -> None:
    async with sample_data(stack, load=True):
        pass


@asynccontextmanager
async def sample_data(stack: Stack, *, load: bool) -> AsyncIterator[None]:
    """Loads the sample when asked and never before, and lets its receivers answer during the block."""
    folder, console = stack.files.sample, Console()
    begun_before, complete = folder.exists(), folder / "complete"
    if not (load or begun_before):
        yield
        return
    folder.mkdir(exist_ok=True)
    place = Place(folder, stack.files.ports(["sample"])["sample"])
    async with Receivers(stack.target, place).listening() as receivers:
        if not begun_before:
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                await run_chapters(chapters(), Stage(stack.target, console, Path(scratch), receivers))
            complete.touch()
        elif not complete.exists():
            console.print("The sample data here is incomplete. For all of it, start with a new --dir.")
        yield


async def run_chapters(chapters: Iterable[Chapter], stage: Stage) -> None:
    """Runs every chapter, also after one has failed, and then raises if any has."""
    failures = []
    for chapter in chapters:
        stage.console.line()
        stage.console.rule(Text(chapter.title, style="bold"), align="left")
        try:
            await chapter.run(stage)
        except Exception as error:
            stage.say(f"Failed: {error}" if is_expected(error) else traceback.format_exc())
            failures.append(f"The chapter {chapter.title!r} failed: {error}")
    if failures:
        raise CommandError("\n".join(failures))
