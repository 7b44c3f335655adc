"""The examples in the README and the docs, run as written against `zorgbus up --sample`.

A comment that ends a shell block is a line that the block must print.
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

import asyncpg
import pytest

from tests.support.bus import AORTA
from tests.support.waiting import eventually
from zorgbus_cli.stack.ports import free_port
from zorgbus_cli.target import LocalTarget

CHECKOUT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (CHECKOUT / page).read_text(), re.M | re.S)


@contextmanager
def started(command, home, name, **variables):
    """Gives a function that reads what the command has printed so far."""
    output = home / f"{name}.txt"
    with output.open("w") as file:
        process = subprocess.Popen(
            command, cwd=home, env=os.environ | variables, stdout=file, stderr=file, start_new_session=True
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
    with started(up, folder, "up", ZORGBUS_CATALOGUE_FILE=str(CHECKOUT / "examples/catalogue.toml")) as (
        _,
        printed,
    ):
        await eventually(lambda: "zorgbus is ready" in printed(), timeout=200)
        yield folder


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/events.md",
        "docs/signals.md",
        "docs/fhir.md",
        "docs/access-log.md",
        "docs/missing-signal.md",
        "docs/command-line.md",
    ],
)
async def test_the_shell_examples_print_what_the_page_says(home, page):
    examples = [block for block in blocks(page, "sh") if not re.search(r"^(make|git|pip) ", block, re.M)]
    expected = [last[2:] for block in examples if (last := block.splitlines()[-1]).startswith("# ")]
    assert expected

    script = ["bash", "-euo", "pipefail", "-c", "\n".join(examples)]
    with started(script, home, Path(page).stem, PORT=str(free_port())) as (shell, printed):
        await eventually(
            lambda: all(line in printed() for line in expected) and shell.poll() == 0, timeout=120
        )


@pytest.mark.parametrize("page", ["docs/signals.md", "docs/client.md"])
def test_the_python_example_prints_what_the_page_says(home, page):
    example = blocks(page, "python")[0]
    expected = re.findall(r"^# (.*)", example, re.M)

    printed = subprocess.check_output([sys.executable, "-c", example], cwd=home, env={}, text=True)

    assert printed.splitlines() == expected != []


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
