"""Why a person must look at a BSN before it is used, in words for the staff who do that."""

from typing import Literal

Reason = Literal[
    "deviation", "shared-bsn", "two-bsns", "moved", "other-question", "first-names", "call-name",
    "other-name", "other-address", "other-bsn", "doubtful-name", "doubtful-birth-date", "too-thin",
    "maybe-twins", "not-verified", "contradicted",
]  # fmt: skip

EXPLANATIONS: dict[Reason, str] = {
    "deviation": "SBV-Z has other details for this person than were asked.",
    "moved": "Only the address differs, and the first name agrees. The patient may have moved.",
    "contradicted": "The details differ by more than their spelling, so this may be somebody else.",
    "other-question": "The answer does not repeat this row's question, so it may be meant for another row.",
    "first-names": "The initials or first names in the list are not this person's. It may be a twin.",
    "call-name": "The name by which the patient is called is not among this person's first names.",
    "other-name": "Another column gives a surname or prefix that is not this person's.",
    "other-address": "The town or postcode in the list, which was not sent, is not this person's.",
    "other-bsn": "The list holds another number in its BSN column.",
    "doubtful-name": "The surname may not be the one at birth, so this may be a namesake.",
    "doubtful-birth-date": "The birth date is incomplete or uncertain, so this may be a namesake.",
    "too-thin": "No first name or address confirms this person, so it may be a namesake.",
    "maybe-twins": "Rows without a patient number or first name ask the same. They may be two people.",
    "not-verified": "SBV-Z did not confirm that the given BSN is this patient's.",
    "shared-bsn": "Another row has the same BSN.",
    "two-bsns": "Another row with this patient number has another BSN.",
}

# Accepting all of these together would surely give somebody a wrong BSN.
ACCEPTED_ONE_BY_ONE: tuple[Reason, ...] = (
    "shared-bsn", "two-bsns", "maybe-twins", "other-question", "not-verified", "contradicted",
)  # fmt: skip


def covered_by(reason: Reason) -> list[Reason]:
    """The reasons that a person has weighed when accepting all rows with this one.

    A move is always a deviation too. The reverse would pass off a namesake elsewhere as a slip in spelling.
    """
    return ["deviation", "moved"] if reason == "moved" else [reason]
