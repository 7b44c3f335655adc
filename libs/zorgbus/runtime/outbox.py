"""A state change and its messages commit together; the relay publishes them afterwards."""

import asyncio
import logging
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from zorgbus.contracts.events import BATCH, CloudEvent
from zorgbus.contracts.model import Model
from zorgbus.contracts.topology import EVENTS_EXCHANGE, Queue
from zorgbus.runtime.broker import JSON, Publisher, pack
from zorgbus.runtime.database import Connection, Database, Record, after_commit
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable
from zorgbus.runtime.sql import COMMIT_WITHOUT_WAITING_FOR_DISK
from zorgbus.runtime.telemetry import current_traceparent

log = logging.getLogger(__name__)

# The relay is woken by its own replica's commits. Polling finds what a replica left when it died.
POLL_SECONDS = 1
ROWS_PER_ROUND = 32

ADD = """
INSERT INTO outbox (exchange, routing_key, content_type, body) SELECT $1, $2, $3, unnest($4::bytea[])
"""
# The delete holds only if the transaction commits, after the confirms. That commit need not wait for
# the disk: if it is lost the message goes out twice, which every consumer allows for.
TAKE = f"""
DELETE FROM outbox
WHERE id = ANY (ARRAY(
    SELECT id FROM outbox WHERE not_before <= now() ORDER BY id LIMIT $1 FOR UPDATE SKIP LOCKED))
RETURNING id, exchange, routing_key, content_type, body, created_at, {COMMIT_WITHOUT_WAITING_FOR_DISK}
"""
PUT_BACK = """
INSERT INTO outbox (id, exchange, routing_key, content_type, body, created_at, not_before)
OVERRIDING SYSTEM VALUE VALUES ($1, $2, $3, $4, $5, $6, clock_timestamp() + interval '1 second')
"""
_AS_STORED = itemgetter("id", "exchange", "routing_key", "content_type", "body", "created_at")
AGE = "SELECT extract(epoch FROM now() - created_at) FROM outbox ORDER BY id LIMIT 1"


class Outbox:
    def __init__(self, service: str, database: Database, publisher: Publisher, lifecycle: Lifecycle) -> None:
        self._source = f"urn:zorgbus:{service}"
        self._database = database
        self._publisher = publisher
        self._wakeup = lifecycle.wakeup()

    async def emit(
        self, tx: Connection, type_: str, *data: Model | dict[str, Any], **attributes: Any
    ) -> None:
        """Reports events of one type to the distributor, if and when `tx` commits."""
        attributes = {"source": self._source, "traceparent": current_traceparent(), **attributes}
        events = (CloudEvent.new(type_, item, **attributes).to_json() for item in data)
        await self._add(tx, EVENTS_EXCHANGE, type_, BATCH, events)

    async def send(self, tx: Connection, queue: Queue, items: Iterable[bytes]) -> None:
        """Sends JSON items to a queue, if and when `tx` commits."""
        await self._add(tx, queue.exchange, queue.routing_key, JSON, items)

    async def oldest_seconds(self) -> float:
        return float(await self._database.fetchval(AGE) or 0)

    async def relay(self) -> None:
        await self._publisher.declare_destinations()
        async with self._database.transaction() as tx:
            rows = sorted(await tx.fetch(TAKE, ROWS_PER_ROUND), key=lambda row: row["id"])
            faults = await asyncio.gather(*map(self._publish, rows))
            if failed := [_AS_STORED(row) for row, fault in zip(rows, faults, strict=True) if fault]:
                await tx.executemany(PUT_BACK, failed)
                log.warning("%d messages stay in the outbox: %s", len(failed), next(filter(None, faults)))
        if len(rows) < ROWS_PER_ROUND or len(failed) == len(rows):
            await self._wakeup.wait(POLL_SECONDS)

    async def _add(
        self, tx: Connection, exchange: str, routing_key: str, content_type: str, items: Iterable[bytes]
    ) -> None:
        if bodies := list(pack(items)):
            await tx.execute(ADD, exchange, routing_key, content_type, bodies)
            after_commit(self._wakeup.ring)

    async def _publish(self, row: Record) -> Unavailable | None:
        try:
            await self._publisher.publish(
                row["exchange"], row["routing_key"], row["body"], row["content_type"]
            )
        except Unavailable as fault:
            return fault
        return None
