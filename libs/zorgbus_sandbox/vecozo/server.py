"""VECOZO's REST link, and under /sandbox the means to steer it."""

import asyncio
import json
from uuid import UUID

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import ValidationError

from zorgbus_sandbox.vecozo.chain import Behaviour, Chain, Json

MAX_BYTES = 110_000_000
MAX_LISTED = 250
_SEARCH_PATHS = {
    "ZoekpadOpAlsAntwoordOp": ("referentiegegevens", "alsAntwoordOp"),
    "ZoekpadOpConversatieId": ("referentiegegevens", "conversatieId"),
    "ZoekpadOpBerichtstroom": ("routeringgegevens", "berichtstroom"),
}


def _refusal(status: int, code: str, text: str) -> web.Response:
    return web.json_response({"meldingen": [{"code": code, "omschrijving": text}]}, status=status)


async def _parts(request: web.Request) -> tuple[Json, bytes]:
    form = await request.post()
    metadata, payload = form["berichtMetadata"], form["payload"]
    if isinstance(metadata, web.FileField) or not isinstance(payload, web.FileField):
        raise ValueError
    with payload.file as file:
        content = file.read()
    parsed = json.loads(metadata)
    routing, ids = parsed["routeringgegevens"], parsed["referentiegegevens"]
    UUID(ids["traceerId"]), UUID(ids["conversatieId"])
    if not (routing["afzender"]["code"] and routing["geadresseerden"] and routing["berichtstroom"]["actie"]):
        raise ValueError
    return parsed, content


def application(chain: Chain) -> web.Application:
    routes = web.RouteTableDef()

    @web.middleware
    async def outage(request: web.Request, handler: Handler) -> web.StreamResponse:
        if chain.behaviour.outage and not request.path.startswith("/sandbox/"):
            return web.Response(status=503, text="Storing")
        return await handler(request)

    @routes.post("/push/berichten")
    async def send(request: web.Request) -> web.Response:
        try:
            metadata, payload = await _parts(request)
        except (KeyError, TypeError, ValueError, AttributeError):
            return _refusal(400, "400", "berichtMetadata of payload ontbreekt of is ongeldig.")
        behaviour = chain.behaviour
        if behaviour.force == "unknown-sender":
            return _refusal(422, "BRS01", "De afzender is onbekend.")
        chain.receive(metadata, payload)
        await asyncio.sleep(behaviour.answer_delay_seconds)
        if behaviour.lose_answers and request.transport:
            request.transport.abort()
        return web.Response(status=204)

    @routes.get("/status/berichtstatussen")
    async def statuses(request: web.Request) -> web.Response:
        return web.json_response(chain.statuses(request.query.get("traceerId", "")))

    @routes.get("/pull/berichten")
    async def listing(request: web.Request) -> web.Response:
        if not (limit := request.query.get("limit", str(MAX_LISTED))).isdecimal():
            return _refusal(400, "400", "limit is ongeldig.")
        return web.json_response(chain.waiting()[: min(int(limit), MAX_LISTED)])

    @routes.post("/pull/berichten/zoeken")
    async def search(request: web.Request) -> web.Response:
        try:
            query = await request.json()
            group, key = _SEARCH_PATHS[query["zoekpadType"]]
            wanted = query[key]
        except (KeyError, TypeError, ValueError):
            return _refusal(400, "400", "Het zoekpad is ongeldig.")
        return web.json_response(
            [each for each in chain.waiting() if each[group].get(key) == wanted][:MAX_LISTED]
        )

    @routes.get("/pull/berichten/{id}/payload")
    async def download(request: web.Request) -> web.Response:
        payload = chain.payload(request.match_info["id"])
        return web.Response(status=404) if payload is None else web.Response(body=payload)

    @routes.delete("/pull/berichten/{id}")
    async def acknowledge(request: web.Request) -> web.Response:
        return web.Response(status=202 if chain.acknowledge(request.match_info["id"]) else 404)

    @routes.put("/sandbox/behaviour")
    async def steer(request: web.Request) -> web.Response:
        try:
            chain.behaviour = Behaviour.model_validate_json(await request.read())
        except ValidationError as error:
            return web.Response(status=400, text=str(error))
        return web.json_response(chain.behaviour.model_dump())

    @routes.post("/sandbox/release")
    async def release(_: web.Request) -> web.Response:
        chain.release()
        return web.Response(status=204)

    @routes.get("/sandbox/ledger")
    async def ledger(_: web.Request) -> web.Response:
        return web.json_response(chain.ledger)

    app = web.Application(middlewares=[outage], client_max_size=MAX_BYTES)
    app.add_routes(routes)
    return app
