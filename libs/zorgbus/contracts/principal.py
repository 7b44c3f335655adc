"""The sender of a request, as its token says."""

from dataclasses import dataclass, field

from zorgbus.contracts.identifiers import PATIENT_ROLE
from zorgbus.contracts.problems import Problem

SCOPES = frozenset(
    (
        "operator",
        "publish",
        "publish-objections",
        "subscribe",
        "receiver",
        "audit",
        "prices",
        "bsn",
        "accountability",
    )
)


@dataclass(frozen=True, repr=False)  # a patient's `sub` is a BSN
class Principal:
    sub: str
    scopes: frozenset[str]
    role: str | None = None
    organisation: str | None = None
    application: str | None = None
    # Which of those three the token gives several values for. Each is then None.
    ambiguous: frozenset[str] = frozenset()
    # The token's jti claim, for the access log.
    token_id: str | None = field(default=None, compare=False)

    @property
    def is_patient(self) -> bool:
        return self.role == PATIENT_ROLE

    @property
    def is_operator(self) -> bool:
        return "operator" in self.scopes

    def require(self, *scopes: str) -> None:
        """Refuses a sender who has none of these scopes."""
        if self.scopes.isdisjoint(scopes):
            raise Problem(403, "missing-scope", f"This needs a token with scope {' or '.join(scopes)}.")
        # All three decide what a subscriber may see, and one without a role would pass for a whole system.
        if self.ambiguous and self.scopes.intersection(scopes) == {"subscribe"}:
            raise _ambiguous(min(self.ambiguous))

    def claim(self, name: str) -> str:
        """The sender's role, organisation or application, for work that cannot do without."""
        if name in self.ambiguous:
            raise _ambiguous(name)
        value: str | None = getattr(self, name)
        if not value:
            raise Problem(403, "missing-claim", f"This needs a token that names the sender's {name}.")
        return value


def _ambiguous(name: str) -> Problem:
    return Problem(403, "ambiguous-claim", f"This needs a token with one {name}; yours has several.")
