"""One POST on one connection, and what is read of its answer."""

import asyncio
from contextlib import suppress
from datetime import timedelta
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import aiohttp
from aiohttp.http import HttpProcessingError

from signal_handler.rules.answers import READ_BYTES, readable
from signal_handler.rules.retries import Outcome, outcome_of
from zorgbus.contracts.calendar import now
from zorgbus.runtime.outbound import as_registered

BODY_SECONDS = 0.2
REFUSAL_SECONDS = 1

_NO_TIMEOUT = aiohttp.ClientTimeout()  # the caller's deadline covers both of its tries
_PUBLIC_HEADERS = ("Content-Type", "traceparent", "webhook-id", "webhook-timestamp", "webhook-signature")
_BROKEN_BODY = (aiohttp.ClientError, HttpProcessingError, OSError)


class Answer(NamedTuple):
    status: int
    retry_after: timedelta | None = None
    text: str | None = None


async def request(session: aiohttp.ClientSession, url: str, headers: dict[str, str], body: bytes) -> Answer:
    async with session.post(
        as_registered(url),
        data=body,
        headers=headers,
        allow_redirects=False,
        timeout=_NO_TIMEOUT,
        auto_decompress=False,
    ) as answer:
        if outcome_of(answer.status) is not Outcome.DELIVERED:
            credentials = [value for name, value in headers.items() if name not in _PUBLIC_HEADERS]
            text = readable(await _start_of(answer), answer.headers.get("Content-Encoding", ""), credentials)
            return Answer(answer.status, _retry_after(answer.headers.get("Retry-After")), text)
        if not answer.content.is_eof():
            # Only the status counts. Reading a short body lets the connection be used again.
            with suppress(*_BROKEN_BODY):
                await asyncio.wait_for(answer.content.wait_eof(), BODY_SECONDS)
        return Answer(answer.status)


async def _start_of(answer: aiohttp.ClientResponse) -> bytes:
    """As much as came before the body ended, broke or stalled."""
    start = b""
    with suppress(*_BROKEN_BODY):
        async with asyncio.timeout(REFUSAL_SECONDS):
            while len(start) < READ_BYTES and (chunk := await answer.content.read(READ_BYTES - len(start))):
                start += chunk
    return start


def _retry_after(header: str | None) -> timedelta | None:
    if header is None:
        return None
    try:
        delay = (
            timedelta(seconds=int(header)) if header.isdecimal() else parsedate_to_datetime(header) - now()
        )
    except (ValueError, TypeError, OverflowError):
        return None
    return delay if delay > timedelta() else None
