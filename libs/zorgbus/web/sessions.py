"""Who is signed in. The session lives in its cookies, so any replica of any service can serve it."""

import logging
import secrets
from dataclasses import asdict, dataclass

from fastapi import Request, Response

from zorgbus.contracts.principal import SCOPES, Principal
from zorgbus.contracts.problems import Problem
from zorgbus.web.cookies import SealedCookie

log = logging.getLogger(__name__)


@dataclass(frozen=True, repr=False)
class Session:
    user: Principal
    name: str
    csrf: str


@dataclass(frozen=True, repr=False)
class Renewal:
    """What it takes to go on with a session after its access token has expired."""

    refresh_token: str
    sub: str
    name: str
    csrf: str
    until: float


class Sessions:
    def __init__(self, secret: str, *, secure: bool, trusts_scopes: bool = True) -> None:
        self._trusts_scopes = trusts_scopes
        self._session = SealedCookie("session", secret, secure=secure)
        self._renewal = SealedCookie("renewal", secret, secure=secure)
        self.signing_in = SealedCookie("sign_in", secret, secure=secure)
        self.notice = SealedCookie("notice", secret, secure=secure)

    def of(self, request: Request) -> Session | None:
        if (stored := self._session.read(request)) is None:
            return None
        # A service without a claim for rights gives whatever was asked for. That must not open the others.
        if stored.get("trusts_scopes", True) and not self._trusts_scopes:
            return None
        rest = {
            "token_id": stored.get("token_id"),
            "scopes": frozenset(stored["user"]["scopes"]),
            "ambiguous": frozenset(stored.get("ambiguous", ())),
        }
        return Session(Principal(**stored["user"] | rest), stored["name"], stored["csrf"])

    def begin(
        self, response: Response, user: Principal, name: str, expires: float, csrf: str | None = None
    ) -> Session:
        session = Session(user, name[:100], csrf or secrets.token_urlsafe(24))
        # A token can carry hundreds of other systems' scopes, which would not fit in a cookie.
        claims = asdict(user) | {"scopes": sorted(user.scopes & SCOPES)}
        # Beside the user, where a replica of release 0.1.0 does not stumble over them.
        beside = {
            "ambiguous": sorted(claims.pop("ambiguous")),
            "token_id": claims.pop("token_id"),
            "trusts_scopes": self._trusts_scopes,
        }
        content = {"user": claims, **beside, "name": session.name, "csrf": session.csrf}
        self._session.write(response, content, expires)
        return session

    def renewal_of(self, request: Request) -> Renewal | None:
        stored = self._renewal.read(request)
        return Renewal(**stored) if stored else None

    def keep_renewal(self, response: Response, renewal: Renewal) -> None:
        try:
            self._renewal.write(response, asdict(renewal), renewal.until)
        except Problem:
            log.warning(
                "The refresh token is too long for a cookie, so this session ends with its access token"
            )
            self.forget_renewal(response)

    def forget_renewal(self, response: Response) -> None:
        self._renewal.clear(response)

    def end(self, response: Response) -> None:
        self._session.clear(response)
        self.forget_renewal(response)
