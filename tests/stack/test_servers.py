import signal
import socket
import subprocess
import sys

import asyncpg
import psutil
import pytest
from tenacity import Retrying, stop_after_delay, wait_fixed

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.child import end_leftovers
from zorgbus_cli.stack.ports import free_port, is_listening
from zorgbus_cli.stack.postgres import Postgres

START_AND_WAIT = """
import pathlib, sys
from zorgbus_cli.stack.postgres import Postgres
server = Postgres(pathlib.Path(sys.argv[1]), int(sys.argv[2]))
server.start()
print("started", flush=True)
input()
"""


@pytest.fixture(scope="module")
def private_server(tmp_path_factory):
    closed = tmp_path_factory.mktemp("closed")
    closed.chmod(0o700)
    server = Postgres(closed / "mijn zorg één" / ("long" * 40), free_port(), fsync=False)
    yield server
    server.stop()


@pytest.fixture
def server(private_server):
    private_server.start()
    return private_server


async def query(url, sql, **options):
    connection = await asyncpg.connect(url, **options)
    try:
        return await connection.fetchval(sql)
    finally:
        await connection.close()


async def test_a_role_reaches_its_own_database_and_no_other(server):
    ours = await server.ensure_database("ours")
    await server.ensure_database("theirs")

    assert await server.ensure_database("ours") == ours
    assert await query(ours, "SELECT rolsuper FROM pg_roles WHERE rolname = current_user") is False
    with pytest.raises(asyncpg.InsufficientPrivilegeError):
        await query(ours, "SELECT 1", database="theirs")
    with pytest.raises(asyncpg.InvalidPasswordError):
        await query(ours, "SELECT 1", user="postgres")


async def test_data_survives_a_kill(server):
    url = await server.ensure_database("survivor")
    await query(url, "CREATE TABLE kept AS SELECT 'één' AS word")
    server.kill()
    assert not server.alive()
    server.start()
    assert await query(url, "SELECT word FROM kept") == "één"


def test_a_server_that_cannot_start_shows_its_log(server):
    server.stop()
    with (
        socket.create_server(("127.0.0.1", server.port)),
        pytest.raises(CommandError, match="could not bind"),
    ):
        server.start()


def test_a_server_stops_when_its_parent_is_killed(server):
    server.stop()
    command = [sys.executable, "-c", START_AND_WAIT, server.folder, str(server.port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"started\n"
        parent.send_signal(signal.SIGKILL)

    for attempt in Retrying(stop=stop_after_delay(30), wait=wait_fixed(0.1), reraise=True):
        with attempt:
            assert not is_listening(server.port)


@pytest.mark.parametrize(("age", "survives"), [(0, False), (3600, True)])
def test_a_leftover_is_ended_but_not_a_stranger_with_its_process_id(tmp_path, age, survives):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as process:
        created = psutil.Process(process.pid).create_time() - age
        (tmp_path / "old.pid").write_text(f"{process.pid} {created}")
        end_leftovers(tmp_path)
        assert (process.poll() is None) == survives
