# Made by `make docs` from the OpenAPI documents.
"""What signal-handler takes and gives."""

import datetime as dt
from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from zorgbus.client.calling import OpenModel
from zorgbus.contracts.model import StrictModel

Health = Literal[
    "healthy",
    "untried",
    "pulls",
    "refusing",
    "failing",
    "gone",
    "paused",
    "switched-off",
    "unknown-application",
]


class Receiver(OpenModel):
    application_id: str
    url: str | None
    max_in_flight: int
    state: Literal["active", "paused", "gone"]
    """`gone`: it answered 410"""
    failures: int
    """Failed attempts since the last success, refusals and tests included"""
    held_until: dt.datetime | None
    """Set while the circuit breaker is open"""
    last_error: str | None
    previous_secret_until: dt.datetime | None
    waiting: int
    exhausted: int
    receives_signals: bool | None = None
    """As the register has it; while false, signals are held"""
    max_per_second: int | None = None
    batch_size: int = 1
    header_names: list[str] = Field(default_factory=list)
    token_url: str | None = None
    client_id: str | None = None
    health: Health = "untried"
    """How its latest request went, or why it gets none"""
    last_answer: str | None = None
    """The start of the body that came with `lastError`, without BSNs"""


class ReceiverPage(OpenModel):
    receivers: list[Receiver]


class OAuth2(StrictModel):
    """The client credentials grant of RFC 6749."""

    token_url: str
    client_id: str
    client_secret: str
    scope: str | None = None


class Secret(OpenModel):
    secret: str


class Replayed(OpenModel):
    signals: int


Outcome = Literal["delivered", "rejected", "failed", "gone", "our-fault", "pulled"]


class Attempt(OpenModel):
    started_at: dt.datetime
    milliseconds: int
    outcome: Outcome
    status: int | None
    error: str | None
    answer: str | None = None
    """The first kilobyte of a refusal's body"""


class Pulled(OpenModel):
    signals: list[dict[str, Any]]


class Acknowledged(OpenModel):
    signals: int


SignalState = Literal["waiting", "delivered", "exhausted", "withdrawn"]


class Signal(OpenModel):
    id: UUID
    application_id: str
    subscription_id: str
    event_position: int | None
    """Null for scope `receiver` only"""
    created_at: dt.datetime
    state: SignalState
    reason: str | None
    next_attempt_at: dt.datetime | None
    signal: dict[str, Any]
    """The CloudEvent as it is sent; for scope `receiver`, without its subject"""
    attempts: list[Attempt]
    receiver_health: Health | None = None
    """While it waits; for operators"""


class SignalPage(OpenModel):
    signals: list[Signal]
    next: UUID | None
