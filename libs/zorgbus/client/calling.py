"""What the generated calls and models are built on."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, BinaryIO
from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel, ConfigDict, PlainSerializer
from pydantic_core import to_jsonable_python

from zorgbus.client.api import Api, ApiError, save
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.model import Model
from zorgbus.tables.formats import Format

Amount = Annotated[Decimal, PlainSerializer(lambda amount: f"{amount:f}", when_used="json")]
Destination = Path | str | BinaryIO
_TABLE_ENDINGS = {one.media_type.partition(";")[0]: one.suffix for one in (Format.CSV, Format.XLSX)}


class OpenModel(Model):
    """Keeps the fields that a newer service adds."""

    model_config = ConfigDict(extra="allow", defer_build=True)


class Calls:
    def __init__(self, api: Api) -> None:
        self.api = api

    async def wait_for_job(
        self, job_id: UUID | str, progress: Callable[[JobStatus], None] = lambda _: None
    ) -> JobStatus:
        """Returns a job that is done, and raises for one that failed or was cancelled."""
        return await self.api.wait_for_job(job_id, progress)

    async def failing_checks(self) -> list[str]:
        """What keeps the service from being ready, such as its database. Raises if it does not answer."""
        try:
            await self.api.get("/readyz")
        except ApiError as error:
            checks = error.problem.get("checks", {})
            if failing := [name for name, passed in checks.items() if not passed]:
                return failing
            raise
        return []

    async def _call(self, method: str, path: str, query: object = None, **content: Any) -> Any:
        return await self.api.request(method, path, as_json(query), **_content(**content))

    async def _download(
        self, to: Destination, method: str, path: str, query: object = None, **content: Any
    ) -> None:
        async with self.api.open(method, path, as_json(query), **_content(**content)) as answer:
            if isinstance(to, Path | str):
                _require_fitting_name(Path(to), answer.content_type)
            await save(answer, to)


def _require_fitting_name(path: Path, media_type: str) -> None:
    """Excel cannot open a CSV that is named as a workbook, nor the other way round."""
    right, given = _TABLE_ENDINGS.get(media_type), path.suffix.lower()
    if right and given != right and given in _TABLE_ENDINGS.values():
        raise ValueError(f"The service gives a {right} file, so it was not saved as {path.name}.")


def _content(
    body: object = None, file: Path | bytes | None = None, media_type: str = "application/json"
) -> dict[str, Any]:
    if file is not None:
        # A name given as text is a file's name too, and must not be sent as its content.
        data = file if isinstance(file, bytes) else Path(file)
        return {"data": data, "headers": {"Content-Type": "application/octet-stream"}}
    return {} if body is None else {"json": as_json(body), "headers": {"Content-Type": media_type}}


def as_json(value: object) -> Any:
    """As it is on the wire. Of a model, that is the fields which were given."""
    match value:
        case BaseModel():
            return value.model_dump(mode="json", exclude_unset=True)
        case Mapping():
            return {key: as_json(item) for key, item in value.items()}
        case list():
            return [as_json(item) for item in value]
        case Decimal():
            return f"{value:f}"
    return to_jsonable_python(value)


def given(fields: Mapping[str, object]) -> dict[str, object]:
    """Without those that are None, so that the service applies its own defaults."""
    return {name: value for name, value in fields.items() if value is not None}


def segment(value: object) -> str:
    """One part of a path. Nothing in it can make the request reach another route."""
    if (text := str(value)) in ("", ".", ".."):
        raise ApiError(400, "invalid-request", f"{text!r} is not an id.")
    return quote(text, safe="")


async def paged(
    fetch: Callable[..., Awaitable[Any]],
    field: str,
    cursor_name: str,
    cursor_of: Callable[[Any], object] | None = None,
) -> AsyncIterator[Any]:
    """The items in `field` of each page. The cursor is the page's `next`, or comes from its last item."""
    cursor = None
    while True:
        page = await fetch(**{cursor_name: cursor})
        items = getattr(page, field)
        for item in items:
            yield item
        if cursor_of and not items:
            return
        cursor = cursor_of(items[-1]) if cursor_of else page.next
        if cursor is None:
            return
