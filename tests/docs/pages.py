"""Finds the examples on the pages, and runs one as a reader would."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from textwrap import dedent

from tests.support.waiting import eventually

CHECKOUT = Path(__file__).parents[2]
PAGES = sorted(
    str(page.relative_to(CHECKOUT)) for page in [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")]
)
# These set a machine up, or need a cluster, a container engine or Z-Index. docs/verified.md says so.
NOT_RUN = re.compile(r"^(\w+=\S+ )*(make|git|kubectl|docker|wget) ", re.M)
SHELL = ["bash", "-euo", "pipefail", "-c"]
# All that a reader's new terminal is taken to have. The last is for a run on another PostgreSQL.
TERMINAL = {
    name: os.environ[name] for name in ("PATH", "HOME", "ZORGBUS_POSTGRES_PROGRAMS") if name in os.environ
}


def fenced(page):
    return _fenced((CHECKOUT / page).read_text())


def _fenced(text):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", text, re.M | re.S)
    return [(language, dedent(text)) for language, text in found]


def blocks(page, language):
    return [text for its_language, text in fenced(page) if its_language == language]


def shell_examples(page):
    """Those for the stack of a plain `make run`."""
    text = (CHECKOUT / page).read_text().replace(catalogue_section(), "")
    return [block for language, block in _fenced(text) if language == "sh" and not NOT_RUN.search(block)]


def catalogue_section():
    """It has the reader start the stack with another catalogue, so test_catalogue.py runs its examples."""
    text = (CHECKOUT / "docs/events.md").read_text()
    return re.search(r"^## Adding a handler or an event type\n.*?(?=^## )", text, re.M | re.S)[0]


def catalogue_blocks(language):
    return [block for its_language, block in _fenced(catalogue_section()) if its_language == language]


def clone(folder):
    (folder / ".venv").symlink_to(sys.prefix)
    (folder / "examples").symlink_to(CHECKOUT / "examples")
    return folder


@contextmanager
def started(command, home, name, **variables):
    """Gives a function that reads what the command has printed so far."""
    output = home / f"{name}.txt"
    with output.open("w") as file:
        process = subprocess.Popen(
            command, cwd=home, env=TERMINAL | variables, stdout=file, stderr=file, start_new_session=True
        )

    def printed():
        assert not process.poll(), output.read_text()
        return output.read_text()

    try:
        yield process, printed
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()


async def prints_what_it_says(interpreter, example, home):
    expected = re.findall(r"^# (.*)", example, re.M)
    assert expected

    with started([*interpreter, example], home, "example") as (process, printed):
        await eventually(lambda: process.poll() is not None, timeout=120)
        assert [line for line in expected if line not in printed()] == [], printed()
