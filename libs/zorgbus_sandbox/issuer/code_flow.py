"""The authorization code flow with PKCE (RFC 6749 and 7636). It asks for a role instead of a password."""

import hashlib
import secrets
import time
from base64 import b64decode, urlsafe_b64encode
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from aiohttp import web
from jinja2 import Template
from yarl import URL

from zorgbus_sandbox.issuer.roles import ROLES
from zorgbus_sandbox.issuer.tokens import Issuer

CODE_SECONDS = 60
_NEEDED = ("client_id", "redirect_uri", "code_challenge", "scope")
_NO_STORE = {"Cache-Control": "no-store"}
_POLICY = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; frame-ancestors 'none'"
}


class Grant(NamedTuple):
    question: Mapping[str, str]
    role: str
    expires: float


class CodeFlow:
    def __init__(self, issuer: Issuer) -> None:
        self._issuer = issuer
        self._grants: dict[str, Grant] = {}
        self._page = Template(Path(__file__).with_name("sign_in.html").read_text("utf-8"), autoescape=True)

    async def show_roles(self, request: web.Request) -> web.Response:
        page = self._page.render(roles=ROLES, language=_language(_question(request)))
        return web.Response(text=page, content_type="text/html", headers=_NO_STORE | _POLICY)

    async def choose_role(self, request: web.Request) -> web.Response:
        question, role = _question(request), str((await request.post()).get("role"))
        if role not in ROLES:
            raise web.HTTPBadRequest(text=f"Choose one of the roles {', '.join(ROLES)}.")
        code, now = secrets.token_urlsafe(24), time.monotonic()
        self._grants = {key: grant for key, grant in self._grants.items() if grant.expires > now}
        self._grants[code] = Grant(question, role, now + CODE_SECONDS)
        back = URL(question["redirect_uri"]).update_query(code=code, state=question.get("state", ""))
        return web.Response(status=303, headers={"Location": str(back)})

    async def redeem(self, request: web.Request) -> web.Response:
        sent = {name: str(value) for name, value in (await request.post()).items()}
        with suppress(KeyError, ValueError):  # a client with a secret names itself in this header only
            login = b64decode(request.headers["Authorization"].removeprefix("Basic ")).decode()
            sent.setdefault("client_id", unquote(login.partition(":")[0]))
        grant = self._grants.pop(sent.get("code", ""), None)
        if grant is None or not _fits(grant, sent):
            return web.json_response({"error": "invalid_grant"}, status=400, headers=_NO_STORE)
        question, role = grant.question, ROLES[grant.role]
        sub = role.bsn or f"sample-{grant.role}"
        scopes = [scope for scope in role.scopes if scope in question["scope"].split()]
        name, _ = role.described(_language(question))
        tokens = {
            "token_type": "Bearer",
            "scope": " ".join(scopes),
            "access_token": self._issuer.token(
                scopes=scopes,
                sub=sub,
                role="P" if role.bsn else None,
                organisation=role.organisation,
                application=role.application,
            ),
            "id_token": self._issuer.token(
                sub=sub, aud=question["client_id"], nonce=question.get("nonce"), name=name, scope=None
            ),
        }
        return web.json_response(tokens, headers=_NO_STORE)


def _question(request: web.Request) -> dict[str, str]:
    question = dict(request.query)
    flow = question.get("response_type"), question.get("code_challenge_method")
    if flow != ("code", "S256") or not all(map(question.get, _NEEDED)):
        raise web.HTTPBadRequest(
            text="This needs the code flow with PKCE (S256). Start at the console's /ui."
        )
    return question


def _language(question: Mapping[str, str]) -> str:
    return "nl" if question.get("ui_locales", "").startswith("nl") else "en"


def _fits(grant: Grant, sent: Mapping[str, str]) -> bool:
    digest = hashlib.sha256(sent.get("code_verifier", "").encode()).digest()
    return (
        grant.expires > time.monotonic()
        and sent.get("grant_type") == "authorization_code"
        and all(sent.get(name) == grant.question[name] for name in ("client_id", "redirect_uri"))
        and urlsafe_b64encode(digest).rstrip(b"=").decode() == grant.question["code_challenge"]
    )
