"""The hash chain, against somebody who has the database's owner's rights."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

import asyncpg
import pytest

from tests.runtime.toy import Toy
from zorgbus.client.access_log import AccessLog
from zorgbus.runtime.access_log import Access, Action, Kind, record, retention, sealing
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus_cli.access_check import check, newest_seals
from zorgbus_cli.errors import CommandError

READ = Access(Action.READ, Kind.EVENT, "999990007", "1")
COLUMNS = "SELECT column_name, data_type FROM information_schema.columns WHERE table_name = 'access_log'"
COPY_OF = """
INSERT INTO access_log (id, at, by_process, action, kind) SELECT {}, at, true, action, kind
FROM access_log WHERE id = 2
"""


class Log:
    def __init__(self, bus, replica):
        self.bus, self.database, self.sealer = bus, replica.database, replica.runtime.sealer
        self.client = AccessLog(bus.client("toy", "audit"))

    async def add(self, count=3):
        await record(self.database, *[READ] * count)
        await self.sealer.seal()

    async def faults(self, exported=None):
        return [fault.code for fault in (await check("toy", self.client, exported)).faults]

    @asynccontextmanager
    async def unguarded(self):
        async with self.database.transaction() as tx:
            for table in ("access_log", "access_seals"):
                await tx.execute(f"ALTER TABLE {table} DISABLE TRIGGER never_changed")
            yield tx
            for table in ("access_log", "access_seals"):
                await tx.execute(f"ALTER TABLE {table} ENABLE TRIGGER never_changed")

    async def tamper(self, *statements):
        async with self.unguarded() as tx:
            for sql in statements:
                await tx.execute(sql)

    async def add_month(self, year, month):
        since, until = (datetime(year, number, 1, tzinfo=UTC) for number in (month, month + 1))
        await self.database.execute(
            f"""CREATE TABLE access_log_{since:%Y_%m} PARTITION OF access_log
                FOR VALUES FROM ('{since}') TO ('{until}');
                INSERT INTO access_log (at, by_process, action, kind)
                VALUES ('{since}', true, 'read', 'event')"""
        )


@pytest.fixture(scope="module")
async def toy(module_bus):
    return await module_bus.start(Toy().service, access_log_seal_seconds=3600)


@pytest.fixture
async def log(module_bus, toy):
    """Two seals, of three lines each."""
    made = Log(module_bus, toy)
    await made.tamper(
        "DELETE FROM access_log",
        "DELETE FROM access_seals",
        "ALTER SEQUENCE access_log_ids RESTART",
        "DROP TABLE IF EXISTS access_log_2015_03, access_log_2015_04",
    )
    await made.add()
    await made.add()
    return made


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE access_log SET subject = NULL",
        "DELETE FROM access_log",
        "TRUNCATE access_log",
        "DELETE FROM access_log_{month}",
        "TRUNCATE access_log_{month}",
        "UPDATE access_seals SET hash = ''",
        "DELETE FROM access_seals",
    ],
)
async def test_the_database_refuses_to_change_a_line_or_a_seal(log, sql):
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        await log.database.execute(sql.format(month=f"{datetime.now(UTC):%Y_%m}"))


async def test_a_change_of_any_column_is_found(log):
    others = {
        "bigint": "coalesce({} + 1, 0)",
        "boolean": "NOT {}",
        "text": "coalesce({} || 'x', '')",
        "jsonb": "'{{}}'",
        "timestamp with time zone": "{} + interval '1 microsecond'",
    }
    assert await log.faults() == []
    await log.database.execute("CREATE TABLE kept AS SELECT * FROM access_log WHERE id = 2")

    for name, type_ in await log.database.fetch(COLUMNS):
        value = "-2" if name == "id" else others[type_].format(name)
        await log.tamper(f"UPDATE access_log SET {name} = {value} WHERE id = 2")
        assert await log.faults() == ["changed"], name
        await log.tamper("DELETE FROM access_log WHERE abs(id) = 2", "INSERT INTO access_log TABLE kept")


@pytest.mark.parametrize(
    ("statements", "faults"),
    [
        (["DELETE FROM access_log WHERE id = 5"], ["removed"]),
        ([COPY_OF.format(2)], ["added"]),
        ([COPY_OF.format(-5)], ["added"]),
        (
            ["DELETE FROM access_log WHERE id <= 3", "DELETE FROM access_seals WHERE number = 1"],
            ["chain-broken"],
        ),
        (
            [
                "DELETE FROM access_log WHERE id <= 3",
                "UPDATE access_seals SET months = '{}' WHERE number = 1",
            ],
            ["chain-broken"],
        ),
        (["UPDATE access_seals SET kept_since = '2999-01' WHERE number = 2"], ["chain-broken"]),
    ],
)
async def test_a_removed_or_added_line_and_a_mended_seal_are_found(log, statements, faults):
    await log.tamper(*statements)

    assert await log.faults() == faults


async def test_only_an_export_shows_a_chain_that_was_made_anew(log, tmp_path):
    file = tmp_path / "seals.jsonl"
    file.write_text("\r\n".join([seal.model_dump_json() async for seal in log.client.seals()]), "utf-16")
    exported = newest_seals(file)["toy"]
    assert await log.faults(exported) == []

    await log.tamper("DELETE FROM access_log WHERE id = 5", "DELETE FROM access_seals WHERE number >= 2")

    assert await log.faults() == []
    assert await log.faults(exported) == ["chain-broken"]


@pytest.mark.parametrize(("content", "message"), [("\n", "holds no seals"), ("\n{}", "Line 2 ")])
def test_a_file_that_is_no_export_is_refused(tmp_path, content, message):
    (tmp_path / "seals").write_text(content)

    with pytest.raises(CommandError, match=message):
        newest_seals(tmp_path / "seals")


async def test_a_line_that_commits_late_is_not_sealed_over(log, monkeypatch):
    monkeypatch.setattr(sealing, "WAIT_FOR_WRITERS_SECONDS", 0.2)
    async with log.database.transaction() as slow:
        await record(slow, READ)
        await asyncio.create_task(log.add())
    assert await log.sealer.unsealed_seconds() > 0

    assert await log.faults() == []
    assert await log.database.fetchval("SELECT max(last_id) FROM access_seals") == 10


async def test_a_long_log_is_sealed_and_checked_in_steps(log, monkeypatch):
    monkeypatch.setattr(sealing, "LINES_PER_SEAL", 4)
    monkeypatch.setattr(sealing, "LINES_PER_CHECK", 5)
    await log.add(10)
    await log.tamper("DELETE FROM access_log WHERE id = 16")

    parts = [part async for part in log.client.verify()]

    assert [(part.seals, part.lines) for part in parts] == [(2, 6), (2, 8), (1, 1)]
    assert [(fault.seal, fault.code) for part in parts for fault in part.faults] == [(5, "removed")]


async def test_retention_drops_whole_months_and_the_chain_knows_of_it(log):
    await log.add_month(2015, 3)
    await log.add_month(2015, 4)
    await log.sealer.seal()
    days = (datetime.now(UTC) - datetime(2015, 4, 20, tzinfo=UTC)) // timedelta(days=1)

    await retention.remove_expired(log.database, log.sealer, days)

    outcome = await check("toy", log.client, None)
    assert (outcome.faults, outcome.kept_since) == ([], "2015-04")
    assert await log.database.fetchval("SELECT count(*) FROM access_log WHERE at < '2016-01-01'") == 1
    await log.database.execute("DROP TABLE access_log_2015_04")
    assert await log.faults() == ["removed"]


async def test_retention_gives_way_to_a_reader_and_then_changes_nothing(log):
    await log.add_month(2015, 3)
    async with log.database.transaction() as backup:
        await backup.execute("SELECT FROM access_log")
        with pytest.raises(Unavailable, match="in use"):
            await asyncio.create_task(retention.remove_expired(log.database, log.sealer, 1827))

    assert (await check("toy", log.client, None)).kept_since is None


async def test_a_change_of_the_retention_is_logged_once(log):
    for days in (1827, 30, 30, 1827):
        await retention.note_setting(log.database, days)

    stated = await log.database.fetch("SELECT details FROM access_log WHERE kind = 'setting' ORDER BY id")
    assert [row["details"] for row in stated] == [{"days": 30}, {"days": 1827}]
