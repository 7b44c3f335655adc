"""Reads an answer's status line from the bytes as they arrive.

aiohttp gives no status when anything after that line is wrong, such as a header that is too long or a body
that should not be there. A receiver that said 2xx has the signal all the same.
"""

import re
from dataclasses import dataclass

_HEAD_BYTES = 4096
# After any interim answers, such as 100 Continue and 103 Early Hints.
_FINAL_STATUS = re.compile(
    rb"(?:HTTP/1\.[01] 1\d\d[^\n]*\n(?:[^\r\n]+\r?\n)*\r?\n)*HTTP/1\.[01] ([2-5]\d\d)[ \r\n]"
)


@dataclass(slots=True)
class Exchange:
    """One request, as its connection saw it."""

    connection_was_reused: bool = False
    head: bytes = b""
    is_over: bool = False

    def note(self, data: bytes) -> None:
        if len(self.head) < _HEAD_BYTES:
            self.head += data[:_HEAD_BYTES]

    @property
    def status(self) -> int | None:
        found = _FINAL_STATUS.match(self.head)
        return int(found[1]) if found else None
