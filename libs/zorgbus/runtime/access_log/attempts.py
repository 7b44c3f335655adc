"""What the access log knows of the current request: who sent it, why, and whether it was logged yet."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from zorgbus.contracts.access import PROCESS, Action, Actor, Kind
from zorgbus.contracts.principal import Principal

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

_PURPOSE = "zorgbus_purpose"


class Purpose(NamedTuple):
    action: Action
    kind: Kind


@dataclass(repr=False, slots=True)
class Attempt:
    address: str | None
    # None until a token or a session has said who it is.
    actor: Actor | None = None
    # A route that does several things sets this. For any other, `logged` gives the purpose.
    purpose: Purpose | None = None
    subject: str | None = None
    refusal: str | None = None
    has_its_line: bool = False


current: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


def logged(action: Action, kind: Kind) -> Callable[[Endpoint], Endpoint]:
    """Marks a route or page whose requests belong in the access log. Put it below the router's decorator."""

    def mark(endpoint: Endpoint) -> Endpoint:
        setattr(endpoint, _PURPOSE, Purpose(action, kind))
        return endpoint

    return mark


def purpose_of(endpoint: object) -> Purpose | None:
    return getattr(endpoint, _PURPOSE, None)


def identify(sender: Principal) -> None:
    if attempt := current.get():
        attempt.actor = Actor.of(sender, attempt.address)


def current_actor() -> Actor:
    """The sender of the request at hand. Hand it along with work that another task will commit."""
    attempt = current.get()
    return attempt.actor if attempt and attempt.actor else PROCESS


def concerning(subject: str | None) -> None:
    """Names the patient as soon as that is known, so that a refusal is found under their BSN."""
    if attempt := current.get():
        attempt.subject = subject


def refused_with(code: str) -> None:
    if attempt := current.get():
        attempt.refusal = code


def nothing_to_log() -> None:
    """Tells the gate to add no line for this request, unless the request is refused.

    Call it when the request showed and changed nothing, or when its lines have been written already.
    """
    if attempt := current.get():
        attempt.has_its_line = True
