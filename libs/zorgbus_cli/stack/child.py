"""A process that writes to a log file and does not outlive us."""

import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from zorgbus_cli.errors import CommandError
from zorgbus_sandbox.files import write_private

# This script runs beside each child, and waits on a pipe that only we hold open. However we die, the pipe
# then closes, and the script stops the child.
_TETHER = """
read -r _
kill -s "$2" "$1" || exit
for _ in 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15; do sleep 1; kill -0 "$1" || exit; done
kill -s KILL -- "-$1"
"""


class Child:
    def __init__(self, name: str, *, log: Path, pid_file: Path, stop_signal: int = signal.SIGTERM) -> None:
        self.name = name
        self.log = log
        self._pid_file = pid_file
        self._stop_signal = signal.Signals(stop_signal)
        self._process: subprocess.Popen[bytes] | None = None
        self._tether: subprocess.Popen[bytes] | None = None
        self._log_start = 0

    @property
    def pid(self) -> int | None:
        process = self._process
        return process.pid if process and process.poll() is None else None

    def alive(self) -> bool:
        return self.pid is not None

    def listens_on(self, *ports: int) -> bool:
        """Whether this process or a descendant listens on all these ports.

        It is not enough that something answers there, because that may be another stack.
        """
        listening = set()
        for process in _with_descendants(self.pid):
            with suppress(psutil.Error):
                sockets = process.net_connections("tcp")
                listening |= {each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN}
        return listening.issuperset(ports)

    def spawn(self, command: Sequence[str | Path], environment: Mapping[str, str], **options: Any) -> None:
        self.kill()
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            # In a session of its own, so that Ctrl-C reaches only us and we choose the order of stopping.
            self._process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **options,
            )
        pid = self._process.pid
        self._tether = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, "zorgbus-tether", str(pid), self._stop_signal.name[3:]],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        with suppress(psutil.Error):
            write_private(self._pid_file, f"{pid} {psutil.Process(pid).create_time()}")

    def wait_until(self, ready: Callable[[], bool], timeout: float = 180) -> None:
        deadline = time.monotonic() + timeout
        while self.alive():
            if ready():
                return
            if time.monotonic() > deadline:
                self.kill()
                raise self.failure(f"was not ready within {timeout:.0f} seconds")
            time.sleep(0.1)
        raise self.failure("stopped while starting")

    def failure(self, what: str) -> CommandError:
        with self.log.open("rb") as log:
            log.seek(max(self._log_start, self.log.stat().st_size - 6000))
            tail = log.read().decode(errors="replace").strip().splitlines()[-30:]
        return CommandError("\n".join([f"{self.name} {what}. The end of {self.log}:", *tail]))

    def stop(self, patience: float = 30) -> None:
        """Asks the process to stop, and kills it when it has not after `patience` seconds."""
        family = self._family()
        if self._process:
            self._process.send_signal(self._stop_signal)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        kill_all(family)
        self.kill()

    def kill(self) -> None:
        """Kills the process and its descendants, also when an earlier run left them behind."""
        kill_all(self._family())
        for process in (self._tether, self._process):
            if process:
                process.kill()
                process.communicate()
        self._process = self._tether = None
        self._pid_file.unlink(missing_ok=True)

    def _family(self) -> list[psutil.Process]:
        return _with_descendants(self.pid or _recorded(self._pid_file))


def end_leftovers(folder: Path) -> None:
    """Kills what an earlier run left behind, going by the pid files in `folder`."""
    for pid_file in folder.glob("*.pid"):
        kill_all(_with_descendants(_recorded(pid_file)))
        pid_file.unlink()


def _recorded(pid_file: Path) -> int | None:
    with suppress(OSError, ValueError, psutil.Error):
        pid, created = pid_file.read_text().split()
        # Process ids are reused: the time of creation tells ours from a stranger's.
        if abs(psutil.Process(int(pid)).create_time() - float(created)) < 1.5:
            return int(pid)
    return None


def _with_descendants(pid: int | None) -> list[psutil.Process]:
    if pid is not None:
        with suppress(psutil.Error):
            head = psutil.Process(pid)
            return [head, *head.children(recursive=True)]
    return []


def kill_all(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 10
    while any(map(_runs, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)


def _runs(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
