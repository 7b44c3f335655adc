"""What an attempt's outcome means for the signal, and for the receiver's circuit breaker."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum

# Seconds after the first failure, the second, and so on. The last repeats until the retry period is over.
DELAYS = (2, 5, 15, 60, 300, 900, 1800, 3600)
JITTER = 0.2
LONGEST_RETRY_AFTER = timedelta(hours=6)

FAILURES_TO_TRIP = 5
LONGEST_HOLD = timedelta(minutes=1)


class Outcome(StrEnum):
    DELIVERED = "delivered"
    REJECTED = "rejected"  # the receiver works, but did not take this signal
    FAILED = "failed"  # the receiver is unreachable, broken or busy
    GONE = "gone"
    OUR_FAULT = "our-fault"  # held against neither the signal nor the receiver
    PULLED = "pulled"


@dataclass(frozen=True, slots=True)
class Result:
    outcome: Outcome
    started_at: datetime
    milliseconds: int
    status: int | None = None
    error: str | None = None
    retry_after: timedelta | None = None
    # The start of a refusal's body. It may quote the signal, so it is never logged.
    answer: str | None = field(default=None, repr=False)


def outcome_of(status: int) -> Outcome:
    if 200 <= status < 300:
        return Outcome.DELIVERED
    if status == 410:
        return Outcome.GONE
    return Outcome.FAILED if status >= 500 or status in (408, 429) else Outcome.REJECTED


def next_delay(failures: int, failing_for: timedelta, period: timedelta, result: Result) -> timedelta | None:
    """The wait after this many earlier failures, or None once the signal has failed for the whole period."""
    if result.outcome is Outcome.OUR_FAULT:
        return timedelta(seconds=DELAYS[0])
    if failing_for >= period:
        return None
    delay = timedelta(seconds=DELAYS[min(failures, len(DELAYS) - 1)] * random.uniform(1 - JITTER, 1 + JITTER))
    return max(delay, min(result.retry_after or delay, LONGEST_RETRY_AFTER))


@dataclass(frozen=True)
class Breaker:
    """While it is held nothing is sent. After a hold one signal at a time probes, until one gets through."""

    failures: int = 0
    trips: int = 0
    held_until: datetime | None = None
    last_error: str | None = None

    def after(self, results: Sequence[Result], now: datetime) -> "Breaker":
        breaker = self
        for result in results:
            held = breaker.held_until if breaker.held_until and breaker.held_until > now else None
            if result.outcome is Outcome.FAILED:
                breaker = breaker._failed(result, held, now)
            elif result.outcome is not Outcome.OUR_FAULT:
                # A hold that the receiver asked for stands; an answer ends the breaker's own.
                breaker = Breaker(held_until=None if breaker.trips else held, last_error=result.error)
        return breaker

    def _failed(self, result: Result, held: datetime | None, now: datetime) -> "Breaker":
        breaker = replace(self, failures=self.failures + 1, last_error=result.error, held_until=held)
        if result.retry_after:
            asked = now + min(result.retry_after, LONGEST_RETRY_AFTER)
            return replace(breaker, held_until=max(asked, held or asked))
        if breaker.failures >= FAILURES_TO_TRIP and not held:
            hold = min(timedelta(seconds=2 ** min(self.trips, 16)), LONGEST_HOLD)
            return replace(breaker, trips=self.trips + 1, held_until=now + hold)
        return breaker
