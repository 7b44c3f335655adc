"""Dutch care identifiers. All are strings, because their leading zeros count."""

import re
from typing import Annotated

from pydantic import AfterValidator, StringConstraints
from pydantic_core import ErrorDetails, PydanticCustomError
from stdnum.nl import bsn

PATIENT_ROLE = "P"


def is_bsn(value: str) -> bool:
    """Nine digits that pass the eleven test."""
    return (
        len(value) == 9 and value.isascii() and value.isdigit() and int(value) > 0 and not bsn.checksum(value)
    )


def _checked_bsn(value: str) -> str:
    if not is_bsn(value):
        raise PydanticCustomError("bsn", "Not a BSN: it fails the eleven test")
    return value


Bsn = Annotated[str, StringConstraints(pattern=r"^[0-9]{9}$"), AfterValidator(_checked_bsn)]
Ura = Annotated[str, StringConstraints(pattern=r"^[0-9]{8}$")]
Agb = Annotated[str, StringConstraints(pattern=r"^[0-9]{8}$")]
Uzovi = Annotated[str, StringConstraints(pattern=r"^[0-9]{4}$")]
ZiNumber = Annotated[str, StringConstraints(pattern=r"^[0-9]{8}$")]
ROLE_CODE_PATTERN = r"^[0-9]{2}\.[0-9]{3}$"
RoleCode = Annotated[str, StringConstraints(pattern=ROLE_CODE_PATTERN)]

# An id or code that is safe in a URL path: an application, a subscription, a data type.
_CODE_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._:-]{0,127}$"
Code = Annotated[str, StringConstraints(pattern=_CODE_PATTERN)]
# A URA, or the organisation id of a patient portal, whose form AORTA leaves open.
OrganisationId = Code

_FORMS = {
    ROLE_CODE_PATTERN: "Should be a role code, such as 01.015",
    _CODE_PATTERN: "Should be one id: at most 128 letters, digits and . _ : -, with a letter or digit first",
}


def in_words(fault: ErrorDetails) -> str:
    """Pydantic's message, but with an identifier's form in words instead of as a regular expression."""
    pattern = str(fault["ctx"]["pattern"]) if fault["msg"].startswith("String should match pattern") else ""
    if digits := re.fullmatch(r"\^\[0-9\]\{(\d+)\}\$", pattern):
        return f"Should be {digits[1]} digits, with any leading zeros"
    return _FORMS.get(pattern) or fault["msg"].removeprefix("Value error, ")
