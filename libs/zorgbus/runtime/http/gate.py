"""What happens around every request: the token, the size limit, headers, the access log and telemetry."""

import time

from opentelemetry.trace import SpanKind, StatusCode
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from zorgbus.contracts.compression import is_packed
from zorgbus.runtime.access_log import attempts, recording
from zorgbus.runtime.database import Database
from zorgbus.runtime.http.bodies import unpacked, within_limit
from zorgbus.runtime.http.errors import problem_response
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.telemetry import SECONDS_BUCKETS, Telemetry
from zorgbus.runtime.tokens import Tokens, unauthorised

API_VERSION = "1.0.0"
CONTRACT_PATH = "/openapi.json"

_HEADERS = [
    (b"api-version", API_VERSION.encode()),
    (b"x-content-type-options", b"nosniff"),
]
_PROBES = ("/healthz", "/readyz", "/metrics")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


class Gate:
    def __init__(
        self,
        app: ASGIApp,
        root_path: str,
        tokens: Tokens,
        telemetry: Telemetry,
        database: Database | None = None,
    ) -> None:
        self._database = database
        self._app = app
        self._root_path = root_path
        self._tokens = tokens
        self._telemetry = telemetry
        self._duration = telemetry.meter.create_histogram(
            "zorgbus_http_request_duration",
            unit="s",
            description="Time to answer a request",
            explicit_bucket_boundaries_advisory=SECONDS_BUCKETS,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A gateway may strip its prefix from the path or leave it on. Kubernetes' probes never have it.
        scope["root_path"] = self._root_path
        path = scope["path"]
        if path.startswith(f"{self._root_path}/"):
            path = path.removeprefix(self._root_path)
        if path in _PROBES:
            await self._app(scope, receive, send)
            return

        headers = dict(scope["headers"])
        started, status = time.perf_counter(), 0
        attempt = attempts.Attempt(_address(scope))
        attempts.current.set(attempt)

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                await self._log_access(scope, attempt, message["status"])
                status = message["status"]
                message["headers"] = [*message["headers"], *_HEADERS]
                if path == CONTRACT_PATH:
                    message["headers"].append((b"access-control-allow-origin", b"*"))
                if not any(name == b"cache-control" for name, _ in message["headers"]):
                    message["headers"].append((b"cache-control", b"no-store"))
            await send(message)

        parent = headers.get(b"traceparent", b"").decode("latin-1")
        with self._telemetry.span("request", parent, SpanKind.SERVER) as span:
            try:
                if path.startswith("/v1/"):
                    scope["zorgbus.principal"] = await self._tokens.principal(bearer(headers))
                    attempts.identify(scope["zorgbus.principal"])
                body = within_limit(scope, receive)
                if is_packed(headers.get(b"content-encoding", b"").decode("latin-1")):
                    body = within_limit(scope, unpacked(body))
                await self._app(scope, body, send_with_headers)
            except Exception as error:
                if status:
                    raise
                await _refuse(error, scope, receive, send_with_headers)
            # Telemetry gets the route's template. The path itself is the client's text, and may hold a BSN.
            route = getattr(scope.get("route"), "path", "unmatched")
            method = scope["method"] if scope["method"] in _METHODS else "OTHER"
            self._duration.record(
                time.perf_counter() - started, {"method": method, "route": route, "status": status}
            )
            if span.is_recording():
                span.update_name(f"{method} {route}")
                span.set_attributes(
                    {"http.request.method": method, "http.route": route, "http.response.status_code": status}
                )
                if status >= 500:
                    span.set_status(StatusCode.ERROR)

    async def _log_access(self, scope: Scope, attempt: attempts.Attempt, status: int) -> None:
        """Logs the request. If that fails it raises, so that no answer is sent without its line."""
        purpose = attempt.purpose or attempts.purpose_of(scope.get("endpoint"))
        if purpose and self._database:
            route = f"{scope['method']} {getattr(scope.get('route'), 'path', '')}"
            ids = scope.get("path_params", {}).values()
            await recording.settle(self._database, attempt, purpose, status, route, ids)


async def _refuse(error: Exception, scope: Scope, receive: Receive, send: Send) -> None:
    try:
        await problem_response(error)(scope, receive, send)
    except Unavailable as outage:  # the refusal could not be logged
        await problem_response(outage)(scope, receive, send)


def _address(scope: Scope) -> str | None:
    """The caller's address. Behind a gateway it comes from a header, so it is checked and cut short."""
    host, _ = scope.get("client") or ("", 0)
    return host[:64] if host and host.isprintable() else None


def bearer(headers: dict[bytes, bytes]) -> str:
    scheme, _, token = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise unauthorised("Send a token in the header 'Authorization: Bearer …'.")
    return token.strip()
