"""OAuth2 tokens for receivers that want one. A replica keeps each until shortly before it expires."""

import asyncio
import re
import time
from contextlib import suppress
from dataclasses import dataclass

import aiohttp
import orjson

from signal_handler.receiver.faults import explain
from signal_handler.rules.credentials import OAuth2
from zorgbus.contracts.headers import client_login
from zorgbus.runtime.outbound import NetworkPolicy, as_registered

MAX_ANSWER_BYTES = 64 * 1024
MARGIN_SECONDS = 30
LONGEST_SECONDS = 24 * 3600
USUAL_SECONDS = 3600

_TOKEN = re.compile(r"[!-~]+")
# The codes of RFC 6749, section 5.2. Anything else in an answer might quote a secret.
_ERRORS = (
    "invalid_request",
    "invalid_client",
    "invalid_grant",
    "unauthorized_client",
    "unsupported_grant_type",
    "invalid_scope",
)


class NoToken(Exception):
    def __init__(self, why: str) -> None:
        super().__init__(f"no token from the token URL: {why}")


@dataclass(frozen=True, repr=False)
class _Token:
    text: str
    usable_until: float


class AccessTokens:
    def __init__(self, session: aiohttp.ClientSession, policy: NetworkPolicy, timeout: float) -> None:
        self._session = session
        self._policy = policy
        self._timeout = timeout
        self._tokens: dict[OAuth2, _Token] = {}
        self._fetching: dict[OAuth2, asyncio.Task[_Token | NoToken]] = {}

    async def get(self, client: OAuth2) -> str:
        """Requests that need a token at the same moment share one call to the token URL."""
        if (token := self._tokens.get(client)) and time.monotonic() < token.usable_until:
            return token.text
        if client not in self._fetching:
            self._fetching[client] = asyncio.create_task(self._renew(client))
        match await asyncio.shield(self._fetching[client]):
            case _Token(text):
                return text
            case fault:
                raise fault

    def forget(self, client: OAuth2, refused: str) -> None:
        """Unless another request has replaced it already."""
        if (token := self._tokens.get(client)) and token.text == refused:
            del self._tokens[client]

    async def _renew(self, client: OAuth2) -> _Token | NoToken:
        asked_at = time.monotonic()
        try:
            async with asyncio.timeout(self._timeout):
                status, answer = await self._ask(client, secret_in_body=False)
                if status in (400, 401):
                    # Every server must take HTTP Basic, and yet some take the secret only in the form.
                    status, answer = await self._ask(client, secret_in_body=True)
            token = _read(status, answer, asked_at)
        except (aiohttp.ClientError, OSError, UnicodeError) as fault:
            return NoToken(explain(fault)[1])
        except NoToken as fault:
            return fault
        finally:
            del self._fetching[client]
        self._tokens = {key: kept for key, kept in self._tokens.items() if kept.usable_until > asked_at}
        self._tokens[client] = token
        return token

    async def _ask(self, client: OAuth2, *, secret_in_body: bool) -> tuple[int, dict[str, object]]:
        self._policy.check_scheme(client.token_url)
        form = {"grant_type": "client_credentials"} | ({"scope": client.scope} if client.scope else {})
        headers = {"Accept": "application/json", "Accept-Encoding": "identity"}
        if secret_in_body:
            form |= {"client_id": client.client_id, "client_secret": client.client_secret}
        else:
            headers["Authorization"] = client_login(client.client_id, client.client_secret)
        async with self._session.post(
            as_registered(client.token_url),
            data=form,
            headers=headers,
            allow_redirects=False,
            auto_decompress=False,
        ) as answer:
            body = b""
            async for chunk in answer.content.iter_any():
                if len(body := body + chunk) > MAX_ANSWER_BYTES:
                    raise NoToken("the answer is too long")
        with suppress(orjson.JSONDecodeError):
            if isinstance(document := orjson.loads(body), dict):
                return answer.status, document
        return answer.status, {}


def _read(status: int, answer: dict[str, object], asked_at: float) -> _Token:
    if status != 200:
        code = answer.get("error")
        raise NoToken(f"answered {status} ({code})" if code in _ERRORS else f"answered {status}")
    text, kind = answer.get("access_token"), str(answer.get("token_type", "bearer"))
    if not isinstance(text, str) or not _TOKEN.fullmatch(text) or kind.lower() != "bearer":
        raise NoToken("the answer holds no bearer token")
    lasts = re.fullmatch(r"([0-9]{1,12})(\.[0-9]*)?", str(answer.get("expires_in")))
    seconds = min(int(lasts[1]) if lasts else USUAL_SECONDS, LONGEST_SECONDS)
    return _Token(text, asked_at + seconds - min(MARGIN_SECONDS, seconds / 2))
