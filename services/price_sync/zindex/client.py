"""The two ways to call the web service: with a key (2.2.1), and for a filtered list (2.2.2)."""

import asyncio
import logging
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import aiohttp
from tenacity import AsyncRetrying, retry_if_exception_type, stop_after_attempt, wait_exponential
from yarl import URL

from price_sync.zindex.answers import ALL_PROPERTIES, STATUS, AnswerError, Fields, file_chunks, find_records
from price_sync.zindex.prices import KIND
from zorgbus.contracts.problems import Problem

log = logging.getLogger(__name__)

MAX_SHORT_ANSWER_BYTES = 20_000_000
MAX_DOWNLOAD_SECONDS = 3600


@dataclass(frozen=True)
class ListQuery:
    """Without filters: every record of every insurer, past and future."""

    properties: Sequence[str] = ALL_PROPERTIES
    count: int | None = None
    on: date | None = None
    withdrawn: bool | None = None
    uzovi: str | None = None
    zi: str | None = None
    start_date: date | None = None
    amount: Decimal | None = None
    status: int | None = None

    def parameters(self) -> dict[str, object]:
        return {
            "properties": ",".join(self.properties),
            **KIND,
            "format": "xml",
            "count": self.count,
            "date": _compact(self.on),
            "vervallen": None if self.withdrawn is None else "NJ"[self.withdrawn],
            "bron": self.uzovi,
            "nummer": self.zi,
            "startdatum": _compact(self.start_date),
            "bedrag": self.amount,
            STATUS: self.status,
        }


class _Passing(Exception):
    """A fault that another attempt may not meet."""


@dataclass(frozen=True)
class WebService:
    url: str
    username: str
    password: str = field(repr=False)
    attempts: int = 5
    retry_seconds: float = 2
    timeout_seconds: float = 300

    async def look_up(
        self, uzovi: str, zi: str, on: date | None = None, properties: Sequence[str] = ()
    ) -> Fields | None:
        """The record that applies on a day, by default today. None if the insurer has none."""
        key = f"soort_code=1;nummer={zi};soort_prijs=7;soort_bron=2;bron={uzovi}"
        query = {"format": "xml", "date": _compact(on), "properties": ",".join(properties) or None}
        for fields in await self._records(_with_query(f"{self.url.rstrip('/')}/{key}", query)):
            # A key without a record is repeated in the answer, with no price and no status.
            if any((fields.get(name) or "").strip() for name in ("bedrag", STATUS, "startdatum")):
                return fields
        return None

    async def search(self, query: ListQuery) -> list[Fields]:
        """A short list. Give the query a count."""
        return await self._records(_with_query(self.url, query.parameters()))

    async def download(
        self, query: ListQuery, to: Path, limit: int, progress: Callable[[int], None] = lambda _: None
    ) -> None:
        """Saves a list as it comes, gzipped or not, so that no transaction waits for the network."""
        await self._fetch(_with_query(self.url, query.parameters()), to, limit, progress)

    async def _records(self, url: URL) -> list[Fields]:
        def read(path: Path) -> list[Fields]:
            chunks = file_chunks(path, MAX_SHORT_ANSWER_BYTES)
            return [fields for found in find_records(chunks) for _, fields in found]

        with TemporaryDirectory(prefix="zorgbus-") as folder:
            path = Path(folder) / "answer"
            await self._fetch(url, path, MAX_SHORT_ANSWER_BYTES, lambda _: None)
            return await asyncio.to_thread(read, path)

    async def _fetch(self, url: URL, to: Path, limit: int, progress: Callable[[int], None]) -> None:
        retrying = AsyncRetrying(
            retry=retry_if_exception_type(_Passing),
            stop=stop_after_attempt(self.attempts),
            wait=wait_exponential(self.retry_seconds, max=60),
            before_sleep=lambda state: log.warning("Attempt %d at Z-Index failed", state.attempt_number),
            reraise=True,
        )
        try:
            await retrying(self._attempt, url, to, limit, progress)
        except _Passing as fault:
            detail = f"The price web service failed {self.attempts} times: {fault}."
            raise Problem(502, "web-service-unavailable", detail) from None

    async def _attempt(self, url: URL, to: Path, limit: int, progress: Callable[[int], None]) -> None:
        credentials = b64encode(f"{self.username}:{self.password}".encode()).decode()
        headers = {
            "Authorization": f"Basic {credentials}",
            "Accept-Encoding": "gzip",
            "User-Agent": "zorgbus",
        }
        timeout = aiohttp.ClientTimeout(MAX_DOWNLOAD_SECONDS, sock_connect=10, sock_read=self.timeout_seconds)
        try:
            async with (
                aiohttp.ClientSession(timeout=timeout, auto_decompress=False) as session,
                session.get(url, headers=headers, allow_redirects=False) as answer,
            ):
                _check_status(answer.status)
                with to.open("wb") as file:
                    async for chunk in answer.content.iter_any():
                        if file.tell() + len(chunk) > limit:
                            raise AnswerError(
                                "too-large", f"The answer is past the limit of {limit:,} bytes."
                            )
                        await asyncio.to_thread(file.write, chunk)
                        progress(file.tell())
        except aiohttp.ClientPayloadError:
            raise _Passing("the answer was cut off") from None
        except TimeoutError:
            raise _Passing("it did not answer in time") from None
        except aiohttp.ClientError as error:
            raise _Passing(str(error) or type(error).__name__) from None


def _check_status(status: int) -> None:
    if status == 401:
        variables = "ZORGBUS_ZINDEX_USERNAME and ZORGBUS_ZINDEX_PASSWORD"
        raise Problem(
            502, "web-service-unauthorised", f"The price web service answered 401. Check {variables}."
        )
    if status >= 500 or status in (408, 429):
        raise _Passing(f"it answered {status}")
    if status != 200:
        raise Problem(502, "web-service-refused", f"The price web service answered {status}.")


def _with_query(url: str, parameters: Mapping[str, object]) -> URL:
    return URL(url).with_query({name: str(value) for name, value in parameters.items() if value is not None})


def _compact(day: date | None) -> str | None:
    return day.isoformat().replace("-", "") if day else None
