"""The shapes of a synchronisation."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AwareDatetime, Field, StringConstraints

from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.model import Model, StrictModel
from zorgbus.contracts.principal import Principal


class Announcement(StrictModel):
    """BestandAanmakenGereed: a file is ready in the application's registered folder."""

    application_id: Code
    file_name: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_][A-Za-z0-9._-]{0,199}$")]
    expires_at: AwareDatetime


class Counts(Model):
    rows: int = Field(description="Subscriptions in the file")
    only_in_file: int = Field(description="KEY204")
    only_in_register: int = Field(description="KEY205")
    different: int = Field(description="KEY206")


class Synchronisation(Model):
    id: UUID = Field(description="Also the id of its job")
    application_id: str
    state: Literal["waiting", "compared", "refused", "confirmed", "expired"]
    code: str | None = Field(description="Why it was refused: NS101, INVALCERT, SYN102, or a code of our own")
    detail: str | None
    counts: Counts | None
    created_at: datetime
    expires_at: datetime | None


class StoredSynchronisation(Synchronisation):
    organisation: str
    requester_id: str
    requester_role: str
    file_url: str | None
    input_file: UUID | None
    result_file: UUID | None

    @property
    def requester(self) -> Principal:
        return Principal(self.requester_id, frozenset(), self.requester_role or None, self.organisation)
