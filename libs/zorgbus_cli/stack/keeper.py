"""Restarts a process that dies."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

log = logging.getLogger(__name__)

_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 10.0
_STABLE_AFTER = 10.0


class Member(Protocol):
    name: str

    @property
    def pid(self) -> int | None: ...
    def alive(self) -> bool: ...
    def ready(self) -> bool: ...
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def kill(self) -> None: ...


class Keeper(threading.Thread):
    """Watches one member until `stopping` is set. The pause before a restart doubles while it keeps dying."""

    def __init__(self, member: Member, stopping: threading.Event, restarted: Callable[[], None]) -> None:
        super().__init__(name=f"keeper of {member.name}", daemon=True)
        self.member = member
        self._stopping = stopping
        self._restarted = restarted
        self._turn = threading.Lock()

    @contextmanager
    def holding_off(self) -> Iterator[None]:
        with self._turn:
            yield

    def run(self) -> None:
        pause, started = _FIRST_PAUSE, time.monotonic()
        while not self._stopping.wait(0.25):
            if self.member.alive():
                if time.monotonic() - started > _STABLE_AFTER:
                    pause = _FIRST_PAUSE
            elif not self._stopping.wait(pause) and self._restart():
                pause, started = min(pause * 2, _LONGEST_PAUSE), time.monotonic()

    def _restart(self) -> bool:
        """Starts the member again, unless `holding_off` prevents that. Says whether it could try."""
        if not self._turn.acquire(blocking=False):
            return False
        try:
            if not self.member.alive():
                log.warning("%s stopped; starting it again.", self.member.name)
                self.member.start()
                self._restarted()
        except Exception as error:  # whatever went wrong, the next try may work
            log.warning("%s", error)
        finally:
            self._turn.release()
        return True
