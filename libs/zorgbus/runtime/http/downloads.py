"""Files as request and answer bodies."""

from collections.abc import AsyncIterable, Iterable
from typing import Any
from urllib.parse import quote

from fastapi.responses import StreamingResponse

_BINARY = {"schema": {"type": "string", "format": "binary"}}

# For a route's `openapi_extra`, when it reads `body_stream`.
FILE_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}


def file_answer(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`, when it returns an `attachment`."""
    return {200: {"content": {media_type.partition(";")[0]: _BINARY for media_type in media_types}}}


def attachment(
    chunks: AsyncIterable[bytes] | Iterable[bytes], name: str, media_type: str
) -> StreamingResponse:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return StreamingResponse(chunks, media_type=media_type, headers={"Content-Disposition": disposition})
