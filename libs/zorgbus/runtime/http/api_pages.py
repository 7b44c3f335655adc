"""The API as pages where a request can be tried: Swagger UI, from installed files and no other host."""

from html import escape
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, HTMLResponse

from zorgbus.contracts.problems import not_found

# Its addresses are relative, so that it works under any prefix of a gateway.
_PAGE = """<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>{title}</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="docs/swagger-ui.css">
  <script src="docs/swagger-ui-bundle.js" defer></script>
  <script src="docs/start.js" defer></script>
</head>
<body><main id="api"></main></body>
</html>
"""
_START = 'SwaggerUIBundle({ url: "openapi.json", dom_id: "#api", deepLinking: true, validatorUrl: null });\n'
# Swagger UI sets styles on its elements, and draws its icons from data.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def api_pages(title: str) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/docs")
    async def api_page() -> Response:
        return HTMLResponse(_PAGE.format(title=escape(title)), headers={"Content-Security-Policy": _POLICY})

    @router.get("/docs/{name}")
    async def api_page_file(name: str) -> Response:
        if name == "start.js":
            return Response(_START, media_type="text/javascript")
        if name not in ("swagger-ui.css", "swagger-ui-bundle.js"):
            raise not_found("file")
        path = Path(str(files("fastapi_offline") / "static" / name))
        return FileResponse(path, headers={"Cache-Control": "max-age=86400"})

    return router
