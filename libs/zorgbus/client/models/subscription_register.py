# Made by `make docs` from the OpenAPI documents.
"""What subscription-register takes and gives."""

import datetime as dt
from typing import Literal
from uuid import UUID

from zorgbus.client.calling import OpenModel
from zorgbus.contracts.model import StrictModel
from zorgbus.tables.account import Reading


class Application(OpenModel):
    id: str
    organisation: str
    receives_signals: bool
    files_url: str | None


class ApplicationPage(OpenModel):
    applications: list[Application]


class Authorisations(OpenModel):
    roles: dict[str, list[str]]


class Authorisation(StrictModel):
    objects: list[str]
    """Data types and context codes"""


class Contexts(OpenModel):
    contexts: dict[str, list[str]]


class Context(StrictModel):
    data_types: list[str]


class Parameters(StrictModel):
    """The register's settings that an operator can change without a restart."""

    clean_up_hours: int
    """zim-opruimen-abonnementen"""
    max_duration_days: int
    """zim-duur-abonnement"""
    max_results: int
    """zim-max-opleveren-abonnementen"""


class CleanedUp(OpenModel):
    removed: int
    warned: int


class Counts(OpenModel):
    rows: int
    """Subscriptions in the file"""
    only_in_file: int
    """KEY204"""
    only_in_register: int
    """KEY205"""
    different: int
    """KEY206"""


class Synchronisation(OpenModel):
    id: UUID
    """Also the id of its job"""
    application_id: str
    state: Literal["waiting", "compared", "refused", "confirmed", "expired"]
    code: str | None
    """Why it was refused: NS101, INVALCERT, SYN102, or a code of our own"""
    detail: str | None
    counts: Counts | None
    created_at: dt.datetime
    expires_at: dt.datetime | None
    reading: Reading | None = None
    """What became of each sheet, column and row of the file"""


NameKind = Literal["organisation", "role", "data-type"]


class NamedCode(OpenModel):
    kind: NameKind
    code: str
    name: str


class NamePage(OpenModel):
    names: list[NamedCode]
