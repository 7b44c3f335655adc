"""Tokens from an identity provider, by the client credentials grant (RFC 6749, section 4.4)."""

import asyncio
import math
import time
from base64 import b64encode
from typing import Any
from urllib.parse import quote_plus

import aiohttp

from zorgbus.client.api import ApiError

RENEW_SECONDS_EARLY = 60
_TIMEOUT = aiohttp.ClientTimeout(total=30)


class ClientCredentials:
    """Keeps a token until shortly before it expires. Give the provider's `token_url`, or its `issuer`."""

    def __init__(
        self,
        client_id: str,
        client_secret: str,
        *,
        issuer: str | None = None,
        token_url: str | None = None,
        scope: str | None = None,
    ) -> None:
        if not (issuer or token_url):
            raise ValueError("Client credentials need an issuer or a token_url.")
        self._client_id = client_id
        self._client_secret = client_secret
        self._issuer = (issuer or "").rstrip("/")
        self._token_url = token_url
        self._scope = scope
        self._token = ""
        self._renew_at = -math.inf
        self._turn = asyncio.Lock()

    async def token(self, session: aiohttp.ClientSession, refused: str | None = None) -> str:
        async with self._turn:  # calls that start together share one request
            if self._token == refused or time.time() >= self._renew_at:
                # The wall clock, because a token also ages while this machine sleeps.
                asked_at = time.time()
                self._token, lifetime = await self._fetch(session)
                self._renew_at = asked_at + max(lifetime - RENEW_SECONDS_EARLY, lifetime / 2)
            return self._token

    async def _fetch(self, session: aiohttp.ClientSession) -> tuple[str, float]:
        url = self._token_url = self._token_url or await self._discover(session)
        form = {"grant_type": "client_credentials"} | ({"scope": self._scope} if self._scope else {})
        login = b64encode(f"{quote_plus(self._client_id)}:{quote_plus(self._client_secret)}".encode())
        basic = {"Authorization": f"Basic {login.decode()}"}
        status, answer = await _ask(session, "POST", url, data=form, headers=basic)
        if status == 401 or answer.get("error") in ("invalid_client", "invalid_request"):
            # Some providers take the secret only in the form.
            form |= {"client_id": self._client_id, "client_secret": self._client_secret}
            status, answer = await _ask(session, "POST", url, data=form)
        if status != 200 or not isinstance(answer.get("access_token"), str):
            why = ": ".join(str(answer[key]) for key in ("error", "error_description") if key in answer)
            detail = f"{url} gave client {self._client_id} no token. It answered {status} {why}".strip()
            raise ApiError(status if status >= 400 else 401, "no-token", detail)
        try:
            return answer["access_token"], float(answer["expires_in"])
        except (KeyError, TypeError, ValueError):
            return answer["access_token"], math.inf  # it is renewed when a service refuses it

    async def _discover(self, session: aiohttp.ClientSession) -> str:
        url = f"{self._issuer}/.well-known/openid-configuration"
        status, found = await _ask(session, "GET", url)
        if not isinstance(found.get("token_endpoint"), str):
            detail = f"{url} names no token endpoint. It answered {status}."
            raise ApiError(status if status >= 400 else 401, "no-token", detail)
        if str(found.get("issuer")).rstrip("/") != self._issuer:
            raise ApiError(401, "no-token", f"{url} describes another issuer: {found.get('issuer')}.")
        return str(found["token_endpoint"])


async def _ask(
    session: aiohttp.ClientSession, method: str, url: str, **options: Any
) -> tuple[int, dict[str, Any]]:
    try:
        # A redirect would take the secret to an address that nobody configured.
        async with session.request(method, url, allow_redirects=False, timeout=_TIMEOUT, **options) as answer:
            try:
                body = await answer.json(content_type=None)
            except ValueError:
                body = None
            return answer.status, body if isinstance(body, dict) else {}
    except (aiohttp.ClientError, TimeoutError) as error:
        raise ApiError(0, "unreachable", f"No answer from the identity provider at {url}: {error}") from error
