"""One service's API: JSON in and out, files up and down, and problem+json as an exception."""

import asyncio
import json
import shutil
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import ExitStack, asynccontextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, BinaryIO, Protocol, Self
from uuid import UUID

import aiohttp

from zorgbus.contracts.jobs import JobState, JobStatus

Params = Mapping[str, object]


class ApiError(Exception):
    """A refusal, a failed job, or (with status 0) a service that could not be reached."""

    def __init__(self, status: int, code: str, detail: str, problem: dict[str, Any] | None = None) -> None:
        super().__init__(f"{detail} ({code})")
        self.status = status
        self.code = code
        self.detail = detail
        self.problem = problem or {}


class TokenSource(Protocol):
    async def token(self, session: aiohttp.ClientSession, refused: str | None = None) -> str:
        """A token that is valid now. `refused` is one that a service has just answered 401 to."""


class Api:
    """Use it in `async with`. Keyword arguments of the verbs become the query; None is left out."""

    def __init__(
        self, url: str, token: str | TokenSource, session: aiohttp.ClientSession | None = None
    ) -> None:
        self.url = url.rstrip("/")
        self._source = None if isinstance(token, str) else token
        self._authorization = _bearer(token) if isinstance(token, str) else {}
        self._session = session
        self._owns_session = session is None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._owns_session and self._session:
            await self._session.close()
            self._session = None

    async def get(self, path: str, /, **query: object) -> Any:
        return await self.request("GET", path, query)

    async def post(self, path: str, body: object = None, /, **query: object) -> Any:
        return await self.request("POST", path, query, json=body)

    async def put(self, path: str, body: object, /, **query: object) -> Any:
        return await self.request("PUT", path, query, json=body)

    async def patch(self, path: str, body: object, /, **query: object) -> Any:
        return await self.request("PATCH", path, query, json=body)

    async def delete(self, path: str, /, **query: object) -> Any:
        return await self.request("DELETE", path, query)

    async def upload(self, path: str, file: Path, /, *, method: str = "POST", **query: object) -> Any:
        """Streams a file as the request's body."""
        headers = {"Content-Type": "application/octet-stream"}
        return await self.request(method, path, query, data=file, headers=headers)

    async def download(self, path: str, to: Path, /, **query: object) -> Path:
        async with self.open("GET", path, query) as answer:
            await save(answer, to)
        return to

    async def wait_for_job(
        self, job_id: UUID | str, progress: Callable[[JobStatus], None] = lambda _: None
    ) -> JobStatus:
        """Returns a job that is done, and raises for one that failed or was cancelled."""
        pause = 0.05
        while not (job := JobStatus.model_validate(await self.get(f"/v1/jobs/{job_id}"))).finished:
            progress(job)
            await asyncio.sleep(pause)
            pause = min(pause * 1.5, 0.5)
        if job.state is not JobState.DONE:
            raise ApiError(422, job.error_code or job.state, job.error or f"The job was {job.state}.")
        return job

    async def request(self, method: str, path: str, query: Params | None = None, **options: Any) -> Any:
        async with self.open(method, path, query, **options) as answer:
            body = await answer.read()
            return json.loads(body) if body else None

    @asynccontextmanager
    async def open(
        self, method: str, path: str, query: Params | None = None, **options: Any
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        """A successful answer, for callers that need its headers or its raw body."""
        if self._session is None:
            self._session = aiohttp.ClientSession(
                timeout=aiohttp.ClientTimeout(sock_connect=10, sock_read=300)
            )
        params = [
            (key, str(value).lower() if isinstance(value, bool) else str(value))
            for key, given in (query or {}).items()
            for value in (given if isinstance(given, list) else [given])  # a list repeats its key
            if value is not None
        ]
        session, source, refused = self._session, self._source, None
        headers, data = options.pop("headers", {}), options.pop("data", None)
        # A stream that the caller opened cannot be sent twice.
        may_repeat = source is not None and isinstance(data, Path | bytes | str | None)
        try:
            while True:
                token = await source.token(session, refused) if source else None
                authorization = _bearer(token) if token else self._authorization
                with ExitStack() as files:
                    async with session.request(
                        method,
                        self.url + path,
                        params=params,
                        headers={**authorization, **headers},
                        data=files.enter_context(data.open("rb")) if isinstance(data, Path) else data,
                        **options,
                    ) as answer:
                        if answer.status == 401 and may_repeat and refused is None:
                            refused = token
                            continue
                        if answer.status >= 400:
                            raise await _refusal(answer)
                        yield answer
                        return
        except (aiohttp.ClientError, TimeoutError) as error:
            raise ApiError(0, "unreachable", f"No answer from {self.url}: {error}") from error


async def save(answer: aiohttp.ClientResponse, to: Path | str | BinaryIO) -> None:
    """Writes nothing until all has come, because half a table would pass for a whole one."""
    with TemporaryFile() as whole:
        async for chunk in answer.content.iter_any():
            whole.write(chunk)
        whole.seek(0)
        with Path(to).open("wb") if isinstance(to, Path | str) else nullcontext(to) as file:
            shutil.copyfileobj(whole, file)


def _bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"} if token else {}


async def _refusal(answer: aiohttp.ClientResponse) -> ApiError:
    try:
        problem = dict(json.loads(await answer.read()))
    except (ValueError, TypeError):
        problem = {}
    if "code" in problem and "detail" in problem:
        return ApiError(answer.status, problem["code"], problem["detail"], problem)
    detail = f"The server answered {answer.status} {answer.reason}."
    return ApiError(answer.status, "http-error", detail, problem)
