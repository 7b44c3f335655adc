"""Background workers: they survive their own failures, and finish the work in hand when told to stop."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from weakref import WeakSet

from tenacity import AsyncRetrying, RetryCallState, retry_if_exception_type, wait_random_exponential

log = logging.getLogger(__name__)

Worker = Callable[[], Awaitable[None]]


class Unavailable(Exception):
    """The database, the broker or another dependency is down. The work itself is fine: try it again."""


class Wakeup:
    """Lets one task sleep until another has work for it. A ring while it is awake ends its next wait."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self) -> None:
        self._rung.set()

    async def wait(self, at_most: float) -> None:
        timer = asyncio.get_running_loop().call_later(at_most, self._rung.set)
        try:
            await self._rung.wait()
        finally:
            timer.cancel()
        self._rung.clear()


class Lifecycle:
    def __init__(self) -> None:
        self._stop = asyncio.Event()
        self._wakeups: WeakSet[Wakeup] = WeakSet()
        self._workers: dict[str, Worker] = {}
        self._tasks: list[asyncio.Task[None]] = []

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    def wakeup(self) -> Wakeup:
        """Gives a Wakeup that also rings at shutdown."""
        wakeup = Wakeup()
        self._wakeups.add(wakeup)
        return wakeup

    def add(self, name: str, worker: Worker) -> None:
        """Calls `worker` again and again until shutdown, backing off while it fails."""
        self._workers[name] = worker

    async def sleep(self, seconds: float) -> None:
        """Sleeps for this long, or until the service starts to shut down."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._stop.wait()

    def retrying(self, name: str, on: type[Exception] = Unavailable) -> AsyncRetrying:
        """Tries again with jittered back-off, until it works or the service stops."""

        def report(state: RetryCallState) -> None:
            error = state.outcome.exception() if state.outcome else None
            if isinstance(error, Unavailable):
                log.warning("%s is waiting: %s", name, error)
            else:
                log.error("%s failed", name, exc_info=error)

        return AsyncRetrying(
            retry=retry_if_exception_type(on),
            wait=wait_random_exponential(multiplier=0.1, max=3, min=0.05),
            stop=lambda _: self.stopping,
            sleep=self.sleep,
            before_sleep=report,
            reraise=True,
        )

    def start(self) -> None:
        self._tasks = [
            asyncio.create_task(self._keep(*worker), name=worker[0]) for worker in self._workers.items()
        ]

    def ask_to_stop(self) -> None:
        self._stop.set()
        for wakeup in self._wakeups:
            wakeup.ring()

    async def drain(self, seconds: float) -> None:
        self.ask_to_stop()
        if not self._tasks:
            return
        _, late = await asyncio.wait(self._tasks, timeout=seconds)
        for task in late:
            log.warning("%s did not finish in time", task.get_name())
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _keep(self, name: str, worker: Worker) -> None:
        async def one_round() -> None:
            try:
                if not self.stopping:
                    await worker()
            except asyncio.CancelledError:
                # The AMQP client cancels its callers' futures when a connection drops.
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
                raise Unavailable("a connection closed") from None

        while not self.stopping:
            try:
                await one_round()
            except Exception as error:
                log.warning("%s was interrupted by %s", name, type(error).__name__)
                await self.retrying(name, on=Exception)(one_round)
