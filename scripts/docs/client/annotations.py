"""A JSON schema in Python's words."""

import keyword
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic.alias_generators import to_camel

Json = dict[str, Any]

_FORMATS = {"date": "dt.date", "date-time": "dt.datetime", "uuid": "UUID"}
_TYPES = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
_FRACTION = re.compile(r"\\\.(\[0-9\]|\\d)")


def annotation(schema: Json, *, is_argument: bool = False) -> str:
    """An argument may also give an id as text, and any Decimal as an amount."""

    def inner(part: Json) -> str:
        return annotation(part, is_argument=is_argument)

    if "$ref" in schema:
        return name_of(schema)
    if "anyOf" in schema:
        return " | ".join(dict.fromkeys(map(inner, schema["anyOf"])))
    if "enum" in schema or "const" in schema:
        return f"Literal[{', '.join(map(repr, schema.get('enum') or [schema['const']]))}]"
    match schema.get("type"):
        case None:
            return "Any"
        case "array":
            return f"list[{annotation(schema.get('items', {}))}]"
        case "object":
            values = schema.get("additionalProperties")
            return f"dict[str, {inner(values) if isinstance(values, dict) else 'Any'}]"
        case "string" if schema.get("format") == "uuid" and is_argument:
            return "UUID | str"
        case "string" if schema.get("format") in _FORMATS:
            return _FORMATS[schema["format"]]
        case "string" if _is_amount(schema.get("pattern", "")):
            return "Decimal" if is_argument else "Amount"
        case other:
            return _TYPES[other]


def _is_amount(pattern: str) -> bool:
    """A role code such as 01.015 has a fraction too, but a fixed number of digits."""
    return bool(_FRACTION.search(pattern)) and all(re.search(pattern, text) for text in ("1.25", "1234.50"))


def or_none(text: str) -> str:
    return text if text.endswith("| None") else f"{text} | None"


def name_of(reference: Json) -> str:
    return re.sub(r"\W", "", reference["$ref"].rpartition("/")[2])


def references(part: object) -> Iterator[str]:
    """The names of the schemas that a part of a document points at."""
    if isinstance(part, dict) and "$ref" in part:
        yield name_of(part)
    elif isinstance(part, dict | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from references(inner)


def python_name(wire_name: str) -> str:
    name = re.sub(r"[A-Z]", lambda capital: f"_{capital[0].lower()}", wire_name)
    return name + "_" * keyword.iskeyword(name)


def needs_alias(wire_name: str) -> bool:
    return to_camel(python_name(wire_name)) != wire_name


def docstring(text: str, depth: int) -> str:
    """Keeps the lines of `text`, and wraps those that are too long."""
    margin = "    " * depth
    escaped = text.strip().replace("\\", "\\\\").replace('"', "'")
    lines = [part for line in escaped.splitlines() for part in textwrap.wrap(line, 94) or [""]]
    closing = '"""' if len(lines) == 1 else '\n"""'
    return textwrap.indent('"""' + "\n".join(lines) + closing, margin) + "\n" if lines else ""
