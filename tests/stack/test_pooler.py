"""The services behind a real PgBouncer in transaction mode, with their default settings."""

import asyncio
import shutil
import tempfile
from pathlib import Path

import asyncpg
import pytest
from yarl import URL

from zorgbus.runtime.database import Database
from zorgbus.runtime.settings import DatabaseSettings
from zorgbus_cli.demo.sample import play
from zorgbus_cli.stack.account import unprivileged
from zorgbus_cli.stack.child import Child
from zorgbus_cli.stack.ports import free_port
from zorgbus_cli.stack.stack import Stack

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")
pytestmark = pytest.mark.skipif(PGBOUNCER is None, reason="pgbouncer is not installed")

SETTINGS = """
[databases]
* = host=127.0.0.1 port={server_port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = {home}/users.txt
pool_mode = transaction
default_pool_size = {size}
max_client_conn = 200
; A client gets another server connection each time, which shows whatever relies on keeping one.
server_round_robin = 1
"""
PLANNER = "SELECT current_setting('enable_seqscan'), current_setting('idle_in_transaction_session_timeout')"


@pytest.fixture
def pooled():
    """Starts a pooler before these databases, and gives their URLs through it."""
    with tempfile.TemporaryDirectory(prefix="zorgbus-pooler-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        child = Child("PgBouncer", log=folder / "pgbouncer.log", pid_file=folder / "pgbouncer.pid")

        def start(urls, size):
            urls, port = [URL(url) for url in urls], free_port()
            with unprivileged(folder / "home") as (home, options):
                (home / "users.txt").write_text("".join(f'"{url.user}" "{url.password}"\n' for url in urls))
                settings = SETTINGS.format(server_port=urls[0].port, port=port, home=home, size=size)
                (home / "pgbouncer.ini").write_text(settings)
                child.spawn([PGBOUNCER, home / "pgbouncer.ini"], {}, **options)
            child.wait_until(lambda: child.listens_on(port))
            return [str(url.with_port(port)) for url in urls]

        yield start
        child.kill()


async def opened(url):
    database = Database(DatabaseSettings(database_url=url))
    database.prefer_indexes()
    await database.open()
    return database


@pytest.mark.timeout(300)
def test_the_demo_runs_through_it(pooled):
    class BehindPooler(Stack):
        def _start_postgres(self):
            direct = super()._start_postgres()
            return dict(zip(direct, pooled(direct.values(), size=5), strict=True))

    with tempfile.TemporaryDirectory() as folder, BehindPooler(Path(folder), durable=False) as stack:
        asyncio.run(play(stack))

        assert (stack.files.sample / "complete").exists()
        logs = "".join(log.read_text() for log in stack.files.logs.glob("*.log"))
        assert logs.count("behind a connection pooler") == len(stack.services)
        assert "prepared statement" not in logs


async def test_settings_hold_in_each_transaction_and_reach_no_other_client(bus, pooled):
    (url,) = pooled([await bus.database_url("toy")], size=1)
    database, other = await opened(url), await asyncpg.connect(url, statement_cache_size=0)

    async with database.transaction() as tx:
        ours = tuple(await tx.fetchrow(PLANNER))
    theirs = tuple(await other.fetchrow(PLANNER))
    await asyncio.gather(database.close(), other.close())

    assert ours[0] == "off" and ours[1] != "0"
    assert theirs == ("on", "0")


async def test_a_cursor_leaves_no_statement_for_the_next_replica_to_clash_with(bus, pooled):
    (url,) = pooled([await bus.database_url("toy")], size=1)
    first, second = await opened(url), await opened(url)

    async with first.transaction() as tx:
        assert len(await (await tx.cursor("SELECT generate_series(1, $1)", 3)).fetch(5)) == 3
    async with second.transaction() as tx:
        left = await tx.fetchval("SELECT count(*) FROM pg_prepared_statements")
    await asyncio.gather(first.close(), second.close())

    assert left == 0


async def test_rows_are_copied_outside_a_transaction_by_one_replica_after_another(bus, pooled):
    (url,) = pooled([await bus.database_url("toy")], size=2)
    first, second = await opened(url), await opened(url)
    await first.execute("CREATE TABLE copied (number integer)")

    for database in (first, second, first):
        await database.copy_records_to_table("copied", columns=["number"], records=[(1,), (2,)])
    total = await second.fetchval("SELECT sum(number) FROM copied")
    await asyncio.gather(first.close(), second.close())

    assert total == 9


async def test_without_a_pooler_settings_and_statements_are_kept(bus):
    database = await opened(await bus.database_url("toy"))

    planner = await database.fetchrow(PLANNER)
    kept = await database.fetchval("SELECT count(*) FROM pg_prepared_statements")
    await database.close()

    assert planner[0] == "off" and kept > 0
