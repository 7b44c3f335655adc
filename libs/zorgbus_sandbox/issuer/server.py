"""Publishes the issuer's keys through OpenID Connect discovery."""

from aiohttp import web

from zorgbus_sandbox.issuer.tokens import ALGORITHM, Issuer


def application(issuer: Issuer) -> web.Application:
    async def configuration(_: web.Request) -> web.Response:
        return web.json_response(
            {
                "issuer": issuer.url,
                "jwks_uri": f"{issuer.url}/jwks.json",
                "subject_types_supported": ["public"],
                "id_token_signing_alg_values_supported": [ALGORITHM],
            }
        )

    async def keys(_: web.Request) -> web.Response:
        return web.json_response(issuer.jwks())

    app = web.Application()
    app.router.add_get("/.well-known/openid-configuration", configuration)
    app.router.add_get("/jwks.json", keys)
    return app
