"""Writes a method for each operation, and an iterator for each operation that gives pages."""

import re
from dataclasses import dataclass

from scripts.docs.client.annotations import Json, annotation, docstring, name_of, or_none, python_name
from scripts.docs.client.models import Models

_CURSORS = ("after", "before", "cursor")
# For a page without `next`: by the model of its items, how the last of them gives the cursor.
_CURSOR_OF_ITEM = {
    "Application": "last.id",
    "DeadLetter": "last.id",
    "NamedCode": 'f"{last.kind}/{last.code}"',
    "Receiver": "last.application_id",
    "RejectedMessage": "last.id",
    "Seal": "last.number",
}


@dataclass(frozen=True)
class Argument:
    wire_name: str
    place: str
    schema: Json
    is_required: bool
    description: str = ""

    @property
    def name(self) -> str:
        return python_name(self.wire_name)

    def declared(self, name: str | None = None) -> str:
        kind = self.schema.get("x-python") or annotation(self.schema, is_argument=True)
        return f"{name or self.name}: {kind if self.is_required else f'{or_none(kind)} = None'}"


@dataclass(frozen=True)
class Operation:
    name: str
    route: tuple[str, str]
    description: str
    arguments: list[Argument]
    # The media type of the request, and the schema of the answer. That is None where there is no answer.
    sends: str | None
    answer: Json | None
    gives_file: bool


def operations(document: Json) -> list[Operation]:
    return [
        _operation((method.upper(), path), one, document["components"]["schemas"])
        for path, methods in document["paths"].items()
        for method, one in methods.items()
    ]


def _operation(route: tuple[str, str], operation: Json, schemas: Json) -> Operation:
    arguments = [
        Argument(
            one["name"], one["in"], one["schema"], one.get("required", False), one.get("description", "")
        )
        for one in operation.get("parameters", ())
    ]
    # Of the ways to send events, the last is the batch, which serves for one event too.
    *_, (sends, content) = (None, {}), *operation.get("requestBody", {}).get("content", {}).items()
    if sends == "application/json":
        # The fields of a body become arguments, so that a caller has no model to import.
        body = schemas[content["schema"].get("anyOf", [content["schema"]])[0]["$ref"].rpartition("/")[2]]
        arguments += [
            Argument(name, "body", one, name in body.get("required", ()), one.get("description", ""))
            for name, one in body["properties"].items()
        ]
    elif sends:
        is_json = sends.endswith("+json")
        schema = content["schema"] if is_json else {"x-python": "Path | bytes"}
        arguments.append(Argument("body" if is_json else "file", "content", schema, True))
    success = next(one for status, one in operation["responses"].items() if status.startswith("2"))
    answers = success.get("content", {})
    answer = answers.get("application/json", {}).get("schema")
    description = operation.get("description") or operation["summary"]
    name = python_name(operation["operationId"])
    return Operation(name, route, description, arguments, sends, answer, bool(answers) and answer is None)


def source(title: str, own: list[Operation], models: Models) -> str:
    base = "Calls" if title == "Common" else "CommonCalls"
    imports = models.imports() + "from zorgbus.client.calls.common import CommonCalls\n" * (base != "Calls")
    methods = [text for one in own for text in (_method(one), _iterator(one, models)) if text]
    return f"{imports}\n\nclass {title}Calls({base}):\n" + "\n".join(methods)


def _signature(leading: list[str], named: list[str]) -> str:
    return ", ".join(["self", *leading, *["*"] * bool(named), *named])


def _method(operation: Operation) -> str:
    method, path = operation.route
    leading = [one.declared() for one in operation.arguments if one.place in ("path", "content")]
    named = [one for one in operation.arguments if one.place in ("query", "body")]
    path = re.sub(r"\{(\w+)\}", lambda found: f"{{segment({python_name(found[1])})}}", path)
    passed = [repr(method), f"{'f' * ('{' in path)}{path!r}"]
    if query := [one for one in named if one.place == "query"]:
        passed.append(f"query={_mapping(query)}")
    if operation.sends == "application/json":
        body = [one for one in named if one.place == "body"]
        parts = [_mapping([one for one in body if one.is_required])]
        parts.append(f"given({_mapping([one for one in body if not one.is_required])})")
        passed.append(f"body={' | '.join(part for part in parts if '{}' not in part) or '{}'}")
    elif operation.sends:
        (content,) = (one.name for one in operation.arguments if one.place == "content")
        passed.append("file=file" if content == "file" else f"body=body, media_type={operation.sends!r}")

    if operation.gives_file:
        leading.append("to: Destination")
        gives, statement = "None", f"await self._download(to, {', '.join(passed)})"
    elif operation.answer is None:
        gives, statement = "None", f"await self._call({', '.join(passed)})"
    else:
        gives, statement = annotation(operation.answer), f"answer = await self._call({', '.join(passed)})\n"
        statement += (
            f"        return {f'{gives}.model_validate' if '$ref' in operation.answer else 'dict'}(answer)"
        )
    notes = "\n".join(f"{one.name}: {one.description}" for one in named if one.description)
    signature = _signature(leading, [one.declared() for one in named])
    about = docstring(f"{operation.description}\n\n{notes}", 2)
    return f"    async def {operation.name}({signature}) -> {gives}:\n{about}        {statement}\n"


def _mapping(arguments: list[Argument]) -> str:
    return "{" + ", ".join(f"{one.wire_name!r}: {one.name}" for one in arguments) + "}"


def _iterator(operation: Operation, models: Models) -> str | None:
    cursor = next((one.name for one in operation.arguments if one.name in _CURSORS), None)
    if cursor is None or operation.answer is None or not operation.name.startswith(("list_", "search_")):
        return None
    page = models.properties(operation.answer)
    ((field, item),) = ((key, name_of(one["items"])) for key, one in page.items() if "items" in one)
    others = [one for one in operation.arguments if one.name != cursor]
    outside = {one.name: "page_size" if one.name == "limit" else one.name for one in others}
    signature = _signature(
        [one.declared() for one in others if one.place == "path"],
        [one.declared(outside[one.name]) for one in others if one.place != "path"],
    )
    call = ", ".join([f"self.{operation.name}", *(f"{name}={value}" for name, value in outside.items())])
    following = "" if "next" in page else f", lambda last: {_CURSOR_OF_ITEM[item]}"
    return (
        f"    def iter_{operation.name.partition('_')[2]}({signature}) -> AsyncIterator[{item}]:\n"
        f'        """The items of every page of `{operation.name}`."""\n'
        f"        return paged(partial({call}), {python_name(field)!r}, {cursor!r}{following})\n"
    )
