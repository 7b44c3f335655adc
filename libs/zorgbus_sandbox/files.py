"""Files that hold keys and passwords: readable by their owner only, and never seen half-written."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def _draft(path: Path, content: bytes) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)


def write_private(path: Path, content: str | bytes) -> None:
    with _draft(path, content.encode() if isinstance(content, str) else content) as draft:
        draft.replace(path)


def read_or_create(path: Path, create: Callable[[], bytes]) -> bytes:
    """The file's content, made on first use. Processes that race to make it all get the winner's."""
    if not path.exists():
        with _draft(path, create()) as draft, suppress(FileExistsError):
            path.hardlink_to(draft)
    return path.read_bytes()
