"""Reads the AMQP frames that the client library gives up on.

A sender chooses a message's properties, headers and routing key, and the broker passes on any bytes. pamqp
raises on those that are not UTF-8 or no date, which closes the connection. The message then comes again.
"""

import io
import struct
from typing import Any

import pamqp.frame
from pamqp import commands, constants, decode
from pamqp.frame import FrameTypes
from pamqp.header import ContentHeader

_strict_unmarshal = pamqp.frame.unmarshal

# The bytes that a value in a table takes, by its type. Any other type starts with its length in four bytes.
_VALUE_SIZES = {
    bytes([letter]): size
    for letters, size in ((b"V\0", 0), (b"tbB", 1), (b"su", 2), (b"Iif", 4), (b"D", 5), (b"lLdT", 8))
    for letter in letters
}


def tolerate_odd_messages() -> None:
    """Replaces pamqp's frame reader, as it has no setting for this. Sound frames are read as before."""
    pamqp.frame.unmarshal = unmarshal


def unmarshal(data_in: bytes) -> tuple[int, int, FrameTypes]:
    try:
        size, channel, frame = _strict_unmarshal(data_in)
    except Exception:  # also an OverflowError for a date, and a RecursionError for nested tables
        kind, channel, _ = pamqp.frame.frame_parts(data_in)
        size, payload = len(data_in), io.BytesIO(data_in[constants.FRAME_HEADER_SIZE : -1])
        if kind == constants.FRAME_HEADER:
            frame = _content_header(payload)
        elif kind == constants.FRAME_METHOD and _number(payload, 4) == commands.Basic.Deliver.index:
            frame = _delivery(payload)
        else:
            raise
    # aio-pika raises on any other mode before it calls us, so that we would never see the message.
    if isinstance(frame, ContentHeader) and frame.properties.delivery_mode not in (1, 2):
        frame.properties.delivery_mode = None
    return size, channel, frame


def _delivery(payload: io.BytesIO) -> commands.Basic.Deliver:
    delivery = commands.Basic.Deliver()
    delivery.consumer_tag = _short_text(payload)
    delivery.delivery_tag = _number(payload, 8)
    delivery.redelivered = bool(_number(payload, 1) & 1)
    delivery.exchange = _short_text(payload)
    delivery.routing_key = _short_text(payload)
    return delivery


def _content_header(payload: io.BytesIO) -> ContentHeader:
    _class_id, _weight, body_size, flags = struct.unpack(">HHQH", payload.read(14))
    properties = commands.Basic.Properties()
    for name, flag in properties.flags.items():
        if not flags & flag:
            continue
        match properties.amqp_type(name):
            case "shortstr":
                setattr(properties, name, _short_text(payload))
            case "octet":
                setattr(properties, name, _number(payload, 1))
            case "table":
                setattr(properties, name, _table(payload.read(_number(payload, 4))))
            case "timestamp":
                payload.read(8)  # its unit is anybody's guess, and an event has its own time
    return ContentHeader(body_size=body_size, properties=properties)


def _table(content: bytes) -> dict[str, Any]:
    """Reads a table of headers. A value that cannot be decoded is kept as bytes."""
    table: dict[str, Any] = {}
    fields = io.BytesIO(content)
    while fields.tell() < len(content):
        name, start = _short_text(fields), fields.tell()
        kind = fields.read(1)
        raw = fields.read(_VALUE_SIZES[kind] if kind in _VALUE_SIZES else _number(fields, 4))
        try:
            _, table[name] = decode.embedded_value(content[start : fields.tell()])
        except Exception:
            table[name] = raw
    return table


def _short_text(payload: io.BytesIO) -> str:
    return payload.read(_number(payload, 1)).decode(errors="backslashreplace")


def _number(payload: io.BytesIO, size: int) -> int:
    return int.from_bytes(payload.read(size))
