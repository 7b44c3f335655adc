"""Finds the servers' programs where Debian, Red Hat and Homebrew put them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from zorgbus_cli.errors import CommandError

POSTGRES_PROGRAMS = "ZORGBUS_POSTGRES_PROGRAMS"
_HOMEBREW = ("opt/homebrew", "usr/local", "home/linuxbrew/.linuxbrew")


def _newest_first(*patterns: str) -> list[str]:
    found = [str(folder) for pattern in patterns for folder in Path("/").glob(pattern)]
    return sorted(found, key=lambda folder: [int(n) for n in re.findall(r"\d+", folder)], reverse=True)


def _find(program: str, folders: list[str], *, apt: str, brew: str) -> Path:
    found = shutil.which(program, path=os.pathsep.join([*folders, os.environ.get("PATH", os.defpath)]))
    if found is None:
        remedy = f"brew install {brew}" if sys.platform == "darwin" else f"sudo apt-get install -y {apt}"
        raise CommandError(f"The local stack needs `{program}`, which is not installed. Run: {remedy}")
    return Path(found)


def postgres_programs(version: str = "*") -> Path:
    """The folder with `initdb` and `postgres`, of the given major version when that is installed."""
    if chosen := os.environ.get(POSTGRES_PROGRAMS):
        if not shutil.which("initdb", path=chosen):
            raise CommandError(
                f"{POSTGRES_PROGRAMS} is {chosen}, but that is not a folder with `initdb` in it."
            )
        return Path(chosen).resolve()
    folders = _newest_first(
        f"usr/lib/postgresql/{version}/bin",
        f"usr/pgsql-{version}/bin",
        *(f"{prefix}/opt/postgresql@{version}/bin" for prefix in _HOMEBREW),
    )
    if not folders and version != "*":
        return postgres_programs()
    return _find("initdb", folders, apt="postgresql", brew="postgresql@17").resolve().parent


def programs_that_open(data: Path) -> Path:
    """The folder with the programs that can open `data`, which must be of the major version that made it."""
    needed = (data / "PG_VERSION").read_text().strip()
    folder = postgres_programs(needed)
    answer = subprocess.run([folder / "initdb", "--version"], capture_output=True, text=True, check=False)
    found = re.search(r"\(PostgreSQL\) (\d+)", answer.stdout)
    if found and found[1] != needed:
        remedy = f"Unset {POSTGRES_PROGRAMS}" if os.environ.get(POSTGRES_PROGRAMS) else "Install that version"
        raise CommandError(
            f"{data} was made by PostgreSQL {needed}, but {folder} holds version {found[1]}. {remedy}, set "
            f"{POSTGRES_PROGRAMS} to the programs of version {needed}, or use another --dir."
        )
    return folder


def rabbitmq_server() -> Path:
    # Not the one in /usr/sbin: that wrapper switches to the system's own broker account.
    folders = _newest_first("usr/lib/rabbitmq/bin", *(f"{prefix}/opt/rabbitmq/sbin" for prefix in _HOMEBREW))
    return _find("rabbitmq-server", folders, apt="rabbitmq-server", brew="rabbitmq")


def epmd() -> Path:
    folders = _newest_first(*(f"{prefix}/opt/erlang*/bin" for prefix in _HOMEBREW))
    return _find("epmd", folders, apt="rabbitmq-server", brew="rabbitmq")
