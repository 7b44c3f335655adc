"""A local stack, found by its folder. Whoever can read that folder holds the key of the stack's issuer."""

import json
import time
from collections.abc import Mapping
from pathlib import Path

import aiohttp

from zorgbus.client.environment import NotConfigured

_TOKEN_SECONDS = 3600


class LocalStack:
    """Gives the addresses in stack.json, and signs tokens with `claims`."""

    def __init__(self, folder: Path, claims: Mapping[str, str | None]) -> None:
        self._folder = folder.expanduser().resolve()
        self._claims = {name: value for name, value in claims.items() if value is not None}
        self._token, self._renew_at = "", 0
        if not _is_locked(self._folder / "stack.lock"):
            raise NotConfigured(no_stack_in(folder))
        try:
            self._description = json.loads((self._folder / "stack.json").read_bytes())
        except FileNotFoundError:
            raise NotConfigured(f"The stack in {folder} is still starting, or is stopping.") from None

    def url(self, service: str) -> str:
        if service not in self._description["services"]:
            raise NotConfigured(f"The stack in {self._folder} does not run {service}.")
        return str(self._description["services"][service]["url"])

    async def token(self, session: aiohttp.ClientSession, refused: str | None = None) -> str:
        now = int(time.time())
        if self._token == refused or now >= self._renew_at:
            self._token, self._renew_at = self._signed(now), now + _TOKEN_SECONDS // 2
        return self._token

    def _signed(self, now: int) -> str:
        # Imported late, because only a local stack needs it and it is slow to load.
        from joserfc import jwt
        from joserfc.jwk import ECKey

        key = json.loads((self._folder / "sandbox/issuer/keys.json").read_bytes())[-1]
        usual = {"iss": self._description["issuerUrl"], "aud": "zorgbus", "iat": now}
        claims = {**usual, "exp": now + _TOKEN_SECONDS, **self._claims}
        return jwt.encode({"alg": key["alg"], "kid": key["kid"]}, claims, ECKey.import_key(key))


def no_stack_in(folder: Path) -> str:
    """What to do about it. The folder in which a stack was started is easily taken for the stack's own."""
    if _is_locked((usual := folder / ".zorgbus").expanduser() / "stack.lock"):
        return f"No stack runs in {folder}, but one does in {usual}. Give that folder."
    return f"No stack runs in {folder}. Start one with: zorgbus up --dir {folder}"


def _is_locked(path: Path) -> bool:
    """A stack holds its lock while it runs. One that was killed leaves its stack.json behind."""
    import fcntl  # Windows lacks it, and the rest of the client does not need it.

    try:
        with path.open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except (FileNotFoundError, NotADirectoryError):
        pass
    return False
