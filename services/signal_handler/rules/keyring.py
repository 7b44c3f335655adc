"""Secrets and credentials as they are stored: `key:NAME:FERNET-TOKEN`, or plain where there is no key."""

import base64
import hmac
from collections.abc import Sequence

from cryptography.fernet import Fernet, InvalidToken

ENCRYPTED = "key:"


class UnreadableSecret(Exception):
    def __init__(self) -> None:
        super().__init__("no key in ZORGBUS_SECRET_KEYS opens the signing secret or credentials")


class Keyring:
    """The first key encrypts, and each decrypts."""

    def __init__(self, keys: Sequence[str] = ()) -> None:
        self._ciphers = {
            f"{ENCRYPTED}{_derive(key, 'name').hex()[:8]}:": Fernet(
                base64.urlsafe_b64encode(_derive(key, "cipher"))
            )
            for key in keys
        }
        self.current_prefix = next(iter(self._ciphers), None)

    def encrypt(self, secret: str) -> str:
        if self.current_prefix is None:
            return secret
        return self.current_prefix + self._ciphers[self.current_prefix].encrypt(secret.encode()).decode()

    def opened(self, stored: str) -> str | None:
        """None when no key opens it."""
        if not stored.startswith(ENCRYPTED):
            return stored
        prefix, colon, token = stored.rpartition(":")
        try:
            return self._ciphers[prefix + colon].decrypt(token).decode()
        except (KeyError, InvalidToken):
            return None

    def decrypt(self, stored: str) -> str:
        if (secret := self.opened(stored)) is None:
            raise UnreadableSecret
        return secret

    def signing(self, stored: Sequence[str]) -> list[str]:
        """The current secret must open. The previous need not: a rotation is the way out of a lost key."""
        return [*map(self.decrypt, stored[:1]), *filter(None, map(self.opened, stored[1:]))]


def _derive(key: str, purpose: str) -> bytes:
    return hmac.digest(key.encode(), f"zorgbus signing secrets: {purpose}".encode(), "sha256")


NO_KEYS = Keyring()
