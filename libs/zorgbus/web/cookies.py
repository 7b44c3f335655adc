"""Encrypted and authenticated cookies that every service with the same secret can read."""

import hmac
import time
from typing import Any

import orjson
from fastapi import Request, Response
from joserfc import jwe
from joserfc.errors import JoseError
from joserfc.jwk import OctKey

from zorgbus.contracts.problems import Problem

MAX_COOKIE_BYTES = 4096
_HEADER = {"alg": "dir", "enc": "A256GCM"}


class SealedCookie:
    """Each purpose has its own key, so that one cookie cannot pass for another."""

    def __init__(self, purpose: str, secret: str, *, secure: bool) -> None:
        def derive(label: str) -> bytes:
            return hmac.digest(secret.encode(), f"zorgbus {label}".encode(), "sha256")

        # Browsers share cookies between ports, so two local stacks each need a name of their own.
        self.name = f"{'__Host-' if secure else ''}zorgbus_{purpose}_{derive('name').hex()[:6]}"
        self._key = OctKey.import_key(derive(purpose))
        self._secure = secure

    def read(self, request: Request) -> Any:
        """None when it is absent, changed or expired."""
        try:
            sealed = jwe.decrypt_compact(request.cookies[self.name], self._key, list(_HEADER.values()))
        except (KeyError, ValueError, TypeError, JoseError):
            return None
        expires, content = orjson.loads(sealed.plaintext or b"")
        return content if time.time() < expires else None

    def write(self, response: Response, content: object, expires: float) -> None:
        """It also ends with the browser's session, for shared workstations."""
        value = jwe.encrypt_compact(dict(_HEADER), orjson.dumps([expires, content]), self._key)
        if len(self.name) + len(value) >= MAX_COOKIE_BYTES:
            raise Problem(400, "cookie-too-large", "The account's details do not fit in a cookie.")
        response.set_cookie(self.name, value, httponly=True, secure=self._secure, samesite="lax")

    def clear(self, response: Response) -> None:
        response.delete_cookie(self.name, httponly=True, secure=self._secure, samesite="lax")
