"""The catalogue: every event type that zorgbus accepts. One TOML file can extend it."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from pydantic import Field, ValidationError

from zorgbus.contracts import event_types
from zorgbus.contracts.event_type import SIGNAL_HANDLER, Audience, EventType, HandlerName, Kind
from zorgbus.contracts.model import StrictModel, field_path

# The subject and object that an audience's permission check rests on.
_NEEDS = {
    Audience.PROVIDERS: (Kind.BSN, Kind.DATA_TYPE),
    Audience.PATIENT: (Kind.BSN, None),
    Audience.OWNER: (Kind.ORGANISATION, None),
}


class CatalogueError(ValueError):
    pass


class _Extension(StrictModel):
    events: list[EventType] = Field(default_factory=list)
    handlers: dict[HandlerName, list[str]] = Field(default_factory=dict)


class Catalogue(Mapping[str, EventType]):
    def __init__(self, rows: Iterable[EventType], handlers: Mapping[str, list[str]] | None = None) -> None:
        self._rows: dict[str, EventType] = {}
        for row in rows:
            if row.type in self._rows:
                raise CatalogueError(f"{row.type} is defined twice")
            _check_audience(row)
            self._rows[row.type] = row
            if row.audience is not Audience.NOBODY:
                self._route(row.type, SIGNAL_HANDLER)
        for handler, types in (handlers or {}).items():
            for type_ in types:
                if type_ not in self._rows:
                    raise CatalogueError(f"handler {handler} asks for {type_}, which is not in the catalogue")
                self._route(type_, handler)

    @classmethod
    def load(cls, extension: Path | None = None) -> "Catalogue":
        if extension is None:
            return cls(_built_in())
        try:
            added = _Extension.model_validate(tomllib.loads(extension.read_text("utf-8-sig")))
        except ValidationError as error:
            first = error.errors()[0]
            raise CatalogueError(f"{field_path(first['loc'])}: {first['msg']}") from None
        except UnicodeDecodeError:
            raise CatalogueError("the file must be saved as UTF-8") from None
        except (OSError, tomllib.TOMLDecodeError) as error:
            raise CatalogueError(str(error)) from None
        return cls([*_built_in(), *added.events], added.handlers)

    @property
    def handlers(self) -> list[str]:
        return sorted({handler for row in self._rows.values() for handler in row.handlers})

    def types_for(self, audience: Audience) -> list[str]:
        return [row.type for row in self._rows.values() if row.audience is audience]

    def _route(self, type_: str, handler: str) -> None:
        row = self._rows[type_]
        if handler not in row.handlers:
            self._rows[type_] = row.model_copy(update={"handlers": (*row.handlers, handler)})

    def __getitem__(self, type_: str) -> EventType:
        return self._rows[type_]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def _built_in() -> Iterator[EventType]:
    for module in iter_modules(event_types.__path__):
        yield from import_module(f"{event_types.__name__}.{module.name}").EVENT_TYPES


def _check_audience(row: EventType) -> None:
    subject, object_ = _NEEDS.get(row.audience, (None, None))
    if subject not in (None, row.subject):
        raise CatalogueError(f"{row.type}: audience {row.audience} needs subject {subject}")
    if object_ not in (None, row.object):
        raise CatalogueError(f"{row.type}: audience {row.audience} needs object {object_}")
    if row.audience in (Audience.ANYONE, Audience.OWNER) and Kind.BSN in (row.subject, row.object):
        raise CatalogueError(f"{row.type}: an event about a patient cannot have audience {row.audience}")
    if row.audience is Audience.ADDRESSEE and row.data is None:
        raise CatalogueError(f"{row.type}: audience {row.audience} is for built-in types only")
