"""What a stack keeps in its folder, and the lock that makes it the folder's only user."""

import fcntl
import json
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.ports import free_port, is_free, release
from zorgbus_sandbox.files import write_private

DEFAULT_FOLDER = Path(".zorgbus")


class StackFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.description = self.path / "stack.json"
        self.postgres = self.path / "postgres"
        self.rabbitmq = self.path / "rabbitmq"
        self.sandbox = self.path / "sandbox"
        self.sample = self.path / "sample"
        self.logs = self.path / "logs"
        self.pids = self.path / "pids"
        self._lock = self.path / "stack.lock"
        self._ports = self.path / "ports.json"
        self._reserved: set[int] = set()

    def log(self, name: str) -> Path:
        return self.logs / f"{name}.log"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Locks the folder during the block. The system frees the lock however this process ends."""
        if self.path.exists() and not self.path.is_dir():
            raise CommandError(f"{self.path} is a file. The stack needs a folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._lock.open("a") as lock:
            if not _try_lock(lock, fcntl.LOCK_EX):
                time.sleep(0.2)  # `is_running` holds it for an instant too
                if not _try_lock(lock, fcntl.LOCK_EX):
                    raise CommandError(f"A stack already runs in {self.path}. Stop it, or use another --dir.")
            self.description.unlink(missing_ok=True)
            try:
                yield
            finally:
                release(self._reserved)
                self.description.unlink(missing_ok=True)

    def is_running(self) -> bool:
        if not self._lock.exists():
            return False
        with self._lock.open() as lock:
            return not _try_lock(lock, fcntl.LOCK_SH)

    def ports(self, names: Iterable[str]) -> dict[str, int]:
        """A free port for each name: the one it had before, when that is still free."""
        try:
            known: dict[str, int] = json.loads(self._ports.read_bytes())
        except (FileNotFoundError, ValueError):
            known = {}
        # Names that can keep their port choose first, so that a new name does not happen to take it.
        newcomers_last = sorted(names, key=lambda name: not (name in known and is_free(known[name])))
        chosen = {name: free_port(known.get(name)) for name in newcomers_last}
        self._reserved.update(chosen.values())
        others = {name: port for name, port in known.items() if port not in chosen.values()}
        write_private(self._ports, json.dumps(others | chosen, indent=2))
        return chosen


def _try_lock(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
