"""FastAPI: checks the token and the events, stores them in one statement, and queues a message for each."""

import time
from contextlib import asynccontextmanager
from functools import cache
from typing import Literal

import asyncpg
import orjson
import urllib3
from fastapi import FastAPI, HTTPException, Request
from joserfc import jwt
from joserfc.jwk import KeySet
from pydantic import BaseModel

from benchmarks.signals.baseline.shared import URLS
from zorgbus.contracts.identifiers import Bsn

STORE = """
INSERT INTO events (source, id, type, subject, object, body, publisher)
SELECT *, $7 FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::bytea[])
ON CONFLICT (id, source) DO NOTHING RETURNING position, accepted_at, body
"""


class Data(BaseModel):
    subject: Bsn
    object: str


class Event(BaseModel):
    specversion: Literal["1.0"]
    id: str
    source: str
    type: Literal["nl.zorgbus.data-changed.v1"]
    data: Data


def intake(enqueue, broker):
    """`enqueue` takes a list of position, time and event. `broker` is entered for as long as the app runs."""

    @asynccontextmanager
    async def lifespan(app):
        app.state.keys = KeySet.import_key_set(urllib3.request("GET", f"{URLS['issuer']}/jwks.json").json())
        async with asyncpg.create_pool(URLS["events"], reset=nothing_to_reset) as app.state.pool, broker:
            yield

    app = FastAPI(lifespan=lifespan)

    @cache
    def verified(token):
        claims = jwt.decode(token, app.state.keys, ["ES256"]).claims
        jwt.JWTClaimsRegistry(iss={"value": URLS["issuer"]}, aud={"value": "zorgbus"}).validate(claims)
        return claims

    @app.post("/v1/events", status_code=202)
    async def publish(request: Request, body: Event | list[Event]):
        claims = verified(request.headers["authorization"].removeprefix("Bearer "))
        if claims["exp"] < time.time() or "publish" not in claims["scope"].split():
            raise HTTPException(401)
        events = body if isinstance(body, list) else [body]
        rows = [
            (e.source, e.id, e.type, e.data.subject, e.data.object, e.model_dump_json().encode())
            for e in events
        ]
        stored = await app.state.pool.fetch(STORE, *zip(*rows, strict=True), claims["sub"])
        await enqueue([(position, at.isoformat(), orjson.loads(event)) for position, at, event in stored])
        return {"accepted": len(stored)}

    return app


async def nothing_to_reset(_):
    """Spares a round trip per use of a connection, as zorgbus does."""
