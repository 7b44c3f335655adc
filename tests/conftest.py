"""Real servers for the whole run, and a private corner of them for whoever asks."""

import gc
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pytest
import sqlparse

from tests.support.bus import Bus, Servers
from zorgbus.runtime.access_log import recording

# Hundreds of tests migrate a database, and splitting the same files again was a third of a service's start.
sqlparse.split = cache(sqlparse.split)

# These take longest, so they start first. Otherwise the run ends with one worker busy and the others idle.
SLOWEST = (
    "tests/deploy/test_deployed",
    "tests/releases",
    "tests/drill",
    "tests/docs",
    "tests/stack",
    "tests/console",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(SLOWEST))
    # As a service does at its start: what was imported lives for ever, and need not be walked again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def servers():
    folder = Path(tempfile.mkdtemp(prefix="zorgbus-tests-"))
    started = Servers(folder)
    try:
        started.start()
        yield started
    finally:
        started.stop()
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
async def bus(servers, tmp_path):
    """For one test: it starts the services that it needs, and may break them."""
    async with Bus(servers, tmp_path) as made:
        yield made


@pytest.fixture(scope="module")
async def module_bus(servers, tmp_path_factory):
    """For the tests of one module together, which is quicker. They keep apart by using their own ids."""
    async with Bus(servers, tmp_path_factory.mktemp("bus")) as made:
        yield made


@pytest.fixture(autouse=True)
def changes_are_logged_with_their_commit(caplog):
    """Whatever a test does through a route, the gate must not have had to write the line afterwards."""
    yield
    records = [*caplog.get_records("setup"), *caplog.get_records("call")]
    assert [record.getMessage() for record in records if record.name == recording.log.name] == []


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("ZORGBUS_REFERENCE_DATA")
    if not folder:
        pytest.skip("ZORGBUS_REFERENCE_DATA does not name the folder with public reference files")
    return Path(folder)
