"""What a Python team would otherwise build: FastAPI, and a message per event and per delivery.

Both pipelines use the same servers and subscriptions as zorgbus, and the plain tables of its first release.
Where they differ they do less: no outbox, objections, access log, circuit breaker, leases or metrics.
"""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager

import asyncpg

from event_distributor.service import SERVICE as DISTRIBUTOR
from signal_handler.service import SERVICE as SIGNAL_HANDLER
from zorgbus_cli.stack.ports import free_port, is_listening

READY = "baseline is ready"
ADD_RECEIVER = "INSERT INTO receivers (application_id, url, secret, max_in_flight) VALUES ($1, $2, $3, 16)"
TABLES = {
    "events": DISTRIBUTOR.migrations / "0001_event_log.sql",
    "signals": SIGNAL_HANDLER.migrations / "0001_signals.sql",
}


class Pipeline:
    NAME: str

    def __init__(self, installation):
        self._installation, self._stack = installation, installation.stack
        self._port = free_port()
        self.url = f"http://127.0.0.1:{self._port}"

    @asynccontextmanager
    async def intake(self):
        postgres, receiver = self._stack.postgres, self._installation.receiver
        urls = {"subscriptions": await postgres.ensure_database("subscription_register")}
        for name, tables in TABLES.items():
            urls[name] = await postgres.ensure_database(f"{self.NAME}_{name}")
            database = await asyncpg.connect(urls[name])
            await database.execute(tables.read_text())
            if name == "signals":
                await database.executemany(
                    ADD_RECEIVER,
                    [(app, f"{receiver.url}/{app}", key) for app, key in self._installation.secrets.items()],
                )
            await database.close()
        urls["broker"] = self._stack.rabbitmq.ensure_user(self.NAME, self.NAME)
        urls["issuer"] = self._stack.describe()["issuerUrl"]
        self._environment = os.environ | {"BASELINE_URLS": json.dumps(urls)}

        flags = f"--port {self._port} --no-access-log --log-level warning --timeout-keep-alive 75"
        command = f"uvicorn {__name__}.{self.NAME}_pipeline:api {flags}"
        async with self._process("intake", command, lambda _: is_listening(self._port)):
            yield

    @asynccontextmanager
    async def _process(self, name, command, is_ready=lambda log: READY in log.read_text()):
        log = self._stack.files.log(f"{self.NAME}-{name}")
        with log.open("w") as output:
            process = subprocess.Popen(
                [sys.executable, "-m", *command.split()], env=self._environment, stdout=output, stderr=output
            )
        try:
            async with asyncio.timeout(60):
                while not is_ready(log):
                    assert process.poll() is None, log.read_text()
                    await asyncio.sleep(0.1)
            yield
        finally:
            process.terminate()
            await asyncio.to_thread(process.wait)


class Celery(Pipeline):
    NAME, TRIAL_EVENTS = "celery", 300
    # Worker processes, and messages prefetched per process.
    SETTINGS = ((1, 64), (2, 32), (4, 16), (8, 4), (16, 4))

    def workers(self, count, prefetch):
        flags = f"-c {count} --prefetch-multiplier {prefetch} --loglevel WARNING"
        quiet = "--without-gossip --without-mingle --without-heartbeat"
        return self._process("worker", f"celery -A {__name__}.celery_pipeline:app worker {flags} {quiet}")


class FastStream(Pipeline):
    NAME, TRIAL_EVENTS = "faststream", 1500
    SETTINGS = ((1, 64), (1, 512), (2, 64), (2, 256))

    @asynccontextmanager
    async def workers(self, count, prefetch):
        async with AsyncExitStack() as exits:
            for number in range(count):
                command = f"{__name__}.faststream_pipeline {prefetch}"
                await exits.enter_async_context(self._process(f"worker-{number}", command))
            yield


@asynccontextmanager
async def signed_posts(installation):
    """Gives a measurement of the limit: signed POSTs a second from one process that does nothing else."""
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", f"{__name__}.posts_alone", stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    order = json.dumps({"url": installation.receiver.url, "secrets": installation.secrets}).encode() + b"\n"

    async def measure():
        process.stdin.write(order)
        return float(await process.stdout.readline())

    try:
        yield measure
    finally:
        process.stdin.close()
        await process.wait()
