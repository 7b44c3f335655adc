"""Checks JWTs against the issuer's keys, which are cached and fetched again when the issuer rotates."""

import asyncio
import logging
import time
from typing import Any

import aiohttp
from joserfc import jwt
from joserfc.errors import ExpiredTokenError, InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet

from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import ServiceSettings

log = logging.getLogger(__name__)

ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
KEYS_FRESH_SECONDS = 300
# Tokens with unknown key ids cannot make us ask the issuer more often than this.
FETCH_GAP_SECONDS = 1
CLOCK_SKEW_SECONDS = 5
REMEMBERED_TOKENS = 10_000


def unauthorised(detail: str) -> Problem:
    return Problem(401, "invalid-token", detail, headers={"WWW-Authenticate": "Bearer"})


class Tokens:
    def __init__(self, settings: ServiceSettings) -> None:
        self._settings = settings
        self._keys: KeySet | None = None
        self._fetched_at = float("-inf")
        self._fetching = asyncio.Lock()
        self._discovered: dict[str, Any] | None = None
        self._verified: dict[str, tuple[Principal, float]] = {}

    async def principal(self, token: str) -> Principal:
        known = self._verified.get(token)
        if known and time.time() < known[1]:
            return known[0]
        claims = await self.claims(token, self._settings.audience)
        principal = self._principal(claims)
        if len(self._verified) >= REMEMBERED_TOKENS:
            self._verified.clear()
        self._verified[token] = principal, min(claims["exp"], time.time() + KEYS_FRESH_SECONDS)
        return principal

    async def claims(self, token: str, audience: str) -> dict[str, Any]:
        """The claims of a token that the issuer signed for this audience and that has not expired."""
        try:
            try:
                claims = jwt.decode(token, await self._current_keys(), ALGORITHMS).claims
            except InvalidKeyIdError:
                claims = jwt.decode(token, await self._fetch_keys(), ALGORITHMS).claims
            jwt.JWTClaimsRegistry(
                leeway=CLOCK_SKEW_SECONDS,
                iss={"essential": True, "value": self._settings.issuer},
                aud={"essential": True, "value": audience},
                exp={"essential": True},
            ).validate(claims)
        except ExpiredTokenError:
            raise unauthorised("The token has expired.") from None
        except JoseError as error:
            raise unauthorised(f"The token is not valid: {error.description or error.error}.") from None
        except (ValueError, TypeError, KeyError, RecursionError):
            raise unauthorised("The token is not a JWT.") from None
        return claims

    async def discovery(self) -> dict[str, Any]:
        """The issuer's OpenID Connect metadata."""
        if self._discovered is None:
            address = self._settings.issuer.rstrip("/") + "/.well-known/openid-configuration"
            self._discovered = await _get_json(address)
        return self._discovered

    async def _current_keys(self) -> KeySet:
        if self._keys is None:
            return await self._fetch_keys()
        if time.monotonic() - self._fetched_at > KEYS_FRESH_SECONDS and not self._fetching.locked():
            return await self._fetch_keys()
        return self._keys

    async def _fetch_keys(self) -> KeySet:
        asked_at = time.monotonic()
        async with self._fetching:
            if self._fetched_at < asked_at:
                await asyncio.sleep(max(0, self._fetched_at + FETCH_GAP_SECONDS - asked_at))
                try:
                    address = self._settings.jwks_url or (await self.discovery())["jwks_uri"]
                    self._keys = KeySet.import_key_set(await _get_json(address))
                    self._verified.clear()
                except (Unavailable, JoseError, KeyError, ValueError, TypeError) as error:
                    log.warning("The issuer's keys could not be fetched: %s", error)
                self._fetched_at = time.monotonic()
        if self._keys is None:
            raise Unavailable("the issuer's keys are not available")
        return self._keys

    def _principal(self, claims: dict[str, Any]) -> Principal:
        def text(name: str) -> str | None:
            value = claims.get(name)
            if value is not None and not (isinstance(value, str) and value.isprintable()):
                raise unauthorised(f"The token's {name} claim must be a string.")
            return value

        settings = self._settings
        sub = text(settings.claim_sub)
        if not sub:
            raise unauthorised(f"The token has no {settings.claim_sub} claim.")
        scopes = claims.get(settings.claim_scope)
        return Principal(
            sub=sub,
            scopes=frozenset(
                map(str, scopes) if isinstance(scopes, list) else (text(settings.claim_scope) or "").split()
            ),
            role=text(settings.claim_role),
            organisation=text(settings.claim_organisation),
            application=text(settings.claim_application),
        )


async def _get_json(url: str) -> Any:
    try:
        async with aiohttp.request(
            "GET", url, timeout=aiohttp.ClientTimeout(5), raise_for_status=True
        ) as answer:
            return await answer.json(content_type=None)
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        raise Unavailable(f"the issuer is not available ({type(error).__name__})") from error
