"""Events that arrive over HTTP, with a bound on what one replica holds in memory."""

import asyncio
from collections.abc import AsyncIterable, Mapping

from event_distributor.rules.admission import Admitted, Publisher, admit, admit_batch
from event_distributor.rules.bindings import read_http
from event_distributor.use_cases.intake import Intake
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.events import Receipt
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.telemetry import current_traceparent

PUBLISH_SCOPES = ("publish", "publish-objections")
# A full batch of the largest events, and room for white space.
MAX_REQUEST_BYTES = 72 * 1024 * 1024
PARSE_IN_A_THREAD_FROM = 1024 * 1024
# What a request costs besides its body.
REQUEST_OVERHEAD_BYTES = 16 * 1024


class HttpIntake:
    def __init__(self, intake: Intake, catalogue: Catalogue, buffer_bytes: int) -> None:
        self._intake = intake
        self._catalogue = catalogue
        self._buffer_bytes = buffer_bytes
        self._held = 0

    async def publish(
        self, sender: Principal, headers: Mapping[str, str], body: AsyncIterable[bytes]
    ) -> Receipt:
        publisher = Publisher(
            name=sender.application or sender.sub,
            # Service names are rights too, but only the broker can vouch for those.
            rights=frozenset(scope for scope in sender.scopes if scope.startswith("publish")),
            traceparent=current_traceparent() or headers.get("traceparent"),
            actor=access_log.current_actor(),
        )
        held, chunks = REQUEST_OVERHEAD_BYTES, []
        self._held += held
        try:
            async for chunk in body:
                chunks.append(chunk)
                held += len(chunk)
                self._held += len(chunk)
                if self._held > self._buffer_bytes and self._held > held:
                    detail = "More events arrive than can be stored. Nothing of this request was; try again."
                    raise Problem(503, "overloaded", detail, headers={"Retry-After": "1"})
            try:
                if held < PARSE_IN_A_THREAD_FROM:
                    events = self._admit(headers, chunks, publisher)
                else:
                    events = await asyncio.to_thread(self._admit, headers, chunks, publisher)
            except Problem as problem:
                await self._intake.log_refusal(b"".join(chunks), problem)
                raise
            chunks.clear()
            receipt = await self._intake.accept(events)
            access_log.nothing_to_log()  # the task that committed the events wrote their lines
            return receipt
        finally:
            self._held -= held

    def _admit(self, headers: Mapping[str, str], chunks: list[bytes], publisher: Publisher) -> list[Admitted]:
        document = read_http(headers, b"".join(chunks))
        if isinstance(document, list):
            return admit_batch(document, publisher, self._catalogue)
        return [admit(document, publisher, self._catalogue)]
