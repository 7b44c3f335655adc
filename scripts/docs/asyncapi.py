"""The AsyncAPI document, from the catalogue and the models. It speaks from zorgbus's side."""

from typing import Any

from pydantic.json_schema import models_json_schema

from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import EventType
from zorgbus.contracts.events import STRUCTURED, CloudEvent, RoutedEvent
from zorgbus.contracts.examples import example
from zorgbus.contracts.sample_values import SAMPLE_VALUES
from zorgbus.contracts.signals import Signal
from zorgbus.contracts.topology import EVENTS_EXCHANGE, handler_queue
from zorgbus.runtime.http.gate import API_VERSION

Json = dict[str, Any]

_SIGNATURE = {
    "webhook-id": "The signal's id, which is the same on every repeat",
    "webhook-timestamp": "Seconds since 1970",
    "webhook-signature": "As in Standard Webhooks. There are two while a secret is being rotated",
}


def document() -> Json:
    rows = sorted(Catalogue.load().values(), key=lambda row: row.type)
    models = dict.fromkeys([CloudEvent, RoutedEvent, Signal, *(row.data_model for row in rows)])
    schemas: Json = {}
    for model in (model for model in models if model.__name__ != "EventData"):
        _, found = models_json_schema([(model, "validation")], ref_template="#/components/schemas/{model}")
        schemas |= found["$defs"]
    events = {row.type: _event(row, schemas) for row in rows}
    messages = events | {"routedEvents": _routed(schemas), "signal": _signal()}
    channels = _channels(list(events))
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "zorgbus events",
            "version": API_VERSION,
            "description": "The events that zorgbus takes and hands on, and the signals that it sends.",
        },
        "servers": {
            "broker": {
                "host": "rabbitmq.zorgbus.svc:5671",
                "pathname": "/zorgbus",
                "protocol": "amqps",
                "protocolVersion": "0.9.1",
                "security": [{"type": "userPassword"}],
            },
            "receiver": {
                "host": "{host}",
                "protocol": "https",
                "variables": {
                    "host": {"description": "From the receiver's URL", "default": "practice.example"}
                },
            },
        },
        "channels": channels,
        "operations": {
            "acceptEvents": _operation(
                "receive", "events", "Publish persistently, and wait for the confirm."
            ),
            "routeEvents": _operation("send", "handler", "An event can come twice, and in any order."),
            "sendSignal": _operation("send", "webhook", "Repeated until the receiver answers 2xx.")
            | {"bindings": {"http": {"method": "POST"}}},
        },
        "components": {"messages": messages, "schemas": dict(sorted(schemas.items()))},
    }


def _ref(*path: str) -> Json:
    return {"$ref": "/".join(["#", *path])}


def _operation(action: str, channel: str, description: str) -> Json:
    return {"action": action, "channel": _ref("channels", channel), "description": description}


def _channels(event_types: list[str]) -> Json:
    def messages(*names: str) -> Json:
        return {name: _ref("components", "messages", name) for name in names}

    exchange = {"name": EVENTS_EXCHANGE, "type": "topic", "durable": True}
    return {
        "events": {
            "address": EVENTS_EXCHANGE,
            "description": "One event a message, with any routing key. POST /v1/events takes them too.",
            "servers": [_ref("servers", "broker")],
            "messages": messages(*event_types),
            "bindings": {"amqp": {"is": "routingKey", "exchange": exchange}},
        },
        "handler": {
            "address": handler_queue("{handler}").name,
            "description": "A quorum queue for each handler in the catalogue.",
            "parameters": {"handler": {"description": "The handler's name"}},
            "servers": [_ref("servers", "broker")],
            "messages": messages("routedEvents"),
        },
        "webhook": {
            "address": None,
            "description": "The URL that the operator registered for the application.",
            "servers": [_ref("servers", "receiver")],
            "messages": messages("signal"),
        },
    }


def _event(row: EventType, schemas: Json) -> Json:
    data = (
        _ref("components", "schemas", row.data.__name__) if row.data else row.data_model.model_json_schema()
    )
    own = {"type": "object", "properties": {"type": {"const": row.type}, "data": data}}
    source = (
        "urn:example:vwi" if row.publishers[0].startswith("publish") else f"urn:zorgbus:{row.publishers[0]}"
    )
    sample = SAMPLE_VALUES["event"] | {"source": source, "type": row.type, "data": example(data, schemas)}
    facts = [f"Published by: {', '.join(row.publishers)}.", f"Audience of its signals: {row.audience}."]
    if row.signal_fields:
        facts.append(f"A signal repeats: {', '.join(row.signal_fields)}.")
    return {
        "name": row.type,
        "summary": row.description,
        "description": " ".join(facts),
        "contentType": STRUCTURED,
        "payload": {"allOf": [_ref("components", "schemas", "CloudEvent"), own]},
        "examples": [{"payload": sample}],
    }


def _routed(schemas: Json) -> Json:
    payload = {"type": "array", "items": _ref("components", "schemas", "RoutedEvent")}
    return {
        "summary": "Accepted events, each with the patient's objection as it was then",
        "contentType": "application/json",
        "payload": payload,
        "examples": [{"payload": example(payload, schemas)}],
    }


def _signal() -> Json:
    headers = {name: {"type": "string", "description": text} for name, text in _SIGNATURE.items()}
    return {
        "summary": "That something happened, never what",
        "contentType": STRUCTURED,
        "headers": {"type": "object", "properties": headers},
        "payload": _ref("components", "schemas", "Signal"),
        "examples": [{"payload": SAMPLE_VALUES["signal"]}],
    }
