"""Events that arrive over AMQP. The broker vouches for `user_id`, and that decides what may be published."""

import asyncio
import reprlib
from collections.abc import Mapping
from datetime import datetime

from aio_pika.abc import AbstractIncomingMessage
from pydantic import AwareDatetime, ConfigDict, Field

from event_distributor.rules.admission import Admitted, Publisher, admit
from event_distributor.rules.bindings import media_type, read_amqp
from event_distributor.rules.exact_json import as_sent
from event_distributor.rules.unnamed import PUBLISHING_SERVICES, Route, route_of
from event_distributor.store import rejections
from event_distributor.use_cases.access_lines import patients_named_in, refused
from event_distributor.use_cases.http_intake import MAX_REQUEST_BYTES, PARSE_IN_A_THREAD_FROM
from event_distributor.use_cases.intake import Intake
from zorgbus.contracts.calendar import now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.compression import Unpacker, is_packed
from zorgbus.contracts.events import BATCH, MAX_BATCH_EVENTS
from zorgbus.contracts.model import Model
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Actor
from zorgbus.runtime.database import Database
from zorgbus.runtime.telemetry import Telemetry

Refusal = tuple[Problem, bytes]


class Published(Model):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    user: str | None = None
    route: Route = Route()
    traceparent: str | None = None
    is_batch: bool
    body: bytes
    content_type: str | None = None
    content_encoding: str | None = None
    headers: dict[str, str] = Field(default_factory=dict)
    received_at: AwareDatetime | None = None
    # Not stored with a dead letter, so that it is true when one is read back.
    is_redriven: bool = Field(True, exclude=True)


def decode(message: AbstractIncomingMessage) -> list[Published]:
    headers = {name: _text(value) for name, value in message.headers.items() if value is not None}
    return [
        Published(
            user=message.user_id,
            route=route_of(message.exchange, message.routing_key, message.headers.get("x-death", [])),
            traceparent=headers.get("traceparent"),
            is_batch=media_type(message.content_type) == BATCH,
            body=message.body,
            content_type=message.content_type,
            content_encoding=message.content_encoding,
            headers=headers,
            received_at=now(),
            is_redriven=False,
        )
    ]


def _text(value: object) -> str:
    """A header's value as the string that CloudEvents gives for its type."""
    match value:
        case bytes() | bytearray():
            return value.decode(errors="backslashreplace")
        case bool():
            return str(value).lower()
        case datetime():
            return value.isoformat()
        case dict() | list():
            return reprlib.repr(value)
    return str(value)


class AmqpIntake:
    def __init__(
        self,
        intake: Intake,
        catalogue: Catalogue,
        database: Database,
        telemetry: Telemetry,
        *,
        rights_by_user: Mapping[str, frozenset[str]],
        default_rights: frozenset[str],
    ) -> None:
        self._intake = intake
        self._catalogue = catalogue
        self._database = database
        self._telemetry = telemetry
        self._rights_by_user = rights_by_user
        self._default_rights = default_rights
        self._rejected = telemetry.meter.create_counter(
            "zorgbus_messages_rejected", description="AMQP messages that failed a check"
        )

    async def take(self, messages: list[Published]) -> None:
        with self._telemetry.continuing("accept over AMQP", messages) as traced:
            await self._intake.accept([event for message in traced for event in await self._admit(message)])

    async def _admit(self, message: Published) -> list[Admitted]:
        if len(message.body) < PARSE_IN_A_THREAD_FROM and not message.content_encoding:
            events, refusals = self._read(message)
        else:
            events, refusals = await asyncio.to_thread(self._read, message)
        properties = {"content-type": message.content_type, "content-encoding": message.content_encoding}
        headers = message.headers | {name: value for name, value in properties.items() if value}
        for problem, body in refusals:
            async with self._database.transaction() as tx:
                await rejections.reject(tx, message.user, problem.code, problem.detail, body, headers)
                patients = await patients_named_in(body)
                await access_log.record(tx, *refused(patients or [None], problem, _actor(message)))
            self._rejected.add(1, {"code": problem.code})
        return events

    def _read(self, message: Published) -> tuple[list[Admitted], list[Refusal]]:
        """Nobody waits for an answer here, so the good events of a batch go on without the bad."""
        publisher = Publisher(
            name=_name(message),
            rights=self._rights_by_user.get(message.user or "", self._default_rights),
            traceparent=message.traceparent,
            received_at=message.received_at,
            is_redriven=message.is_redriven,
            unnamed_by=None if message.user else message.route,
            actor=_actor(message),
        )
        body = message.body
        try:
            body = _unpacked(message)
            document = read_amqp(message.headers, message.content_type, body)
            if not (message.is_batch and isinstance(document, list)):
                return [admit(document, publisher, self._catalogue)], []
            if len(document) > MAX_BATCH_EVENTS:
                raise Problem(413, "batch-too-large", f"The limit is {MAX_BATCH_EVENTS:,} events a message.")
        except Problem as problem:
            return [], [(problem, body)]
        events, refusals = [], []
        for position, event in enumerate(document):
            try:
                events.append(admit(event, publisher, self._catalogue, position))
            except Problem as problem:
                refusals.append((problem, as_sent(event)))
        return events, refusals


def _name(message: Published) -> str:
    return f"amqp:{message.user or ''}"


def _actor(message: Published) -> Actor:
    return Actor(_name(message), by_process=message.user in PUBLISHING_SERVICES)


def _unpacked(message: Published) -> bytes:
    packed = is_packed(message.content_encoding)
    pieces, size = [], 0
    for piece in Unpacker().pieces(message.body, last=True) if packed else [message.body]:
        pieces.append(piece)
        if (size := size + len(piece)) > MAX_REQUEST_BYTES:
            raise Problem(413, "too-large", f"The limit is {MAX_REQUEST_BYTES:,} bytes a message.")
    return b"".join(pieces)
