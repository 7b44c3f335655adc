"""The settings reference, from each service's Settings."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic.fields import FieldInfo
from pydantic_core import to_json

from zorgbus.runtime.service import Service
from zorgbus.runtime.settings import PREFIX, DatabaseSettings, ServiceSettings

_INTRODUCTION = """\
# Settings

<!-- Made by `make docs` from the services' Settings classes. -->

A service reads its settings from environment variables when it starts. If one is wrong, the service stops
with a message that names it. An empty variable counts as unset. A list or an object is written as JSON, as in
`ZORGBUS_PERMITTED_NETWORKS='["public", "10.0.0.0/8"]'`.

[Identity providers](identity.md) explains the settings for tokens and signing in,
[Operations](operations.md#traces) has the `OTEL_*` variables, and [the glossary](glossary.md) explains the
Dutch terms.
"""
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "min_length": "a length of at least"}


def reference(services: Iterable[Service[Any]]) -> str:
    database, common = DatabaseSettings.model_fields, ServiceSettings.model_fields
    sections = [
        _section("Every service, and `zorgbus migrate`", database),
        _section("Every service", _without(common, database)),
        *(_section(each.name, _without(each.settings.model_fields, common)) for each in services),
    ]
    return "\n".join([_INTRODUCTION, *sections])


def _without(fields: Mapping[str, FieldInfo], listed: Mapping[str, FieldInfo]) -> dict[str, FieldInfo]:
    return {name: field for name, field in fields.items() if name not in listed}


def _section(title: str, fields: Mapping[str, FieldInfo]) -> str:
    rows = "".join(
        f"| `{PREFIX}{name.upper()}` | {_default(field)} | {_meaning(field)} |\n"
        for name, field in fields.items()
    )
    return f"## {title}\n\n| Variable | Default | Meaning |\n|---|---|---|\n{rows}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value == "":
        return ""
    if isinstance(value, frozenset):
        value = sorted(value)
    return f"`{value if isinstance(value, str) else to_json(value).decode()}`"


def _meaning(field: FieldInfo) -> str:
    bounds = [
        f"{words} {bound}"
        for constraint in field.metadata
        for name, words in _BOUNDS.items()
        if (bound := getattr(constraint, name, None)) is not None
    ]
    text = str(field.description).replace("|", "\\|")
    return f"{text} ({', '.join(bounds)})" if bounds else text
