"""The examples in the README and the docs, run as written against `zorgbus up --sample`.

Each page's shell blocks run in one shell, and each Python block by itself. A comment that has a line to
itself is something that the example must print.
"""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from textwrap import dedent

import asyncpg
import pytest

from tests.support.bus import AORTA
from tests.support.waiting import eventually
from zorgbus_cli.target import LocalTarget

CHECKOUT = Path(__file__).parents[2]
PAGES = sorted(
    str(page.relative_to(CHECKOUT)) for page in [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")]
)
# These set a machine up, or need a cluster, a container engine or Z-Index. docs/verified.md says so.
NOT_RUN = re.compile(r"^(\w+=\S+ )*(make|git|kubectl|docker|wget) ", re.M)
# All that a reader's new terminal is taken to have.
TERMINAL = {name: os.environ[name] for name in ("PATH", "HOME")}


def fenced(page):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", (CHECKOUT / page).read_text(), re.M | re.S)
    return [(language, dedent(text)) for language, text in found]


def blocks(page, language):
    return [text for its_language, text in fenced(page) if its_language == language]


def shell_examples(page):
    return [block for block in blocks(page, "sh") if not NOT_RUN.search(block)]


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


@pytest.fixture(scope="module")
async def home(tmp_path_factory):
    """Stands in for a clone in which `make run` is going."""
    folder = tmp_path_factory.mktemp("clone")
    (folder / ".venv").symlink_to(sys.prefix)
    (folder / "examples").symlink_to(CHECKOUT / "examples")
    up = [".venv/bin/zorgbus", "up", "--dir", ".zorgbus", "--sample"]
    with started(
        up, folder, "up", **os.environ, ZORGBUS_CATALOGUE_FILE=str(CHECKOUT / "examples/catalogue.toml")
    ) as (
        _,
        printed,
    ):
        await eventually(lambda: "zorgbus is ready" in printed(), timeout=200)
        yield folder


@pytest.mark.parametrize("page", [page for page in PAGES if shell_examples(page)])
async def test_the_shell_examples_print_what_the_page_says(home, page):
    await prints_what_it_says(["bash", "-euo", "pipefail", "-c"], "".join(shell_examples(page)), home)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
async def test_the_python_examples_print_what_the_page_says(home, page):
    for example in blocks(page, "python"):
        await prints_what_it_says([".venv/bin/python", "-c"], example, home)


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes_by_the_language_of_its_block(page):
    assert {language for language, _ in fenced(page)} <= {"sh", "python", "json", "yaml", "text", "mermaid"}
    assert not [text for text in blocks(page, "text") if re.search(r"^(\$ )?(zorgbus|curl) ", text, re.M)]


async def prints_what_it_says(interpreter, example, home):
    expected = re.findall(r"^# (.*)", example, re.M)
    assert expected

    with started([*interpreter, example], home, "example") as (process, printed):
        await eventually(lambda: process.poll() is not None, timeout=120)
        assert [line for line in expected if line not in printed()] == [], printed()


async def test_the_example_handler_gets_an_event_of_the_example_type(home):
    publish = ".venv/bin/zorgbus events publish --type org.example.bed-freed.v1 --subject ward-3"
    event_id = subprocess.check_output(publish.split(), cwd=home, text=True).strip()
    amqp_url = LocalTarget.read(home / ".zorgbus").amqp_url

    with started([sys.executable, "examples/handler.py"], home, "handler", AMQP_URL=amqp_url) as (_, printed):
        await eventually(lambda: f"org.example.bed-freed.v1 {event_id}" in printed())


def test_compare_prints_the_differences_of_a_file(home):
    (home / "list.csv").write_text(
        "id;requesterId;requesterRole;organisation;applicationId;eventType;object;subject;endDate\n"
        "mine;1;01.015;1;sample-practice;nl.zorgbus.data-changed.v1;722933;999990019;31-12-2030\n"
    )

    done = subprocess.run(
        [".venv/bin/zorgbus", "subscriptions", "compare", "list.csv"],
        cwd=home,
        capture_output=True,
        text=True,
    )

    reading, *_, summary = done.stderr.splitlines()
    assert reading == "Read list.csv as csv, header in row 1, 1 row."
    assert summary == "1 rows: 1 only in the file, 1 only in the register, 0 different."
    assert re.findall(r"KEY\d+", done.stdout) == ["KEY204", "KEY205"]


async def test_the_access_log_is_one_bundle_over_the_services_and_verify_exits_1_after_tampering(home):
    def access_log(*arguments):
        command = [".venv/bin/zorgbus", "access-log", *arguments]
        return subprocess.run(command, cwd=home, capture_output=True, text=True)

    bundle = json.loads(access_log("show", "--subject", "999990007", "--fhir").stdout)
    events = [entry["resource"] for entry in bundle["entry"]]
    moments = [datetime.fromisoformat(event["recorded"]) for event in events]
    assert moments == sorted(moments, reverse=True)
    assert {event["source"]["observer"]["display"] for event in events} >= set(AORTA)

    url = json.loads((home / ".zorgbus/stack.json").read_text())["postgresUrl"]
    owner = await asyncpg.connect(url, database="price_sync")
    await owner.execute(
        "SET session_replication_role = replica; UPDATE access_log SET user_id = 'x' WHERE id = 1"
    )
    await owner.close()

    checked = access_log("verify", "--service", "price-sync")
    assert (checked.returncode, "A line was changed" in checked.stdout) == (1, True)
