"""A private PostgreSQL server."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import asyncpg
import psutil

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.account import unprivileged
from zorgbus_cli.stack.child import Child, kill_all
from zorgbus_cli.stack.passwords import password
from zorgbus_cli.stack.ports import LOOPBACK
from zorgbus_cli.stack.programs import postgres_programs, programs_that_open

SUPERUSER = "postgres"
_ENVIRONMENT = {"PATH": os.defpath, "LC_ALL": "C"}
_SETTINGS = {
    "listen_addresses": LOOPBACK,
    "unix_socket_directories": "",  # a socket's path may be only about 100 bytes long
    "max_connections": "300",
    "shared_buffers": "256MB",
    "max_wal_size": "2GB",
    "timezone": "UTC",
    "jit": "off",
    # A failed statement's details quote the row, and a row may hold a BSN.
    "log_error_verbosity": "terse",
}
_WITHOUT_FSYNC = {"fsync": "off", "full_page_writes": "off"}


class Postgres:
    name = "postgres"

    def __init__(self, folder: Path, port: int, *, fsync: bool = True, log: Path | None = None) -> None:
        self.folder = folder.resolve()
        self.port = port
        self._fsync = fsync
        self._home = self.folder / "server"
        self._data = self._home / "data"
        self._child = Child(
            "PostgreSQL",
            log=log or self.folder / "postgres.log",
            pid_file=self.folder / "postgres.pid",
            stop_signal=signal.SIGINT,  # "fast shutdown": does not wait for clients to leave
        )

    @property
    def pid(self) -> int | None:
        return self._child.pid

    @property
    def url(self) -> str:
        return self._url(SUPERUSER, "postgres")

    def alive(self) -> bool:
        return self._child.alive()

    def ready(self) -> bool:
        # The lock file's last line is the server's state; `pg_ctl --wait` reads the same.
        with suppress(FileNotFoundError):
            return (self._data / "postmaster.pid").read_bytes().split()[-1:] == [b"ready"]
        return False

    def start(self) -> None:
        if self.alive():
            return
        self.kill()
        settings = _SETTINGS | {"port": str(self.port)} | ({} if self._fsync else _WITHOUT_FSYNC)
        with unprivileged(self._home) as (home, options):
            if not self._data.exists():
                self._initialise(home, options)
            programs = programs_that_open(self._data)
            flags = [f"--{name}={value}" for name, value in settings.items()]
            self._child.spawn([programs / "postgres", "-D", home / "data", *flags], _ENVIRONMENT, **options)
        self._child.wait_until(self.ready)

    def stop(self) -> None:
        self._child.stop()
        self.kill()

    def kill(self) -> None:
        self._child.kill()
        kill_all(self._orphans())
        # With none of its processes left, the lock is stale, even if its process id is in use again.
        (self._data / "postmaster.pid").unlink(missing_ok=True)

    async def ensure_database(self, name: str, *, owner: str | None = None) -> str:
        """Creates a database that only its owner, a plain login role, can connect to. Gives its URL."""
        owner = owner or name
        database, role = _identifier(name), _identifier(owner)
        connection = await asyncpg.connect(self.url)
        try:
            await connection.execute("SELECT pg_advisory_lock(1)")
            if not await connection.fetchval("SELECT true FROM pg_roles WHERE rolname = $1", owner):
                await connection.execute(
                    f"CREATE ROLE {role} LOGIN PASSWORD '{password(self.folder, owner)}'"
                )
            if not await connection.fetchval("SELECT true FROM pg_database WHERE datname = $1", name):
                await connection.execute(f"CREATE DATABASE {database} OWNER {role}")
            await connection.execute(f"REVOKE ALL ON DATABASE {database} FROM PUBLIC")
        finally:
            await connection.close()
        return self._url(owner, name)

    def _url(self, role: str, database: str) -> str:
        login = f"{quote(role, safe='')}:{password(self.folder, role)}"
        return f"postgresql://{login}@{LOOPBACK}:{self.port}/{quote(database, safe='')}"

    def _initialise(self, home: Path, options: dict[str, Any]) -> None:
        # The data folder is made under another name first, so that an interrupted start leaves no half of
        # one.
        draft, password_file = self._home / "draft", self._home / "password"
        shutil.rmtree(draft, ignore_errors=True)
        password_file.write_text(password(self.folder, SUPERUSER))
        password_file.chmod(0o644)  # for the server's account; the folder is closed to all others
        result = subprocess.run(
            [
                postgres_programs() / "initdb",
                f"--pgdata={home / draft.name}",
                f"--username={SUPERUSER}",
                f"--pwfile={home / password_file.name}",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C",
                *([] if self._fsync else ["--no-sync"]),
            ],
            env=_ENVIRONMENT,
            capture_output=True,
            check=False,
            **options,
        )
        password_file.unlink()
        if result.returncode != 0:
            raise CommandError(f"initdb failed in {self._home}:\n{result.stderr.decode(errors='replace')}")
        draft.rename(self._data)

    def _orphans(self) -> list[psutil.Process]:
        """Backends that outlived a killed server. They hold its shared memory, which blocks a new one."""
        orphans = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.name() == "postgres" and process.cwd() == str(self._data):
                    orphans.append(process)
        return orphans


def _identifier(name: str) -> str:
    if not 0 < len(name.encode()) < 64:
        raise ValueError(f"a PostgreSQL name has 1 to 63 bytes: {name!r}")
    return '"' + name.replace('"', '""') + '"'
