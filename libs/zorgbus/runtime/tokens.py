"""Checks JWTs against the issuer's keys, which are cached and fetched again when the issuer rotates."""

import asyncio
import logging
import time
from typing import Any

import aiohttp
from joserfc import jwt
from joserfc.errors import ExpiredTokenError, InvalidKeyIdError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.claims import UnusableClaims, claim_at, is_id_token, principal_of
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import ServiceSettings

log = logging.getLogger(__name__)

ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
KEYS_FRESH_SECONDS = 300
# Tokens with unknown key ids cannot make us ask the issuer more often than this.
FETCH_GAP_SECONDS = 1
CLOCK_SKEW_SECONDS = 5
REMEMBERED_TOKENS = 10_000
REASONS_LOGGED_A_MINUTE = 20

# Providers add headers of their own, and a whole certificate chain in x5c.
_HEADERS = JWSRegistry(algorithms=ALGORITHMS, strict_check_header=False)
_HEADERS.max_header_length = 32 * 1024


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
        self._logged: set[str] = set()
        self._logged_until = 0.0

    async def principal(self, token: str) -> Principal:
        known = self._verified.get(token)
        if known and time.time() < known[1]:
            return known[0]
        checked = await self._checked(token, self._settings.audience)
        claims = checked.claims
        if is_id_token(checked.header, claims, self._settings.claim_scope):
            raise self._refusal(
                "This is an ID token, or another that gives no access. Send the access token."
            )
        try:
            principal = principal_of(claims, self._settings)
        except UnusableClaims as error:
            raise self._refusal(str(error)) from None
        if (name := self._settings.claim_rights) and not principal.scopes and claim_at(claims, name) is None:
            self._warn(
                f"A token gives no rights: it lacks the claim {name}, which ZORGBUS_CLAIM_RIGHTS names."
            )
        if len(self._verified) >= REMEMBERED_TOKENS:
            self._verified.clear()
        self._verified[token] = principal, min(claims["exp"], time.time() + KEYS_FRESH_SECONDS)
        return principal

    async def claims(self, token: str, audience: str) -> dict[str, Any]:
        """The claims of a token that the issuer signed for this audience and that has not expired."""
        return (await self._checked(token, audience)).claims

    async def _checked(self, token: str, audience: str) -> jwt.Token:
        if token.count(".") != 2:
            raise self._refusal(
                "The token is not a signed JWT. Some issuers give one only when the request for it "
                "names a resource or an audience."
            )
        try:
            try:
                checked = jwt.decode(token, await self._current_keys(), registry=_HEADERS)
            except InvalidKeyIdError:
                checked = jwt.decode(token, await self._fetch_keys(), registry=_HEADERS)
            for name, wanted in (("iss", self._settings.issuer), ("aud", audience)):
                given = checked.claims.get(name)
                if wanted not in (given if isinstance(given, list) else [given]):
                    raise self._refusal(f"The token's {name} is {given!r:.200}, and must be {wanted!r}.")
            # Only these two: the library would also refuse a numeric `sub`, and an `iat` from a fast clock.
            times = {name: value for name, value in checked.claims.items() if name in ("exp", "nbf")}
            jwt.JWTClaimsRegistry(leeway=CLOCK_SKEW_SECONDS, exp={"essential": True}).validate(times)
        except ExpiredTokenError:
            raise self._refusal("The token has expired.") from None
        except JoseError as error:
            raise self._refusal(
                f"The token is not valid: {error.description or error.error!s:.200}."
            ) from None
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise self._refusal("The token is not a JWT.") from None
        return checked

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

    def _refusal(self, detail: str) -> Problem:
        self._warn(f"A token was refused: {detail}")
        return unauthorised(detail)

    def _warn(self, message: str) -> None:
        """Logs each message at most once a minute, so that a client in a loop cannot flood the log."""
        if time.monotonic() > self._logged_until:
            self._logged, self._logged_until = set(), time.monotonic() + 60
        if message not in self._logged and len(self._logged) < REASONS_LOGGED_A_MINUTE:
            self._logged.add(message)
            log.warning("%s", message)


async def _get_json(url: str) -> Any:
    try:
        async with aiohttp.request(
            "GET", url, timeout=aiohttp.ClientTimeout(5), raise_for_status=True
        ) as answer:
            return await answer.json(content_type=None)
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        raise Unavailable(f"the issuer is not available ({type(error).__name__})") from error
