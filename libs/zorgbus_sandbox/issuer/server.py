"""Publishes the issuer's keys and its sign-in through OpenID Connect discovery."""

import asyncio
from datetime import date
from pathlib import Path

from aiohttp import web

import zorgbus
from zorgbus_sandbox.issuer.code_flow import CodeFlow
from zorgbus_sandbox.issuer.tokens import ALGORITHM, Issuer

CONSOLE_STYLES = Path(zorgbus.__file__).parent / "web" / "static"


def application(issuer: Issuer) -> web.Application:
    async def configuration(_: web.Request) -> web.Response:
        return web.json_response(
            {
                "issuer": issuer.url,
                "jwks_uri": f"{issuer.url}/jwks.json",
                "authorization_endpoint": f"{issuer.url}/authorize",
                "token_endpoint": f"{issuer.url}/token",
                "response_types_supported": ["code"],
                "code_challenge_methods_supported": ["S256"],
                "subject_types_supported": ["public"],
                "id_token_signing_alg_values_supported": [ALGORITHM],
            }
        )

    async def keys(_: web.Request) -> web.Response:
        return web.json_response(issuer.jwks())

    async def sample_file(request: web.Request) -> web.Response:
        from zorgbus_sandbox.issuer.samples import sample  # not needed to issue tokens, and slow to load

        name, day = request.match_info["name"], request.query.get("periodEnd")
        try:
            content = await asyncio.to_thread(sample, name, date.fromisoformat(day) if day else None)
        except (ValueError, OverflowError):
            raise web.HTTPBadRequest(text="periodEnd must be a date such as 2026-03-31.") from None
        if content is None:
            raise web.HTTPNotFound
        return web.Response(body=content, headers={"Content-Disposition": f"attachment; filename={name}"})

    app, flow = web.Application(), CodeFlow(issuer)
    app.router.add_get("/.well-known/openid-configuration", configuration)
    app.router.add_get("/jwks.json", keys)
    app.router.add_get("/authorize", flow.show_roles)
    app.router.add_post("/authorize", flow.choose_role)
    app.router.add_post("/token", flow.redeem)
    app.router.add_get("/samples/{name}", sample_file)
    app.router.add_static("/static", CONSOLE_STYLES)
    return app
