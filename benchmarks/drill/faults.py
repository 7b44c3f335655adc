"""The things that go wrong. The stack restarts what dies, as Kubernetes would; nothing else helps."""

import asyncio
import os
import signal
from contextlib import suppress

import psutil


class Faults:
    def __init__(self, stack, receiver, proxies, random):
        self._stack = stack
        self._receiver = receiver
        self._proxies = proxies
        self._random = random

    async def strike(self, fault):
        verb, _, target = fault.partition(" ")
        await getattr(self, f"_{verb}")(target)
        await asyncio.to_thread(self._stack.wait_until_ready)

    async def _kill(self, name):
        if name in ("postgres", "rabbitmq"):
            await asyncio.to_thread(self._kill_server, name)
            return
        pid = self._stack.pids()[name]
        os.kill(pid, signal.SIGKILL)
        while self._stack.pids().get(name) == pid:
            await asyncio.sleep(0.05)

    def _kill_server(self, name):
        """With all of its processes at once."""
        with self._stack.down(name):
            pass

    async def _suspend(self, name):
        """As a node that stalls: the process keeps its sockets, locks and leases, and later wakes up."""
        process = psutil.Process(self._stack.pids()[name])
        process.suspend()
        try:
            await asyncio.sleep(5)
        finally:
            with suppress(psutil.NoSuchProcess):
                process.resume()

    async def _freeze(self, server):
        """One replica of each service loses its connections to this server, without being told."""
        for proxy in self._proxies[server]:
            proxy.freeze()
        await asyncio.sleep(5)

    async def _fail(self, _):
        self._receiver.failing = {f"app-{number}" for number in self._random.sample(range(10), 3)}
        await asyncio.sleep(1.5)
        self._receiver.failing = set()
