"""What VECOZO answers."""

import base64
import hashlib
from uuid import UUID

from pydantic import AliasPath, BaseModel, ConfigDict, Field

DELIVERED, REFUSED, ABANDONED = "Bezorgd", "AfgekeurdDoorDienst", "BezorgingAfgebroken"
RULE_FAILURE = "BRS22"  # the one refusal that an FZ812 follows
_ALGORITHMS = ("md5", "sha1", "sha256", "sha384", "sha512")


class _Shape(BaseModel):
    model_config = ConfigDict(hide_input_in_errors=True, coerce_numbers_to_str=True)


class Remark(_Shape):
    code: str = ""
    omschrijving: str | None = None


class Status(_Shape):
    berichtstatus: str
    meldingen: list[Remark] | None = None


class Refusal(_Shape):
    meldingen: list[Remark] = []


class Mail(_Shape):
    """A message in the mailbox."""

    trace_id: UUID = Field(validation_alias=AliasPath("referentiegegevens", "traceerId"))
    answers: UUID | None = Field(None, validation_alias=AliasPath("referentiegegevens", "alsAntwoordOp"))
    type: str = Field(validation_alias=AliasPath("routeringgegevens", "berichtstroom", "berichttype"))
    sender: str = Field("", validation_alias=AliasPath("routeringgegevens", "afzender", "code"))
    size: int = Field(validation_alias=AliasPath("basisgegevens", "payload", "grootte"))
    algorithm: str = Field(validation_alias=AliasPath("basisgegevens", "payload", "checksum", "algoritme"))
    checksum: str = Field(validation_alias=AliasPath("basisgegevens", "payload", "checksum", "waarde"))

    def describes(self, payload: bytes) -> bool:
        """How the checksum is written is not known, so hex and base64 both count."""
        algorithm = self.algorithm.lower().replace("-", "").replace("_", "")
        if algorithm not in _ALGORITHMS or len(payload) != self.size:
            return False
        digest = hashlib.new(algorithm, payload).digest()
        return self.checksum.lower() == digest.hex() or self.checksum == base64.b64encode(digest).decode()
