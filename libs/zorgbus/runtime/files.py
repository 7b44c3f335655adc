"""Files live in the database, in chunks, so that any replica can read them in constant memory."""

import asyncio
import hashlib
from collections.abc import AsyncIterable, AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID, uuid4

from zorgbus.contracts.problems import not_found
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.lifecycle import Unavailable

CHUNK_BYTES = 1024 * 1024
UNCLAIMED = timedelta(days=1)


@dataclass(frozen=True)
class StoredFile:
    id: UUID
    size: int
    sha256: str


class Files:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def save(self, source: AsyncIterable[bytes] | Path) -> StoredFile:
        """Stores a file. It is removed after a day, unless the transaction that refers to it calls `keep`."""
        file_id, digest, size = uuid4(), hashlib.sha256(), 0
        await self._database.execute(
            "INSERT INTO files (id, expires_at) VALUES ($1, now() + $2)", file_id, UNCLAIMED
        )
        try:
            async for chunk in _read(source) if isinstance(source, Path) else _even_chunks(source):
                await self._database.execute(
                    "INSERT INTO file_chunks VALUES ($1, $2, $3)", file_id, size // CHUNK_BYTES, chunk
                )
                digest.update(chunk)
                size += len(chunk)
        except Exception:
            with suppress(Unavailable):
                await self._database.execute("DELETE FROM files WHERE id = $1", file_id)
            raise
        stored = StoredFile(file_id, size, digest.hexdigest())
        await self._database.execute(
            "UPDATE files SET size = $2, sha256 = $3 WHERE id = $1", file_id, size, stored.sha256
        )
        return stored

    async def keep(self, tx: Connection, file_id: UUID, period: timedelta | None = None) -> None:
        """Keeps the file for `period` from now. Without a period, it stays until it is deleted."""
        await tx.execute("UPDATE files SET expires_at = now() + $2 WHERE id = $1", file_id, period)

    async def delete(self, tx: Connection, *file_ids: UUID | None) -> None:
        await tx.execute("DELETE FROM files WHERE id = ANY($1)", file_ids)

    async def chunks(self, file_id: UUID) -> AsyncIterator[bytes]:
        size = await self._database.fetchval("SELECT size FROM files WHERE id = $1", file_id)
        if size is None:
            raise not_found("file")
        for number in range(-(-size // CHUNK_BYTES)):
            chunk = await self._database.fetchval(
                "SELECT data FROM file_chunks WHERE file_id = $1 AND number = $2", file_id, number
            )
            if chunk is None:
                raise not_found("file")
            yield chunk

    @asynccontextmanager
    async def on_disk(self, file_id: UUID) -> AsyncIterator[Path]:
        """A private copy, in a scratch folder that is removed afterwards."""
        with TemporaryDirectory(prefix="zorgbus-") as folder:
            path = Path(folder) / "file"
            with path.open("wb") as copy:
                async for chunk in self.chunks(file_id):
                    await asyncio.to_thread(copy.write, chunk)
            yield path

    async def remove_expired(self) -> None:
        await self._database.delete_in_steps(
            "DELETE FROM files WHERE id IN (SELECT id FROM files WHERE expires_at < now() LIMIT 1)"
        )


async def _read(path: Path) -> AsyncIterator[bytes]:
    with path.open("rb") as file:
        while chunk := await asyncio.to_thread(file.read, CHUNK_BYTES):
            yield chunk


async def _even_chunks(source: AsyncIterable[bytes]) -> AsyncIterator[bytes]:
    buffer = bytearray()
    async for piece in source:
        buffer += piece
        while len(buffer) >= CHUNK_BYTES:
            yield bytes(buffer[:CHUNK_BYTES])
            del buffer[:CHUNK_BYTES]
    if buffer:
        yield bytes(buffer)
