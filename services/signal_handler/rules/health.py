"""How a receiver is doing, and when its owner hears that it is failing or has recovered."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from signal_handler.rules.answers import without_bsns
from signal_handler.rules.retries import FAILURES_TO_TRIP, Outcome, Result


def misses_after(misses: int, results: Sequence[Result]) -> int:
    """Requests in a row that delivered nothing. Refusals count too: a password may have expired."""
    for result in results:
        if result.outcome is Outcome.DELIVERED:
            misses = 0
        elif result.outcome is Outcome.GONE:
            misses = FAILURES_TO_TRIP
        elif result.outcome is not Outcome.OUR_FAULT:
            misses = min(misses + 1, FAILURES_TO_TRIP)
    return misses


def is_failing(misses: int) -> bool:
    return misses == FAILURES_TO_TRIP


@dataclass(frozen=True)
class TrackRecord:
    """How a receiver's requests went. Every request counts, unless the fault was ours."""

    last_outcome: str | None = None
    failed_requests: int = 0
    last_failure: str | None = None
    last_answer: str | None = field(default=None, repr=False)

    def after(self, results: Sequence[Result]) -> "TrackRecord":
        record = self
        for result in results:
            if result.outcome is Outcome.DELIVERED:
                record = TrackRecord(result.outcome)
            elif result.outcome is not Outcome.OUR_FAULT:
                # It outlasts its signal, and is read without a line in the access log.
                answer = without_bsns(result.answer)
                record = TrackRecord(result.outcome, record.failed_requests + 1, result.error, answer)
        return record
