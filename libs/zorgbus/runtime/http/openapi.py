"""Makes the generated OpenAPI document say what the gate and the error handler do, with examples."""

import json
import re
from collections.abc import Iterator
from functools import cache
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI

from zorgbus.contracts.examples import example
from zorgbus.contracts.problems import PROBLEM_JSON, ProblemDetails
from zorgbus.runtime.http.gate import API_VERSION, CONTRACT_PATH
from zorgbus.runtime.http.requests import refusals

Json = dict[str, Any]

_EVERY_ROUTE = {
    400: "`invalid-request`: the detail names the field",
    401: "`invalid-token`",
    403: "`missing-scope` or `missing-claim`",
    404: "`not-found`",
    413: "`too-large`",
    500: "`internal-error`",
    503: "`unavailable`: try again after Retry-After",
}
_CODE = re.compile(r"`([^`]+)`|\b([A-Z]{2}[0-9]{2})\b")
# Python 3.13 renamed these two, and the document must not depend on the version.
_TITLES = {"413": "Content Too Large", "422": "Unprocessable Content"}
_TOKEN = {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}


def describe_api(app: FastAPI, root_path: str) -> None:
    generate = app.openapi

    @cache
    def openapi() -> Json:
        # A copy in which nothing is shared, and where Pydantic's Page_Fault_ is FaultPage.
        document: Json = json.loads(re.sub(r"\bPage_([A-Za-z]+)_", r"\1Page", json.dumps(generate())))
        components = document.setdefault("components", {})
        components["securitySchemes"] = {"token": _TOKEN}
        schemas = components.setdefault("schemas", {})
        problem = ProblemDetails.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas.update(problem.pop("$defs"), ProblemDetails=problem)
        for unused in ("HTTPValidationError", "ValidationError"):
            schemas.pop(unused, None)

        for path, operation in _operations(document):
            if operation["responses"].get("422", {}).get("description") == "Validation Error":
                del operation["responses"]["422"]
            if path.startswith("/v1/"):
                _name_scopes(operation)
                _add_refusals(operation["responses"])
            for content in operation.get("requestBody", {}).get("content", {}).values():
                _give_a_name(content, schemas)
            _add_examples(operation, schemas)
        document["paths"][CONTRACT_PATH] = {"get": _this_document()}

        tags = [tag for _, operation in _operations(document) for tag in operation.get("tags", ())]
        document["tags"] = [{"name": tag} for tag in dict.fromkeys(tags)]
        document["servers"] = [{"url": root_path or "/"}]
        for _, operation in _operations(document):
            for response in operation["responses"].values():
                response.setdefault("headers", {})["API-Version"] = _header(API_VERSION)
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _operations(document: Json) -> Iterator[tuple[str, Json]]:
    for path, operations in document["paths"].items():
        for operation in operations.values():
            yield path, operation


def _name_scopes(operation: Json) -> None:
    """Describes the operation's scopes, which `caller` put in its scheme's name. Any one of them will do."""
    names = [name for requirement in operation.get("security", ()) for name in requirement]
    scopes = [scope for name in names for scope in name.split()[1:]]
    operation.update({"security": [{"token": []}], "x-scopes": scopes})
    if scopes:
        needs = "Needs scope " + " or ".join(f"`{scope}`" for scope in scopes) + "."
        operation["description"] = f"{operation.get('description', '')}\n\n{needs}".strip()


def _give_a_name(content: Json, schemas: Json) -> None:
    """A route that reads its own body has its model inline, where a generator finds no name for it."""
    holder, key = (
        (content["schema"], "items") if "items" in content.get("schema", {}) else (content, "schema")
    )
    if "properties" in (model := holder.get(key, {})):
        schemas[model["title"]] = model
        holder[key] = {"$ref": f"#/components/schemas/{model['title']}"}


def _add_refusals(responses: Json) -> None:
    for status, usual in _EVERY_ROUTE.items():
        response = responses.setdefault(str(status), refusals({status: usual})[status])
        if f"`{_first_code(usual)}`" not in response["description"] and status != HTTPStatus.NOT_FOUND:
            response["description"] += f"; or {usual}"
    for key in sorted(responses):
        responses[key] = responses.pop(key)


def _add_examples(operation: Json, schemas: Json) -> None:
    for parameter in operation.get("parameters", ()):
        if parameter.get("required"):
            parameter["example"] = example(parameter["schema"], schemas, parameter["name"])
    for key, body in [("", operation.get("requestBody", {})), *operation["responses"].items()]:
        for media_type, content in body.get("content", {}).items():
            if media_type == PROBLEM_JSON:
                content["example"] = {
                    "type": "about:blank",
                    "title": _TITLES.get(key) or HTTPStatus(int(key)).phrase,
                    "status": int(key),
                    "code": _first_code(body["description"]),
                    "detail": "(the cause, in words)",
                }
            elif media_type.endswith("json") and content.get("schema", {}).get("format") != "binary":
                content["example"] = example(content.get("schema", {}), schemas)


def _first_code(description: str) -> str:
    found = _CODE.search(description)
    return (found[1] or found[2]) if found else "(code)"


def _header(value: str) -> Json:
    return {"required": True, "schema": {"type": "string"}, "example": value}


def _this_document() -> Json:
    return {
        "tags": ["Contract"],
        "summary": "Get Contract",
        "description": "This document. It needs no token.",
        "operationId": "get_contract",
        "responses": {
            "200": {
                "description": "An OpenAPI document",
                "headers": {"access-control-allow-origin": _header("*")},
                "content": {"application/json": {"schema": {"type": "object"}, "example": {"paths": {}}}},
            }
        },
    }
