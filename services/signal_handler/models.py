"""The shapes of the signal handler's API."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import AwareDatetime, Field, StringConstraints, ValidationInfo, field_validator

from signal_handler.rules.credentials import Credentials, OAuth2
from signal_handler.rules.retries import Outcome
from zorgbus.contracts.headers import headers_fault
from zorgbus.contracts.identifiers import Bsn, Code
from zorgbus.contracts.model import Model, StrictModel


class SignalState(StrEnum):
    WAITING = "waiting"
    DELIVERED = "delivered"
    EXHAUSTED = "exhausted"
    WITHDRAWN = "withdrawn"


class Health(StrEnum):
    HEALTHY = "healthy"
    UNTRIED = "untried"
    PULLS = "pulls"
    REFUSING = "refusing"
    FAILING = "failing"
    GONE = "gone"
    PAUSED = "paused"
    SWITCHED_OFF = "switched-off"
    UNKNOWN_APPLICATION = "unknown-application"


class ReceiverRequest(StrictModel):
    url: Annotated[str, StringConstraints(max_length=2000)] | None = Field(
        description="Where signals are posted; null for an application that pulls them"
    )
    max_in_flight: int = Field(16, ge=1, le=256, description="Requests at a time, from each replica")
    max_per_second: int | None = Field(
        None, ge=1, le=10_000, description="Requests a second, from all replicas together"
    )
    batch_size: int = Field(
        1, ge=1, le=1000, description="Above 1, each POST is an array of at most this many signals"
    )
    oauth2: OAuth2 | None = Field(None, description="Gets a bearer token for each POST")
    headers: dict[str, str] = Field(
        default_factory=dict,
        repr=False,
        description="Sent with each POST. Their values are never shown again",
    )

    @field_validator("headers")
    @classmethod
    def _can_be_sent(cls, headers: dict[str, str], given: ValidationInfo) -> dict[str, str]:
        if fault := headers_fault(list(headers.items())):
            raise ValueError(fault)
        if given.data.get("oauth2") and "authorization" in map(str.lower, headers):
            raise ValueError("With oauth2, the header Authorization holds the token")
        return headers

    @property
    def credentials(self) -> Credentials | None:
        return Credentials(headers=self.headers, oauth2=self.oauth2) if self.headers or self.oauth2 else None


class Secret(Model):
    secret: str


class Rotation(StrictModel):
    overlap_hours: int = Field(24, ge=0, le=24 * 30, description="How long the old secret also signs")


class Receiver(Model):
    application_id: str
    url: str | None
    max_in_flight: int
    state: Literal["active", "paused", "gone"] = Field(description="`gone`: it answered 410")
    failures: int = Field(description="Failed attempts since the last success, refusals and tests included")
    held_until: datetime | None = Field(description="Set while the circuit breaker is open")
    last_error: str | None
    previous_secret_until: datetime | None
    waiting: int
    exhausted: int
    receives_signals: bool | None = Field(
        None, description="As the register has it; while false, signals are held"
    )
    max_per_second: int | None = None
    batch_size: int = 1
    header_names: list[str] = Field(default_factory=list)
    token_url: str | None = None
    client_id: str | None = None
    health: Health = Field(Health.UNTRIED, description="How its latest request went, or why it gets none")
    last_answer: str | None = Field(
        None, description="The start of the body that came with `lastError`, without BSNs", repr=False
    )


class ReceiverPage(Model):
    receivers: list[Receiver]


class SignalFilter(StrictModel):
    application_id: Code | None = None
    subscription_id: Code | None = None
    event_position: int | None = Field(None, ge=0, le=2**53)
    state: SignalState | None = None
    before: UUID | None = Field(None, description="The `next` of the previous page")
    limit: int = Field(100, ge=1, le=1000)
    subject: Bsn | None = Field(None, description="The patient's BSN", repr=False)


class Attempt(Model):
    started_at: datetime
    milliseconds: int
    outcome: Outcome
    status: int | None
    error: str | None
    answer: str | None = Field(None, description="The first kilobyte of a refusal's body", repr=False)


class Signal(Model):
    id: UUID
    application_id: str
    subscription_id: str
    event_position: int | None = Field(description="Null for scope `receiver` only")
    created_at: datetime
    state: SignalState
    reason: str | None
    next_attempt_at: datetime | None
    signal: dict[str, Any] = Field(
        description="The CloudEvent as it is sent; for scope `receiver`, without its subject"
    )
    attempts: list[Attempt]
    receiver_health: Health | None = Field(None, description="While it waits; for operators")

    @property
    def delivered_at(self) -> datetime | None:
        """A replay gives a signal another state, but does not undo its delivery."""
        return next((one.started_at for one in self.attempts if one.outcome is Outcome.DELIVERED), None)

    @property
    def subject(self) -> str | None:
        subject: str | None = self.signal["data"].get("subject")
        return subject


class SignalPage(Model):
    signals: list[Signal]
    next: UUID | None


class Telling(Model):
    """What became of one signal, as its patient reads it."""

    at: datetime
    organisation: str | None
    role: str | None
    data_type: str | None
    refusal: str | None
    is_withdrawn: bool
    may_have_arrived: bool
    # An attempt was made, and the receiver did not confirm it.
    was_sent: bool


class ReceiverReplay(StrictModel):
    delivered_since: AwareDatetime | None = Field(
        None, description="Also sends again what was made from this time on and has been delivered"
    )


class Replayed(Model):
    signals: int


class PullRequest(StrictModel):
    limit: int = Field(100, ge=1, le=1000)
    wait_seconds: float = Field(0, ge=0, le=60, description="How long to wait when there is nothing yet")
    lease_seconds: float = Field(
        60, ge=1, le=3600, description="Unacknowledged signals come again after this"
    )


class Pulled(Model):
    signals: list[dict[str, Any]]


class Acknowledgement(StrictModel):
    ids: list[UUID] = Field(max_length=1000)


class Acknowledged(Model):
    signals: int
