"""Makes the generated OpenAPI document say what the gate and the error handler do."""

from typing import Any

from fastapi import FastAPI

from zorgbus.contracts.problems import ProblemDetails
from zorgbus.runtime.http.requests import refusals

_EVERY_ROUTE = refusals(
    {
        400: "`invalid-request`: the detail names the field",
        401: "`invalid-token`",
        403: "`missing-scope` or `missing-claim`",
        404: "`not-found`",
        413: "`too-large`",
        503: "`unavailable`: try again after Retry-After",
    }
)


def describe_api(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document.setdefault("components", {}).setdefault("schemas", {})
        problem = ProblemDetails.model_json_schema(ref_template="#/components/schemas/{model}")
        schemas.update(problem.pop("$defs"), ProblemDetails=problem)
        for unused in ("HTTPValidationError", "ValidationError"):
            schemas.pop(unused, None)
        for path, operations in document["paths"].items():
            for operation in operations.values():
                responses = operation["responses"]
                if responses.get("422", {}).get("description") == "Validation Error":
                    del responses["422"]
                if path.startswith("/v1/"):
                    for status, response in _EVERY_ROUTE.items():
                        responses.setdefault(str(status), response)
        return document

    app.openapi = openapi  # type: ignore[method-assign]
