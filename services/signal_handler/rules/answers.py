"""What is kept of the body of a refusal. The receiver wrote it, so it may hold anything."""

import re
import zlib
from collections.abc import Iterable

KEPT_BYTES = 1024
# Enough to hold all of a credential that starts within the part that is kept.
READ_BYTES = 16 * 1024
HIDDEN = "•••"

_SHORTEST_CREDENTIAL = 4
_LIKE_A_BSN = re.compile(r"(?<![0-9])[0-9]{4}[ .]?[0-9]{2}[ .]?[0-9]{3}(?![0-9])|[0-9]{5,8}$")


def readable(body: bytes, encoding: str, credentials: Iterable[str]) -> str | None:
    """Its first kilobyte as text. A server that quotes the request must not show our credentials."""
    if encoding.lower() in ("gzip", "deflate"):
        try:
            body = zlib.decompressobj(32 + zlib.MAX_WBITS).decompress(body, READ_BYTES)
        except zlib.error:
            return None
    # Also without a scheme, such as Bearer.
    for secret in (part for value in credentials for part in (value, value.rpartition(" ")[2])):
        if len(secret) >= _SHORTEST_CREDENTIAL:
            body = body.replace(secret.encode(), HIDDEN.encode())
    text = body[:KEPT_BYTES].decode(errors="replace").replace("\r\n", "\n")
    return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in text).strip() or None


def without_bsns(answer: str | None) -> str | None:
    """Hides each number of nine digits, and one that was cut off at the end."""
    return answer and _LIKE_A_BSN.sub(HIDDEN, answer)
