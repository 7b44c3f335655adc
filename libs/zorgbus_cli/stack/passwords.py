"""Passwords that are random per folder and the same on every start."""

import hmac
import secrets
from pathlib import Path

from zorgbus_sandbox.files import read_or_create


def password(folder: Path, name: str) -> str:
    seed = read_or_create(folder / "secret", lambda: secrets.token_hex(32).encode())
    return hmac.new(seed, name.encode(), "sha256").hexdigest()
