"""A database remembers a migration by its name, so an edit would never reach those who ran it already."""

import hashlib
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]


def test_migrations_are_only_ever_added():
    """Add a new one's line with `sha256sum FILE >> tests/runtime/migrations.sha256`, and change no line."""
    listed = Path(__file__).with_name("migrations.sha256").read_text().splitlines()
    files = [
        file for folder in ("libs", "services") for file in (CHECKOUT / folder).rglob("migrations/*.sql")
    ]

    present = [
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.relative_to(CHECKOUT)}" for file in files
    ]

    assert sorted(present) == sorted(listed)
