"""The FastAPI application that every service starts from."""

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from zorgbus.runtime.database import Database
from zorgbus.runtime.http import errors
from zorgbus.runtime.http.api_pages import api_pages
from zorgbus.runtime.http.gate import API_VERSION, Gate
from zorgbus.runtime.http.openapi import describe_api
from zorgbus.runtime.telemetry import Telemetry
from zorgbus.runtime.tokens import Tokens


def create_app(
    name: str,
    summary: str,
    root_path: str,
    tokens: Tokens,
    telemetry: Telemetry,
    database: Database | None = None,
) -> FastAPI:
    app = FastAPI(
        title=f"zorgbus {name}",
        description=summary,
        version=API_VERSION,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # FastAPI's own telemetry records paths, queries and exception texts.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers={HTTPException: errors.handle, RequestValidationError: errors.handle},
    )
    app.add_middleware(Gate, root_path=root_path, tokens=tokens, telemetry=telemetry, database=database)
    describe_api(app, root_path)
    app.include_router(api_pages(app.title))
    return app
