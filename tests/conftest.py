"""Real servers for the whole run, and a private corner of them for whoever asks."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests.support.bus import Bus, Servers
from zorgbus.runtime.access_log import recording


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
