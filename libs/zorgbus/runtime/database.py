"""The connection pool. Whatever means "the database is down" comes out as Unavailable."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import asyncpg
import orjson

from zorgbus.runtime.lifecycle import Lifecycle, Unavailable
from zorgbus.runtime.settings import DatabaseSettings

if TYPE_CHECKING:
    Connection: TypeAlias = asyncpg.Connection[asyncpg.Record]
else:
    Connection = asyncpg.Connection
Record: TypeAlias = asyncpg.Record

log = logging.getLogger(__name__)

CONNECT_SECONDS = 5

_PASSING_FAULTS = (
    TimeoutError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.TransactionRollbackError,  # deadlocks
    asyncpg.ReadOnlySQLTransactionError,  # a primary that became a standby
)
_DRIVER_FAULTS = (asyncpg.InterfaceError, asyncpg.InternalClientError)
_CONNECT_FAULTS = (OSError, asyncpg.PostgresError, *_DRIVER_FAULTS)

_after_commit: ContextVar[list[Callable[[], None]]] = ContextVar("after_commit")


def after_commit(callback: Callable[[], None]) -> None:
    """Calls back once the surrounding `Database.transaction()` has committed."""
    _after_commit.get().append(callback)


async def connect(settings: DatabaseSettings) -> Connection:
    """A connection outside the pool."""
    try:
        return await _dial(settings)
    except _CONNECT_FAULTS as error:
        raise _unavailable(error) from error


async def _dial(settings: DatabaseSettings, *_: object, **options: Any) -> Connection:
    dial = partial(
        asyncpg.connect, settings.database_url.get_secret_value(), timeout=CONNECT_SECONDS, **options
    )
    connection: Connection = await dial(statement_cache_size=settings.database_statement_cache)
    try:
        if await _is_behind_pooler(connection):
            connection.terminate()
            connection = await dial(statement_cache_size=0)
    except BaseException:
        connection.terminate()
        raise
    return connection


async def _is_behind_pooler(connection: Connection) -> bool:
    """Whether the process id that greeted us differs from the server's, as a pooler's does.

    Behind a pooler, the next transaction may run in another server process.
    """
    # Without arguments, so that nothing is prepared.
    sql = f"SELECT WHERE pg_backend_pid() <> {connection.get_server_pid()}"
    return bool(affected(await connection.execute(sql, timeout=CONNECT_SECONDS)))


class Database:
    """json and jsonb values are Python values; pass `orjson.Fragment` for JSON that is already text."""

    def __init__(self, settings: DatabaseSettings) -> None:
        self._settings = settings
        # The idle limit frees the locks of a replica that vanished without closing its socket.
        idle_limit = int(settings.database_timeout_seconds * 4000)
        self._parameters = [f"idle_in_transaction_session_timeout = {idle_limit}", "jit = off"]
        self._behind_pooler = False

    def prefer_indexes(self) -> None:
        """Makes the planner use indexes, for tables that can grow from empty to millions within a minute.

        A prepared statement keeps the plan that it got while the table was empty, which is to read all of it.
        With sequential scans on, claiming signals, recording attempts and the register's clean-up then read
        whole tables. With bitmap scans on, removing old events does. tests/scale/test_bounded_reads.py shows
        both.
        """
        self._parameters += ["enable_seqscan = off", "enable_bitmapscan = off"]

    async def open(self) -> None:
        self._pool = await asyncpg.create_pool(
            connect=partial(_dial, self._settings),
            min_size=0,
            max_size=self._settings.database_pool_size,
            command_timeout=self._settings.database_timeout_seconds,
            init=self._prepare,
            reset=_nothing_to_reset,
        )

    async def close(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._pool.close(), CONNECT_SECONDS)

    @asynccontextmanager
    async def connection(self) -> AsyncIterator[Connection]:
        """Lends a connection without a transaction, so each statement commits by itself."""
        try:
            pooled = await self._pool.acquire(timeout=self._settings.database_timeout_seconds)
        except _CONNECT_FAULTS as error:
            raise _unavailable(error) from error
        connection = cast(Connection, pooled)
        try:
            yield connection
        except Exception as error:
            if isinstance(error, _PASSING_FAULTS) or await _is_lost(connection, error):
                _drop(connection)
                raise _unavailable(error) from error
            raise
        finally:
            with suppress(*_CONNECT_FAULTS):
                await self._pool.release(pooled)

    @asynccontextmanager
    async def transaction(self, *, snapshot: bool = False) -> AsyncIterator[Connection]:
        """With `snapshot`, every statement sees the same data."""
        callbacks: list[Callable[[], None]] = []
        outer = _after_commit.get([])
        _after_commit.set(callbacks)
        try:
            async with (
                self.connection() as connection,
                connection.transaction(isolation="repeatable_read" if snapshot else None),
            ):
                try:
                    if self._behind_pooler:
                        # A cursor names its statement, and another replica may have left that name here.
                        await connection.execute(f"DEALLOCATE ALL; {self._set('LOCAL')}")
                    yield connection
                except TimeoutError:
                    # A rollback would wait on the same silent server.
                    _drop(connection)
                    raise
        finally:
            _after_commit.set(outer)
        for callback in callbacks:
            callback()

    async def execute(self, sql: str, *arguments: object) -> str:
        async with self.connection() as connection:
            return await connection.execute(sql, *arguments)

    async def fetch(self, sql: str, *arguments: object) -> list[Record]:
        async with self.connection() as connection:
            return await connection.fetch(sql, *arguments)

    async def fetchrow(self, sql: str, *arguments: object) -> Record | None:
        async with self.connection() as connection:
            return await connection.fetchrow(sql, *arguments)

    async def fetchval(self, sql: str, *arguments: object) -> Any:
        async with self.connection() as connection:
            return await connection.fetchval(sql, *arguments)

    async def copy_records_to_table(
        self, table: str, *, columns: Sequence[str], records: Iterable[Sequence[object]]
    ) -> str:
        async with self.connection() as connection:
            return await connection.copy_records_to_table(table, columns=columns, records=records)

    async def is_writable(self) -> bool:
        async with self.connection() as connection:
            writable = await connection.fetchval("SHOW transaction_read_only") == "off"
            if not writable:
                # After a failover, a new connection finds the new primary.
                _drop(connection)
            return bool(writable)

    async def delete_in_steps(self, sql: str, *arguments: object) -> int:
        """Repeats a DELETE that has a LIMIT until it finds nothing, so that no lock is held for long."""
        total = 0
        while deleted := affected(await self.execute(sql, *arguments)):
            total += deleted
        return total

    async def listen(self, channel: str, heard: Callable[[str], None], lifecycle: Lifecycle) -> None:
        """Passes on NOTIFY payloads until the connection is lost or the service stops.

        Behind a pooler it hears nothing, so the caller must also poll.
        """
        connection = await connect(self._settings)
        try:
            if not await _is_behind_pooler(connection):
                await connection.add_listener(channel, lambda _conn, _pid, _channel, text: heard(str(text)))
            while not lifecycle.stopping:
                await connection.execute("SELECT 1", timeout=CONNECT_SECONDS)
                await lifecycle.sleep(CONNECT_SECONDS)
        except _CONNECT_FAULTS as error:
            raise _unavailable(error) from error
        finally:
            connection.terminate()

    async def _prepare(self, connection: Connection) -> None:
        await connection.set_type_codec(
            "json", schema="pg_catalog", format="binary", encoder=orjson.dumps, decoder=orjson.loads
        )
        await connection.set_type_codec(
            "jsonb",
            schema="pg_catalog",
            format="binary",
            encoder=lambda value: b"\x01" + orjson.dumps(value),
            decoder=lambda data: orjson.loads(data[1:]),
        )
        if not await _is_behind_pooler(connection):
            await connection.execute(self._set("SESSION"))
        elif not self._behind_pooler:
            self._behind_pooler = True
            log.info("The database is behind a connection pooler, so nothing is kept between transactions")

    def _set(self, scope: str) -> str:
        return "; ".join(f"SET {scope} {parameter}" for parameter in self._parameters)


def affected(status: str) -> int:
    """The row count in a status such as `UPDATE 3`."""
    return int(status.rpartition(" ")[2])


async def _nothing_to_reset(_: Connection) -> None:
    """Skips the pool's reset, and so a round trip. No lock or setting of a use outlives its transaction."""


async def _is_lost(connection: Connection, error: Exception) -> bool:
    try:
        # A dying server's last message confuses the driver before the socket closes. Its complaint then
        # looks like a wrong use, and only trying the connection tells the two apart.
        if isinstance(error, _DRIVER_FAULTS):
            await connection.execute("SELECT 1")
        return connection.is_closed()
    except _CONNECT_FAULTS:
        return True


def _drop(connection: Connection) -> None:
    with suppress(asyncpg.InterfaceError):
        connection.terminate()


def _unavailable(error: BaseException) -> Unavailable:
    cause = str(error).partition("\n")[0] or type(error).__name__
    return Unavailable(f"the database is not available ({cause})")
