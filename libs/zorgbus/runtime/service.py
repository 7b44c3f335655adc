"""A service is a name, its settings, its migrations, and one function that wires it to a Runtime."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from zorgbus.contracts.calendar import now
from zorgbus.contracts.topology import Queue
from zorgbus.runtime import indexes
from zorgbus.runtime.access_log import retention
from zorgbus.runtime.access_log.reading import AccessReader
from zorgbus.runtime.access_log.sealing import Sealer
from zorgbus.runtime.broker import Link, Publisher
from zorgbus.runtime.consumer import Consumer, Decoder, Handler, Item
from zorgbus.runtime.database import Database
from zorgbus.runtime.dead_letters import DeadLetters
from zorgbus.runtime.files import Files
from zorgbus.runtime.http.access_routes import access_log_routes
from zorgbus.runtime.http.app import create_app
from zorgbus.runtime.http.routes import dead_letter_routes, job_routes, probes
from zorgbus.runtime.job_runner import JobRunner
from zorgbus.runtime.jobs import JobDue, Jobs
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable
from zorgbus.runtime.long_logs import LongLog
from zorgbus.runtime.outbox import Outbox
from zorgbus.runtime.partitions import Partitioned
from zorgbus.runtime.schedule import Schedule
from zorgbus.runtime.settings import ServiceSettings
from zorgbus.runtime.telemetry import Telemetry
from zorgbus.runtime.tokens import Tokens

S = TypeVar("S", bound=ServiceSettings)


class Runtime:
    """The shared parts of one replica. Making and wiring it touches no network."""

    def __init__(self, name: str, summary: str, settings: ServiceSettings) -> None:
        self.name = name
        self.settings = settings
        self.lifecycle = Lifecycle()
        self.telemetry = Telemetry(name)
        self.tokens = Tokens(settings)
        self.database = Database(settings)
        self._publishing = Link(settings, f"{name} publisher")
        self._consuming = Link(settings, f"{name} consumer")
        self.publisher = Publisher(self._publishing)
        self.outbox = Outbox(name, self.database, self.publisher, self.lifecycle)
        self.dead_letters = DeadLetters(self.database)
        self.schedule = Schedule(self.database, self.lifecycle)
        self.files = Files(self.database)
        self.jobs = Jobs(name, self.database, self.outbox)
        self.access_log = AccessReader(name, self.database)
        self.sealer = Sealer(name, self.database)
        self.app = create_app(name, summary, settings.root_path, self.tokens, self.telemetry, self.database)
        self.resources: list[Callable[[], AbstractAsyncContextManager[Any]]] = []
        self._job_runner = JobRunner(self.jobs, self.database, self.lifecycle, self.telemetry, settings)
        self._consumers: list[Consumer[Any]] = []
        self._partitioned = [retention.ACCESS_LOG]
        self._long_logs: dict[LongLog, timedelta] = {}

    def consume(
        self, queue: Queue, model: type[Item], handler: Handler[Item], decoder: Decoder[Item] | None = None
    ) -> None:
        """Hands `handler` whatever waits in `queue`. An item can come twice, and in any order."""
        consumer = Consumer(
            queue,
            model,
            handler,
            decoder,
            link=self._consuming,
            database=self.database,
            dead_letters=self.dead_letters,
            lifecycle=self.lifecycle,
            telemetry=self.telemetry,
        )
        self._consumers.append(consumer)
        self.dead_letters.redrive_with(queue.name, consumer.redrive)
        self.lifecycle.add(queue.name, consumer.run)

    def hold(self, resource: Callable[[], AbstractAsyncContextManager[Any]]) -> None:
        """Enters a context, such as an HTTP session, before the service starts and leaves it after."""
        self.resources.append(resource)

    def extend(self, table: Partitioned) -> None:
        """Keeps partitions ready for the rows to come."""
        self._partitioned.append(table)

    def keep(self, log: LongLog, retention: timedelta) -> None:
        """Keeps partitions ready for a long log. The service itself must drop the old ones."""
        self._long_logs[log] = retention

    async def prepare_database(self) -> None:
        """Adds partitions before serving, because those made earlier may have run out during a stop."""
        for log, its_retention in self._long_logs.items():
            await log.prepare(self.database, its_retention, now())
        await self._extend_tables()
        await retention.note_setting(self.database, self.settings.access_log_retention_days)

    def link(self, path: str) -> str:
        """Where a client finds one of this service's routes."""
        return self.settings.service_urls.get(self.name, self.settings.root_path).rstrip("/") + path

    async def readiness(self) -> dict[str, bool]:
        try:
            database = await asyncio.wait_for(self.database.is_writable(), 2)
        except (Unavailable, TimeoutError):
            database = False
        return {
            "running": not self.lifecycle.stopping,
            "database": database,
            "broker": self.publisher.has_declared and all(consumer.consuming for consumer in self._consumers),
        }

    async def backlogs(self) -> dict[str, int]:
        """Messages waiting in each of this service's queues."""
        return {consumer.queue.name: await consumer.depth() for consumer in self._consumers}

    async def disconnect(self) -> None:
        await self._job_runner.hand_over()
        await asyncio.gather(self._consuming.close(), self._publishing.close(), self.database.close())
        await asyncio.to_thread(self.telemetry.shut_down)

    def add_shared_parts(self) -> None:
        self.app.include_router(probes(self.readiness, self.telemetry))
        self.app.include_router(dead_letter_routes(self.dead_letters))
        self._add_access_log()
        self.schedule.every(timedelta(hours=1), "add indexes and partitions", self._keep_tables)
        self.lifecycle.add("outbox", self.outbox.relay)
        if self.jobs.kinds:
            self.app.include_router(job_routes(self.jobs))
            self.publisher.sends_to(self.jobs.queue)
            self.consume(self.jobs.queue, JobDue, self._job_runner.wake)
            self.lifecycle.add("jobs", self._job_runner.claim_next)
            self.schedule.every(timedelta(hours=6), "remove old jobs", self.jobs.remove_old)
        self.schedule.every(timedelta(minutes=10), "remove expired files", self.files.remove_expired)

        gauge = self.telemetry.gauge
        gauge("zorgbus_dead_letters", "Dead letters that wait for an operator", self.dead_letters.count)
        gauge(
            "zorgbus_outbox_oldest_seconds",
            "Age of the oldest unpublished message",
            self.outbox.oldest_seconds,
        )
        gauge("zorgbus_queue_messages", "Messages waiting in the broker", self.backlogs, label="queue")
        if self.telemetry.pushes_metrics:
            self.lifecycle.add("gauges", self._refresh_gauges)

    def _add_access_log(self) -> None:
        settings, sealer = self.settings, self.sealer
        self.app.include_router(access_log_routes(self.name, self.access_log, sealer))
        self.schedule.every(
            timedelta(seconds=settings.access_log_seal_seconds), "seal the access log", sealer.seal
        )
        self.telemetry.gauge(
            "zorgbus_access_log_unsealed_seconds",
            "Age of the oldest line without a seal",
            sealer.unsealed_seconds,
        )
        expire = partial(retention.remove_expired, self.database, sealer, settings.access_log_retention_days)
        self.schedule.every(timedelta(hours=6), "remove old access lines", expire)

    async def _keep_tables(self) -> None:
        """Adds partitions and indexes one after the other, because each needs a lock that blocks the rest."""
        await self._extend_tables()
        await indexes.build_pending(self.database)
        for log, its_retention in self._long_logs.items():
            await log.extend(self.database, its_retention, now())

    async def _extend_tables(self) -> None:
        for table in self._partitioned:
            await table.extend(self.database)

    async def _refresh_gauges(self) -> None:
        await self.telemetry.refresh_gauges()
        await self.lifecycle.sleep(30)


@dataclass(frozen=True)
class Service(Generic[S]):
    name: str
    summary: str
    settings: type[S]
    migrations: Path
    wire: Callable[[Runtime, S], object]

    def build(self, settings: S) -> Runtime:
        runtime = Runtime(self.name, self.summary, settings)
        self.wire(runtime, settings)
        runtime.add_shared_parts()
        return runtime
