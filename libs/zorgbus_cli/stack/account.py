"""Lets root run PostgreSQL, which refuses to run as root, in any folder."""

import os
import pwd
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from zorgbus_cli.errors import CommandError


def _account() -> pwd.struct_passwd:
    for name in ("postgres", "nobody"):
        with suppress(KeyError):
            return pwd.getpwnam(name)
    raise CommandError("PostgreSQL refuses to run as root, and there is no user `postgres` or `nobody`.")


@contextmanager
def unprivileged(home: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Gives the path by which a server reaches `home`, and the `subprocess` options to start it with."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if os.geteuid() != 0:
        yield home, {"cwd": "/"}
        return
    account = _account()
    os.chown(home, account.pw_uid, account.pw_gid)
    options: dict[str, Any] = {
        "cwd": "/",
        "user": account.pw_uid,
        "group": account.pw_gid,
        "extra_groups": [],
    }
    if subprocess.run(["/bin/sh", "-c", 'cd "$0" 2>/dev/null', home], check=False, **options).returncode == 0:
        yield home, options
        return
    if not Path("/proc/self/fd").is_dir():
        raise CommandError(
            f"PostgreSQL runs as user {account.pw_name}, who cannot enter {home}. "
            "Choose another --dir, or start the stack as another user than root."
        )
    # The account may not enter a folder above this one. Through a file descriptor that it inherits, the
    # server reaches this one folder and no other.
    descriptor = os.open(home, os.O_RDONLY)
    try:
        yield Path(f"/proc/self/fd/{descriptor}"), options | {"pass_fds": [descriptor]}
    finally:
        os.close(descriptor)
