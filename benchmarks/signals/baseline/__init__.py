"""What a Python team would otherwise build: FastAPI and Celery, a task per event and per delivery.

It uses zorgbus's own tables and indexes, the same servers, and the same subscriptions. Where it differs it
does less: no outbox, objections, circuit breaker, leases or metrics.
"""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import asynccontextmanager

from event_distributor.service import SERVICE as DISTRIBUTOR
from signal_handler.service import SERVICE as SIGNAL_HANDLER
from zorgbus.runtime import schema
from zorgbus.runtime.database import connect
from zorgbus.runtime.settings import DatabaseSettings
from zorgbus_cli.stack.ports import free_port, is_listening


class Baseline:
    def __init__(self, stack):
        self._stack = stack
        self._port = free_port()
        self.url = f"http://127.0.0.1:{self._port}"

    @asynccontextmanager
    async def intake(self, receiver_url, secrets):
        postgres = self._stack.postgres
        urls = {"subscriptions": await postgres.ensure_database("subscription_register")}
        for name, service in (("events", DISTRIBUTOR), ("signals", SIGNAL_HANDLER)):
            urls[name] = await postgres.ensure_database(f"baseline_{name}")
            await schema.migrate(DatabaseSettings(database_url=urls[name]), service.migrations)
        database = await connect(DatabaseSettings(database_url=urls["signals"]))
        await database.executemany(
            "INSERT INTO receivers (application_id, url, secret, max_in_flight) VALUES ($1, $2, $3, 16)",
            [(name, f"{receiver_url}/{name}", secret) for name, secret in secrets.items()],
        )
        await database.close()
        urls["broker"] = self._stack.rabbitmq.ensure_user("baseline", "baseline")
        urls["issuer"] = self._stack.describe()["issuerUrl"]
        self._environment = os.environ | {"BASELINE_URLS": json.dumps(urls)}

        flags = f"--port {self._port} --no-access-log --log-level warning --timeout-keep-alive 75"
        async with self._process(
            f"uvicorn {__name__}.intake:app {flags}", lambda _: is_listening(self._port)
        ):
            yield self

    def workers(self, count, prefetch):
        flags = "--without-gossip --without-mingle --without-heartbeat --loglevel WARNING"
        command = f"celery -A {__name__}.tasks worker -c {count} --prefetch-multiplier {prefetch} {flags}"
        return self._process(command, lambda log: "baseline is ready" in log.read_text())

    @asynccontextmanager
    async def _process(self, command, is_ready):
        log = self._stack.files.log(command.split()[0])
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
