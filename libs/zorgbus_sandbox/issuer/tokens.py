"""The local issuer's signing keys, and the tokens it signs with them."""

import json
import time
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any

from joserfc import jwt
from joserfc.jwk import ECKey

from zorgbus_sandbox.files import read_or_create, write_private

ALGORITHM = "ES256"
AUDIENCE = "zorgbus"


class Issuer:
    """Keeps its keys in `folder`, so that every process with that folder is the same issuer."""

    def __init__(self, folder: Path, url: str) -> None:
        self.folder = folder
        self.url = url.rstrip("/")
        self._keys_file = folder / "keys.json"
        self._keys()

    def token(
        self,
        *,
        scopes: Iterable[str] = (),
        sub: str = "local-operator",
        role: str | None = None,
        organisation: str | None = None,
        application: str | None = None,
        lifetime: timedelta = timedelta(hours=12),
        **claims: Any,
    ) -> str:
        """A signed JWT. Further claims override the usual ones, and a claim that is None is left out."""
        now = int(time.time())
        usual = {
            "iss": self.url,
            "aud": AUDIENCE,
            "sub": sub,
            "iat": now,
            "exp": now + int(lifetime.total_seconds()),
            "scope": scopes if isinstance(scopes, str) else " ".join(scopes),
            "role": role,
            "organisation": organisation,
            "application": application,
        }
        payload = {name: value for name, value in (usual | claims).items() if value is not None}
        key = self._keys()[-1]
        return jwt.encode({"alg": ALGORITHM, "kid": key["kid"]}, payload, ECKey.import_key(key))

    def rotate(self) -> None:
        """Signs with a new key from now on. Earlier keys stay published, so their tokens stay valid."""
        write_private(self._keys_file, json.dumps([*self._keys(), _new_key()]))

    def jwks(self) -> dict[str, Any]:
        return {"keys": [ECKey.import_key(key).as_dict(private=False) for key in self._keys()]}

    def _keys(self) -> list[dict[str, Any]]:
        stored = read_or_create(self._keys_file, lambda: json.dumps([_new_key()]).encode())
        return list(json.loads(stored))


def _new_key() -> dict[str, Any]:
    key = ECKey.generate_key("P-256", {"use": "sig", "alg": ALGORITHM}, auto_kid=True)
    return dict(key.as_dict(private=True))
