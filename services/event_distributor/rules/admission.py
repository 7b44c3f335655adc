"""The checks that an event must pass: limits, CloudEvents 1.0, the catalogue and the publisher's rights."""

from dataclasses import dataclass
from datetime import UTC, datetime

import orjson
from pydantic import BaseModel, ValidationError

from event_distributor.rules.exact_json import first_fault
from event_distributor.rules.identity import owner_of
from event_distributor.rules.json_format import Malformed, is_traceparent, normalised
from event_distributor.rules.unnamed import Route
from zorgbus.contracts.access import PROCESS, Actor
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Kind
from zorgbus.contracts.events import MAX_BATCH_EVENTS, MAX_EVENT_BYTES, CloudEvent
from zorgbus.contracts.identifiers import in_words
from zorgbus.contracts.model import field_path
from zorgbus.contracts.objections import Profile
from zorgbus.contracts.problems import FieldError, Problem

_FIRST_TIME, _LAST_TIME = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Publisher:
    name: str
    rights: frozenset[str]
    traceparent: str | None = None
    # A dead letter that is redriven was received long before it is admitted.
    received_at: datetime | None = None
    is_redriven: bool = False
    # The way that an AMQP message without user_id came.
    unnamed_by: Route | None = None
    actor: Actor = PROCESS


@dataclass(frozen=True, slots=True)
class Admitted:
    source: str
    id: str
    type: str
    subject: str | None
    object: str | None
    publisher: str
    traceparent: str | None
    body: bytes
    new_profile: Profile | None
    time: datetime | None = None
    received_at: datetime | None = None
    is_redriven: bool = False
    # Who published it, for the access log.
    actor: Actor = PROCESS


def admit_batch(documents: list[object], publisher: Publisher, catalogue: Catalogue) -> list[Admitted]:
    """All or nothing, so that a publisher never has to work out which half was stored."""
    if len(documents) > MAX_BATCH_EVENTS:
        detail = f"The batch has {len(documents):,} events; the limit is {MAX_BATCH_EVENTS:,}."
        raise Problem(413, "batch-too-large", detail)
    return [admit(document, publisher, catalogue, position) for position, document in enumerate(documents)]


def admit(
    document: object, publisher: Publisher, catalogue: Catalogue, position: int | None = None
) -> Admitted:
    def refusal(status: int, code: str, field: str, message: str) -> Problem:
        place = field if position is None else f"Event at position {position}, {field}"
        fault = FieldError(field=field, message=message, position=position)
        return Problem(status, code, f"{place}: {message}", errors=[fault])

    def invalid(error: ValidationError, *within: str) -> Problem:
        first = error.errors()[0]
        return refusal(400, "invalid-event", field_path((*within, *first["loc"])) or "event", in_words(first))

    if not isinstance(document, dict):
        raise refusal(400, "invalid-event", "event", "Must be a JSON object")
    try:
        document = normalised(document)
    except Malformed as error:
        raise refusal(400, "invalid-event", error.field, str(error)) from None
    if fault := first_fault(document):
        code, place, message = fault
        raise refusal(400, code, "data" if code == "too-deep" else field_path(place)[:200], message)
    # A copy, because orjson's own result holds on to 4 KiB however small the event is.
    body = bytes(memoryview(orjson.dumps(document)))
    if len(body) > MAX_EVENT_BYTES:
        message = f"The event has {len(body):,} bytes; the limit is {MAX_EVENT_BYTES:,} (64 KiB)"
        raise refusal(413, "event-too-large", "data", message)

    try:
        event = CloudEvent.model_validate(document)
    except ValidationError as error:
        raise invalid(error) from None
    if event.time and not _FIRST_TIME <= event.time <= _LAST_TIME:
        raise refusal(400, "invalid-event", "time", "Must lie in the years 1 to 9999, in UTC")
    row = catalogue.get(event.type)
    if row is None:
        raise refusal(400, "unknown-type", "type", f"{event.type} is not in the catalogue")
    if publisher.rights.isdisjoint(row.publishers):
        raise refusal(
            403, "not-permitted", "type", f"Publishing {row.type} needs {' or '.join(row.publishers)}"
        )
    if publisher.unnamed_by and not publisher.unnamed_by.permits(row.type, catalogue):
        message = "A service may have sent this message. Set user_id, or use the event's type as routing key"
        raise refusal(403, "not-permitted", "type", message)
    if (owner := owner_of(event.source)) and owner not in publisher.rights:
        raise refusal(403, "not-permitted", "source", f"This source is {owner}'s; use one of your own")
    try:
        data = row.data_model.model_validate(event.data)
    except ValidationError as error:
        if not event.data:
            raise refusal(400, "invalid-event", "data", f"{row.type} needs data") from None
        raise invalid(error, "data") from None

    subject = getattr(data, "subject", None)
    if row.subject is Kind.BSN and event.subject == subject:
        raise refusal(
            400, "invalid-event", "subject", "A BSN belongs in data.subject only, not in an attribute"
        )
    return Admitted(
        source=event.source,
        id=event.id,
        type=event.type,
        subject=subject,
        object=getattr(data, "object", None),
        publisher=publisher.name,
        traceparent=next(filter(is_traceparent, (event.traceparent, publisher.traceparent)), None),
        body=body,
        new_profile=_profile(data),
        time=event.time,
        received_at=publisher.received_at,
        is_redriven=publisher.is_redriven,
        actor=publisher.actor,
    )


def _profile(data: BaseModel) -> Profile | None:
    if not isinstance(data, Profile):
        return None
    return Profile(excluded=data.excluded, included_only=data.included_only)
