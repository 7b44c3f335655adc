"""Examples for the published contracts, made from a JSON Schema and a sample value per field name."""

import re
from collections.abc import Mapping
from typing import Any

from zorgbus.contracts.sample_values import SAMPLE_VALUES

Schema = Mapping[str, Any]

_BY_FORMAT = {
    "date": "2027-03-01",
    "date-time": "2027-03-01T09:30:00Z",
    "uuid": "0195f3a2-7c1e-7b40-9a55-3f1d2c4b6e80",
}
_JSON_TYPES: dict[str, type | tuple[type, ...]] = {
    "string": str,
    "integer": int,
    "number": (int, float),
    "boolean": bool,
    "array": list,
    "object": dict,
}


def example(schema: Schema, components: Mapping[str, Schema], field: str = "", owner: str = "") -> Any:
    """An optional field appears only when it has a sample value. `components` resolves references."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        target = components[name]
        return example(target, components, field, name if "properties" in target else owner)
    if "const" in schema:
        return schema["const"]
    if schema.get("examples"):
        return schema["examples"][0]
    if options := schema.get("anyOf"):
        wanted = not field or "$ref" in options[0] or "format" in options[0] or _has_sample(field, owner)
        nullable = {"type": "null"} in options
        if nullable and (not wanted or SAMPLE_VALUES.get(f"{owner}.{field}", "") is None):
            return None
        return example(options[0], components, field, owner)
    for key in (f"{owner}.{field}", field):
        if key in SAMPLE_VALUES and _fits(SAMPLE_VALUES[key], schema):
            return SAMPLE_VALUES[key]
    if "properties" in schema:
        return {
            name: example(part, components, name, owner)
            for name, part in schema["properties"].items()
            if name in schema.get("required", ()) or f"{owner}.{name}" in SAMPLE_VALUES
        }
    if schema.get("type") == "array":
        return [example(schema.get("items", {}), components, field, owner)]
    return _plain(schema, field)


def _has_sample(field: str, owner: str) -> bool:
    return field in SAMPLE_VALUES or f"{owner}.{field}" in SAMPLE_VALUES


def _fits(value: object, schema: Schema) -> bool:
    if not isinstance(value, _JSON_TYPES.get(schema.get("type", ""), ())):
        return False
    if "enum" in schema:
        return value in schema["enum"]
    return schema.get("format") not in _BY_FORMAT and bool(re.search(schema.get("pattern", ""), str(value)))


def _plain(schema: Schema, field: str) -> Any:
    if schema.get("default") is not None:
        return schema["default"]
    if "enum" in schema:
        return schema["enum"][0]
    match schema.get("type"):
        case "string":
            return _BY_FORMAT.get(schema.get("format", ""), f"({field})")
        case "integer" | "number":
            return max(1, int(schema.get("minimum", 1)))
        case "boolean":
            return False
    return {}
