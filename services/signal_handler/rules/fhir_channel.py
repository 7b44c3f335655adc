"""Where a FHIR subscription's notifications may go, and how its status moves."""

import re
from collections.abc import Collection, Mapping
from urllib.parse import unquote, urlsplit

from signal_handler.rules.retries import Outcome
from zorgbus.contracts.fhir.channels import HIDDEN, Status
from zorgbus.contracts.fhir.notifications import Kind
from zorgbus.contracts.headers import headers_fault
from zorgbus.contracts.problems import Problem

HANDSHAKE_ATTEMPTS = 3
OUTSIDE = "the endpoint is outside the receiver's URL"

_DEFAULT_PORTS = {"http": 80, "https": 443}
# What some server takes for a step up: `..` between slashes of either kind, also with `;` or spaces after it.
_STEP_UP = re.compile(r"(^|[/\\])\.\.[^/\\\w]*($|[/\\;])")


def lies_within(endpoint: str, receiver_url: str) -> bool:
    """The same server, the same path or one below it, and the same query or more."""
    try:
        inner, outer = urlsplit(endpoint), urlsplit(receiver_url)
        servers = {
            (url.scheme, url.hostname, url.port or _DEFAULT_PORTS.get(url.scheme)) for url in (inner, outer)
        }
    except ValueError:
        return False
    decoded = unquote(inner.path)
    return (
        len(servers) == 1
        and re.fullmatch(r"[!-~]+", endpoint) is not None
        and not set("@\\") & set(inner.netloc)
        and "#" not in endpoint
        and f"{inner.path}/".startswith(outer.path.removesuffix("/") + "/")
        and unquote(decoded) == decoded
        and not _STEP_UP.search(decoded)
        and (not outer.query or f"{inner.query}&".startswith(f"{outer.query}&"))
    )


def headers_to_store(
    asked: Mapping[str, str], stored: Mapping[str, str], receivers_own: Collection[str]
) -> dict[str, str]:
    known = {name.lower(): value for name, value in stored.items()}
    for name, value in asked.items():
        if name.lower() in map(str.lower, receivers_own):
            raise _refusal(f"The operator has set the header {name} for this receiver")
        if value == HIDDEN and name.lower() not in known:
            raise _refusal(f"No value is stored for the header {name}, so give it in full")
    headers = {name: known[name.lower()] if value == HIDDEN else value for name, value in asked.items()}
    if fault := headers_fault(list(headers.items())):
        raise _refusal(fault)
    return headers


def status_after_update(current: Status, asked: Status, is_verified: bool) -> Status:
    """Only the subscriber ends an error, and only an endpoint that took a handshake gets events."""
    if current == "error" and asked == "error":
        return "error"
    return "active" if is_verified and asked != "requested" else "requested"


def after_greeting(
    status: Status, heartbeat_seconds: int | None, failures: int, outcome: Outcome
) -> tuple[Status, float | None]:
    """The status after a handshake or a heartbeat, and the seconds until the next one."""
    if outcome is Outcome.DELIVERED:
        return "active", heartbeat_seconds
    is_last = (
        status == "requested" and failures + 1 >= HANDSHAKE_ATTEMPTS and outcome is not Outcome.OUR_FAULT
    )
    if is_last or outcome is Outcome.GONE:
        return "error", None
    pause = 2 ** min(failures, 16)
    return status, min(pause, heartbeat_seconds or pause)


def _refusal(why: str) -> Problem:
    return Problem(422, "header-not-permitted", f"{why}.")


def greeting_for(status: Status) -> Kind:
    return "handshake" if status == "requested" else "heartbeat"
