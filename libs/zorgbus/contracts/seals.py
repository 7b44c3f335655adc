"""The hash chain over a service's access log, and how to hold lines against it."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from enum import StrEnum

from pydantic import AwareDatetime, Field

from zorgbus.contracts.model import Model, StrictModel

# The first seal also covers ids that the database never gives, so that no line can hide below it.
BEFORE_ALL_LINES = -(2**63)


class Digest(Model):
    lines: int
    sha256: str


class Seal(Model):
    """Covers the lines with an id above `afterId`, up to and including `lastId`."""

    service: str
    number: int
    sealed_at: AwareDatetime
    after_id: int
    last_id: int
    months: dict[str, Digest] = Field(description="By the month of the lines in UTC, such as 2026-12")
    kept_since: str | None = Field(description="Retention has removed the months before this one")
    hash: str = Field(description="SHA-256 over the previous seal's hash and this seal's other fields")

    def hash_after(self, previous: "Seal | None") -> str:
        fields = [
            previous.hash if previous else "",
            self.service,
            self.number,
            self.sealed_at.astimezone(UTC).isoformat(timespec="microseconds"),
            self.after_id,
            self.last_id,
            [[month, digest.lines, digest.sha256] for month, digest in sorted(self.months.items())],
            self.kept_since,
        ]
        return hashlib.sha256(json.dumps(fields, separators=(",", ":")).encode()).hexdigest()


class SealPage(Model):
    seals: list[Seal]


class Tampering(StrEnum):
    CHANGED = "changed"
    REMOVED = "removed"
    ADDED = "added"
    CHAIN_BROKEN = "chain-broken"


class SealFault(Model):
    seal: int
    code: Tampering
    message: str


class VerificationRequest(StrictModel):
    after: int = Field(0, ge=0, le=2**63 - 1, description="The `next` of the previous answer")


class Verification(Model):
    seals: int = Field(description="The seals that this call checked")
    lines: int = Field(description="The lines that it found under them")
    faults: list[SealFault]
    kept_since: str | None = Field(description="Retention has removed the months before this one")
    last: int = Field(description="The number of the newest seal")
    next: int | None


def next_seal(
    service: str,
    previous: Seal | None,
    last_id: int,
    months: Mapping[str, Digest],
    moment: datetime,
    kept_since: str | None = None,
) -> Seal:
    seal = Seal(
        service=service,
        number=previous.number + 1 if previous else 1,
        sealed_at=moment,
        after_id=sealed_up_to(previous),
        last_id=last_id,
        months=dict(months),
        kept_since=kept_since or (previous.kept_since if previous else None),
        hash="",
    )
    return seal.model_copy(update={"hash": seal.hash_after(previous)})


def sealed_up_to(newest: Seal | None) -> int:
    return newest.last_id if newest else BEFORE_ALL_LINES


def faults(
    seal: Seal, previous: Seal | None, found: Mapping[str, Digest], kept_since: str | None
) -> Iterator[SealFault]:
    """`found` has the digests of the lines that are in the seal's range now."""
    if seal.hash != seal.hash_after(previous):
        message = f"Seal {seal.number} was changed, or a seal before it was removed."
        yield SealFault(seal=seal.number, code=Tampering.CHAIN_BROKEN, message=message)
    for month in sorted(seal.months.keys() | found.keys()):
        sealed, present = seal.months.get(month), found.get(month)
        has_expired = present is None and month < (kept_since or "")
        if sealed != present and not has_expired:
            yield _fault(seal, month, sealed.lines if sealed else 0, present.lines if present else 0)


def _fault(seal: Seal, month: str, sealed: int, present: int) -> SealFault:
    code = Tampering.ADDED if present > sealed else Tampering.REMOVED
    counts = f"the seal counts {sealed:,} and the log has {present:,}"
    if present == sealed:
        code, counts = Tampering.CHANGED, "none is missing, but they are not as they were sealed"
    place = f"lines {max(seal.after_id, 0) + 1} to {seal.last_id} in {month}"
    return SealFault(seal=seal.number, code=code, message=f"A line was {code}. Of {place}, {counts}.")
