"""Signatures as in Standard Webhooks: HMAC-SHA256 over id, timestamp and body."""

import base64
import hmac
import json
import secrets
import time
from collections.abc import Iterable, Mapping
from typing import Any

SECRET_PREFIX = "whsec_"
TOLERANCE_SECONDS = 300


class BadSignature(Exception):
    pass


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def _signature(secret: str, message_id: str, timestamp: str, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode(errors="replace") + body, "sha256")
    return "v1," + base64.b64encode(digest).decode()


def sign(secrets: Iterable[str], message_id: str, body: bytes) -> dict[str, str]:
    """The three headers, with a signature per secret so that a receiver can rotate at its own pace."""
    timestamp = str(int(time.time()))
    return {
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": " ".join(_signature(secret, message_id, timestamp, body) for secret in secrets),
    }


def verify(secret: str, headers: Mapping[str, str], body: bytes) -> dict[str, Any]:
    """The signal in `body`, if it was signed with `secret` in the last five minutes."""
    found = {name.lower(): value for name, value in headers.items()}
    try:
        message_id, timestamp = found["webhook-id"], found["webhook-timestamp"]
        offered = found["webhook-signature"].encode(errors="replace").split()
        age = abs(int(time.time()) - int(timestamp))
    except (KeyError, ValueError):
        raise BadSignature("A webhook header is missing or unreadable") from None
    if age > TOLERANCE_SECONDS:
        raise BadSignature("The timestamp is more than five minutes off")
    expected = _signature(secret, message_id, timestamp, body).encode()
    if not any(hmac.compare_digest(expected, signature) for signature in offered):
        raise BadSignature("No signature matches the secret")
    signal: dict[str, Any] = json.loads(body)
    return signal
