"""Sign-in by OpenID Connect: the authorization code flow with PKCE."""

import hashlib
import logging
import secrets
import time
from base64 import b64encode, urlsafe_b64encode
from typing import Any
from urllib.parse import quote

import aiohttp
from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from yarl import URL

from zorgbus.contracts.problems import Problem
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import ServiceSettings
from zorgbus.runtime.tokens import Tokens
from zorgbus.web.site import Site
from zorgbus.web.visit import Visit

log = logging.getLogger(__name__)

SIGN_IN_SECONDS = 900


def own_path(path: str) -> str:
    """Only ever appended to this service's /ui, so it cannot lead to another site."""
    plain = path.startswith("/") and path.isprintable() and len(path) < 1000
    return path if plain and not any(part in path.lower() for part in ("..", "\\", "%2e")) else ""


def add_routes(router: APIRouter, site: Site, settings: ServiceSettings, tokens: Tokens) -> None:
    callback = f"{site.urls.get(site.service)}/sign-in/callback"

    @router.get("/sign-in")
    async def sign_in(visit: Visit, next: str = "", afresh: bool = False) -> Response:
        state, nonce, verifier = (secrets.token_urlsafe(32) for _ in range(3))
        challenge = urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=").decode()
        question = {
            "response_type": "code",
            "client_id": settings.oidc_client_id,
            "redirect_uri": callback,
            "scope": settings.oidc_scope,
            "state": state,
            "nonce": nonce,
            "code_challenge": challenge,
            "code_challenge_method": "S256",
            "ui_locales": visit.language,
        } | ({"prompt": "login"} if afresh else {})
        address = URL(await _endpoint(tokens, "authorization_endpoint")).update_query(question)
        response = RedirectResponse(str(address), 303)
        pending = {"state": state, "nonce": nonce, "verifier": verifier, "next": own_path(next)}
        site.sessions.signing_in.write(response, pending, time.time() + SIGN_IN_SECONDS)
        return response

    @router.get("/sign-in/callback")
    async def finish_sign_in(visit: Visit, state: str = "", code: str = "", error: str = "") -> Response:
        pending = site.sessions.signing_in.read(visit.request)
        if not pending or not secrets.compare_digest(state.encode(), pending["state"].encode()):
            if visit.session:  # another tab was first
                return visit.redirect("")
            raise _failed("This sign-in has expired, or was started in another window.")
        if error or not code:
            raise _failed("The identity provider did not sign you in.")
        grant = {"code": code, "code_verifier": pending["verifier"], "redirect_uri": callback}
        granted = await _redeem(await _endpoint(tokens, "token_endpoint"), grant, settings)
        identity = await tokens.claims(str(granted.get("id_token")), settings.oidc_client_id)
        client = identity.get("azp", settings.oidc_client_id)
        if identity.get("nonce") != pending["nonce"] or client != settings.oidc_client_id:
            raise _failed("The identity provider answered for another sign-in.")
        # Rights come from the access token, checked as the API checks it.
        access = str(granted.get("access_token"))
        user = await tokens.principal(access)
        expires = (await tokens.claims(access, settings.audience))["exp"]

        response = visit.redirect(pending["next"])
        name = identity.get("name") or identity.get("preferred_username") or ""
        site.sessions.begin(response, user, str(name), expires)
        site.sessions.signing_in.clear(response)
        return response

    @router.post("/sign-out")
    async def sign_out(visit: Visit) -> Response:
        response = visit.redirect("/signed-out")
        site.sessions.end(response)
        return response

    @router.get("/signed-out")
    async def signed_out(visit: Visit) -> Response:
        if visit.session:
            return visit.redirect("")
        try:
            at_issuer = await _endpoint(tokens, "end_session_endpoint")
        except Unavailable:
            at_issuer = None
        return visit.render("signed_out.html", at_issuer=at_issuer)


async def _endpoint(tokens: Tokens, name: str) -> str:
    address = str((await tokens.discovery()).get(name))
    if not address.startswith(("https://", "http://")):
        raise Unavailable(f"the issuer names no {name}")
    return address


async def _redeem(address: str, grant: dict[str, str], settings: ServiceSettings) -> dict[str, Any]:
    headers = {}
    if secret := settings.oidc_client_secret:
        pair = ":".join(quote(part, safe="") for part in (settings.oidc_client_id, secret.get_secret_value()))
        headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    body = {"grant_type": "authorization_code", "client_id": settings.oidc_client_id, **grant}
    try:
        async with aiohttp.request(
            "POST",
            address,
            data=body,
            headers=headers,
            timeout=aiohttp.ClientTimeout(10),
            allow_redirects=False,
        ) as answer:
            granted = dict(await answer.json(content_type=None))
    except (aiohttp.ClientError, TimeoutError, ValueError, TypeError) as error:
        raise Unavailable(f"the issuer is not available ({type(error).__name__})") from error
    if answer.status != 200:
        log.warning("The issuer refused a sign-in with %d: %.80r", answer.status, granted.get("error"))
        raise _failed("The identity provider did not sign you in.")
    return granted


def _failed(detail: str) -> Problem:
    return Problem(401, "sign-in-failed", detail)
