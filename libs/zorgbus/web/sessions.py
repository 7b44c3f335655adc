"""Who is signed in. The session lives in its cookie, so any replica of any service can serve it."""

import secrets
from dataclasses import asdict, dataclass

from fastapi import Request, Response

from zorgbus.contracts.principal import Principal
from zorgbus.web.cookies import SealedCookie

# A token can carry hundreds of other systems' scopes, which would not fit in a cookie.
_OUR_SCOPES = {"operator", "publish", "publish-objections", "subscribe", "prices", "bsn", "accountability"}


@dataclass(frozen=True, repr=False)
class Session:
    user: Principal
    name: str
    csrf: str


class Sessions:
    def __init__(self, secret: str, *, secure: bool) -> None:
        self._session = SealedCookie("session", secret, secure=secure)
        self.signing_in = SealedCookie("sign_in", secret, secure=secure)
        self.notice = SealedCookie("notice", secret, secure=secure)

    def of(self, request: Request) -> Session | None:
        if (stored := self._session.read(request)) is None:
            return None
        user = Principal(**stored["user"] | {"scopes": frozenset(stored["user"]["scopes"])})
        return Session(user, stored["name"], stored["csrf"])

    def begin(self, response: Response, user: Principal, name: str, expires: float) -> None:
        claims = asdict(user) | {"scopes": sorted(user.scopes & _OUR_SCOPES)}
        content = {"user": claims, "name": name[:100], "csrf": secrets.token_urlsafe(24)}
        self._session.write(response, content, expires)

    def end(self, response: Response) -> None:
        self._session.clear(response)
