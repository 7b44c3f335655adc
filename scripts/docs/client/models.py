"""Writes the models that a service's calls need, apart from those that the shared library has."""

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from pydantic import BaseModel

from scripts.docs.client.annotations import (
    Json,
    annotation,
    docstring,
    name_of,
    needs_alias,
    or_none,
    python_name,
    references,
)

if TYPE_CHECKING:
    from scripts.docs.client.calls import Operation

_SHARED = [
    *(f"zorgbus.contracts.{name}" for name in ("access", "events", "explanations", "jobs", "seals")),
    "zorgbus.contracts.subscriptions",
    "zorgbus.tables.account",
]


class Models:
    def __init__(
        self, module: str, document: Json, operations: Iterable["Operation"], common: "Models | None" = None
    ) -> None:
        self._module = f"zorgbus.client.models.{module}"
        self._schemas = {
            name_of({"$ref": key}): one for key, one in document["components"]["schemas"].items()
        }
        self._homes = dict(common._homes) if common else {}
        # Each comes after those that it refers to.
        self._own: list[str] = []
        for operation in operations:
            self._add(references([[one.schema for one in operation.arguments], operation.answer]))

    def imports(self, *, with_own: bool = True) -> str:
        homes = {name: home for name, home in self._homes.items() if with_own or home != self._module}
        return "".join(f"from {home} import {name}\n" for name, home in homes.items())

    def source(self) -> str:
        return "\n\n".join([self.imports(with_own=False), *map(self._definition, self._own)])

    def properties(self, reference: Json) -> Json:
        return dict(self._schemas[name_of(reference)].get("properties", {}))

    def _add(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self._homes:
                continue
            self._homes[name] = _shared_home(name, self._schemas[name]) or self._module
            if self._homes[name] == self._module:
                self._add(references(self._schemas[name]))
                self._own.append(name)
            else:
                inner = references(self._schemas[name])
                self._add(one for one in inner if _shared_home(one, self._schemas[one]))

    def _definition(self, name: str) -> str:
        schema = self._schemas[name]
        if "properties" not in schema:
            return f"{name} = {annotation(schema)}\n"
        base = "StrictModel" if schema.get("additionalProperties") is False else "OpenModel"
        required = schema.get("required", ())
        fields = [_field(key, one, key in required) for key, one in schema["properties"].items()]
        return f"class {name}({base}):\n{docstring(schema.get('description', ''), 1)}{''.join(fields)}"


def _field(wire_name: str, schema: Json, is_required: bool) -> str:
    kind, default = annotation(schema), schema.get("default")
    options = [f"alias={wire_name!r}"] * needs_alias(wire_name)
    if is_required:
        value = ""
    elif not default and kind.startswith(("list[", "dict[")) and not kind.endswith("None"):
        value, options = "", [f"default_factory={kind[:4]}", *options]
    elif default is None:
        value, kind = "None", or_none(kind)
    elif isinstance(default, dict | list) or kind == "Amount":
        value, options = "", [f"default={default!r}", "validate_default=True", *options]
    else:
        value = repr(default)
    if options:
        value = f"Field({', '.join([f'default={value}'] * bool(value) + options)})"
    line = f"    {python_name(wire_name)}: {kind}{f' = {value}' if value else ''}\n"
    return line + docstring(schema.get("description", ""), 1)


def _shared_home(name: str, schema: Json) -> str | None:
    """The module of the shared library that has this very model."""
    for module in _SHARED:
        found = getattr(import_module(module), name, None)
        if isinstance(found, type) and issubclass(found, BaseModel) and found.__module__ == module:
            fields = {field.alias for field in found.model_fields.values()}
            if fields == set(schema.get("properties", ())):
                return module
    return None
