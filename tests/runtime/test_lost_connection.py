"""A connection that breaks at an awkward moment is an outage, and not a bug of ours."""

import asyncpg
import pytest

from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import DatabaseSettings

FATAL = b"SFATAL\0C57P01\0Mterminating connection due to unexpected postmaster exit\0\0"


@pytest.fixture
async def database(bus):
    made = Database(DatabaseSettings(database_url=await bus.database_url("copying")))
    await made.open()
    await made.execute("CREATE TABLE numbers (number int)")
    yield made
    await made.close()


@pytest.mark.parametrize("lend", [Database.transaction, Database.connection])
async def test_a_copy_between_the_servers_last_words_and_its_hanging_up_is_an_outage(database, lend):
    with pytest.raises(Unavailable):
        async with lend(database) as connection:
            await connection.copy_records_to_table("numbers", records=[(1,)])
            # Handed to the driver, because a real server hangs up too soon after it to aim at.
            connection._protocol.data_received(b"E" + (len(FATAL) + 4).to_bytes(4) + FATAL)
            await connection.copy_records_to_table("numbers", records=[(2,)])

    assert await database.fetchval("SELECT count(*) FROM numbers WHERE number = 2") == 0


async def test_a_wrong_use_of_a_sound_connection_is_no_outage(database):
    with pytest.raises(asyncpg.InterfaceError, match="expects 1 argument"):
        await database.fetchval("SELECT $1::int")
