"""HTTP as FHIR has it: two formats, and an OperationOutcome for every refusal."""

import re
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass

from fastapi import Request, Response

from subscription_register.rules.fhir_resources import operation_outcome
from subscription_register.rules.fhir_search import Pairs
from zorgbus.contracts.fhir import FHIR_JSON, FHIR_XML, Resource
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import fhir_formats
from zorgbus.runtime.access_log import attempts
from zorgbus.runtime.http import body_stream
from zorgbus.runtime.http.errors import as_problem
from zorgbus.runtime.http.gate import bearer
from zorgbus.runtime.service import Runtime

PREFIX = "/fhir/R4"
MAX_BODY_BYTES = 32 * 1024

_FORMATS = {
    **dict.fromkeys(("json", "application/json", FHIR_JSON), FHIR_JSON),
    **dict.fromkeys(("xml", "text/xml", "application/xml", FHIR_XML), FHIR_XML),
}
_QUALITY = re.compile(r";\s*q=([01](\.[0-9]{0,3})?)")


@dataclass(frozen=True)
class Exchange:
    runtime: Runtime
    request: Request

    @property
    def base(self) -> str:
        link = self.runtime.link(PREFIX)
        return link if "://" in link else f"{self.request.url.scheme}://{self.request.url.netloc}{link}"

    @property
    def id(self) -> str:
        return str(self.request.path_params["id"])

    async def sender(self) -> Principal:
        sender = await self.runtime.tokens.principal(bearer(dict(self.request.scope["headers"])))
        attempts.identify(sender)
        sender.require("subscribe")
        return sender

    async def resource(self, resource_type: str) -> Resource:
        return await self._read(resource_type, await self._body())

    async def parameters(self) -> Pairs:
        """Those of the query, and those of an operation's body."""
        pairs = [
            pair for pair in self.request.query_params.multi_items() if pair[0] not in ("_format", "_pretty")
        ]
        if self.request.method == "POST" and (body := await self._body()):
            for one in (await self._read("Parameters", body)).get("parameter", ()):
                values = (str(value) for name, value in one.items() if name.startswith("value"))
                pairs.append((one.get("name", ""), next(values, "")))
        return pairs

    async def answer(
        self, resource: Resource, status: int = 200, headers: Mapping[str, str] | None = None
    ) -> Response:
        media_type = self.answer_format or FHIR_JSON
        body = await fhir_formats.write(resource, media_type)
        return Response(body, status, headers, f"{media_type}; charset=utf-8")

    @property
    def answer_format(self) -> str | None:
        """By `_format`, then by Accept, and otherwise that of the request. None if we cannot give it."""
        if named := self.request.query_params.get("_format"):
            return _format(named.partition(";")[0].strip().replace(" ", "+"))
        own = _format(self.request.headers.get("content-type", "")) or FHIR_JSON
        accepted = (self.request.headers.get("accept") or "*/*").split(",")
        for one in sorted(accepted, key=lambda one: -float(q[1]) if (q := _QUALITY.search(one)) else -1):
            if found := own if "/*" in one else _format(one):
                return found
        return None

    async def _body(self) -> bytes:
        return b"".join([chunk async for chunk in body_stream(self.request, MAX_BODY_BYTES)])

    async def _read(self, resource_type: str, body: bytes) -> Resource:
        if (media_type := _format(self.request.headers.get("content-type", ""))) is None:
            raise Problem(415, "not-supported", f"The Content-Type must be {FHIR_JSON} or {FHIR_XML}.")
        return await fhir_formats.read(resource_type, body, media_type)


Interaction = Callable[[Exchange], Awaitable[Response]]


def endpoint(
    runtime: Runtime, interactions: Mapping[str, Interaction]
) -> Callable[[Request], Awaitable[Response]]:
    """One path, with what each method does there."""

    async def serve(request: Request) -> Response:
        exchange = Exchange(runtime, request)
        try:
            if not interactions:
                raise Problem(404, "not-found", f"There is no such route. See {exchange.base}/metadata.")
            if request.method not in interactions:
                allow = {"Allow": ", ".join(interactions)}
                raise Problem(405, "not-supported", f"This takes only {allow['Allow']}.", headers=allow)
            if exchange.answer_format is None:
                raise Problem(406, "not-supported", f"The answer can be {FHIR_JSON} or {FHIR_XML}.")
            if attempt := attempts.current.get():
                attempt.purpose = attempts.purpose_of(interactions[request.method])
            return await interactions[request.method](exchange)
        except Exception as error:
            problem = as_problem(error)
            attempts.refused_with(problem.code)
            return await exchange.answer(operation_outcome(problem), problem.status, problem.headers)

    # A path is logged when all that can be done there is. Each request gets its own interaction's purpose.
    purposes = [purpose for one in interactions.values() if (purpose := attempts.purpose_of(one))]
    return attempts.logged(*purposes[0])(serve) if 0 < len(purposes) == len(interactions) else serve


def _format(media_type: str) -> str | None:
    return _FORMATS.get(media_type.partition(";")[0].strip().lower())
