"""One row of the catalogue: what an event of this type holds, who sends it and who hears of it."""

from enum import StrEnum
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, Field, StringConstraints, TypeAdapter, create_model
from pydantic.json_schema import SkipJsonSchema

from zorgbus.contracts.identifiers import Bsn, Code, OrganisationId, Uzovi, ZiNumber
from zorgbus.contracts.model import Model, StrictModel

SIGNAL_HANDLER = "signal-handler"
SUBSCRIPTION_REGISTER = "subscription-register"

DataModel = type[BaseModel]
HandlerName = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9-]{0,62}$")]


class Kind(StrEnum):
    """What the subject or object of an event is."""

    NONE = "none"
    BSN = "bsn"
    ORGANISATION = "organisation"
    UZOVI = "uzovi"
    ZI_NUMBER = "zi-number"
    DATA_TYPE = "data-type"
    CODE = "code"
    OPTIONAL_CODE = "optional-code"


_FIELDS: dict[Kind, Any] = {
    Kind.NONE: (None, None),
    Kind.BSN: (Bsn, ...),
    Kind.ORGANISATION: (OrganisationId, ...),
    Kind.UZOVI: (Uzovi, ...),
    Kind.ZI_NUMBER: (ZiNumber, ...),
    Kind.DATA_TYPE: (Code, ...),
    Kind.CODE: (Code, ...),
    Kind.OPTIONAL_CODE: (Code | None, None),
}


@cache
def _adapter(kind: Kind) -> TypeAdapter[Any]:
    return TypeAdapter(_FIELDS[kind][0])


def check_value(kind: Kind, value: str | None) -> None:
    """Raises a ValidationError unless the value is of this kind."""
    _adapter(kind).validate_python(value)


class Audience(StrEnum):
    """Who can get a signal of an event."""

    NOBODY = "nobody"
    PROVIDERS = "providers"  # care providers whose role may see the object, unless the patient objects
    PATIENT = "patient"  # the patient who is the subject
    OWNER = "owner"  # the organisation that is the subject
    ANYONE = "anyone"  # public facts, such as prices
    ADDRESSEE = "addressee"  # the holder of the subscription that the event is about, unasked


class EventType(StrictModel):
    type: Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9.-]{0,127}$")]
    description: str = ""
    subject: Kind = Kind.NONE
    object: Kind = Kind.NONE
    audience: Audience = Audience.NOBODY
    publishers: tuple[str, ...] = Field(("publish",), description="Scopes or service names; any one will do")
    handlers: tuple[HandlerName, ...] = ()
    signal_fields: tuple[str, ...] = Field((), description="Fields of the data that a signal repeats")
    data: SkipJsonSchema[DataModel | None] = Field(None, exclude=True)

    @property
    def subscribable(self) -> bool:
        return self.audience not in (Audience.NOBODY, Audience.ADDRESSEE)

    @property
    def data_model(self) -> DataModel:
        return self.data or _plain_data(self.subject, self.object)


@cache
def _plain_data(subject: Kind, object: Kind) -> DataModel:
    return create_model("EventData", __base__=Model, subject=_FIELDS[subject], object=_FIELDS[object])
