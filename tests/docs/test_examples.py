"""The examples in the README and the docs, run as written against `zorgbus up --sample`.

Each page's shell blocks run in one shell, and each Python block by itself. A comment that has a line to
itself is something that the example must print.
"""

import json
import re
import subprocess
from datetime import datetime

import asyncpg
import pytest

from tests.docs.pages import PAGES, SHELL, blocks, clone, fenced, prints_what_it_says, shell_examples, started
from tests.support.bus import AORTA
from tests.support.waiting import eventually

LANGUAGES = {"sh", "python", "json", "toml", "yaml", "text", "mermaid"}


@pytest.fixture(scope="module")
async def home(tmp_path_factory):
    """Stands in for a clone in which `make run` is going."""
    folder = clone(tmp_path_factory.mktemp("clone"))
    up = [".venv/bin/zorgbus", "up", "--dir", ".zorgbus", "--sample"]
    with started(up, folder, "up") as (_, printed):
        await eventually(lambda: "zorgbus is ready" in printed(), timeout=200)
        yield folder


@pytest.mark.parametrize("page", [page for page in PAGES if shell_examples(page)])
async def test_the_shell_examples_print_what_the_page_says(home, page):
    await prints_what_it_says(SHELL, "".join(shell_examples(page)), home)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
async def test_the_python_examples_print_what_the_page_says(home, page):
    for example in blocks(page, "python"):
        await prints_what_it_says([".venv/bin/python", "-c"], example, home)


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes_by_the_language_of_its_block(page):
    assert {language for language, _ in fenced(page)} <= LANGUAGES
    assert not [text for text in blocks(page, "text") if re.search(r"^(\$ )?(zorgbus|curl) ", text, re.M)]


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
