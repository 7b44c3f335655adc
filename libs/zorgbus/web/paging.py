"""Lists are paged by key, so that a late page costs what the first does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from zorgbus.contracts.problems import not_found

PAGE_SIZE = 50
_REMEMBERED_PAGES = 40
_SEPARATOR = "~"

T = TypeVar("T")


@dataclass(frozen=True)
class Page(Generic[T]):
    """`previous` and `next` are values for the `page` parameter, or None at either end."""

    rows: Sequence[T]
    previous: str | None
    next: str | None


class Paging:
    """The `page` parameter holds the keys at which the pages so far began, which gives the way back."""

    limit = PAGE_SIZE + 1  # the extra row tells whether there is a next page

    def __init__(self, parameter: str) -> None:
        self._trail = parameter.split(_SEPARATOR)[-_REMEMBERED_PAGES:] if parameter else []

    def key(self, type_: Any, first: Any = None) -> Any:
        """The key of the last row before this page."""
        try:
            return TypeAdapter(type_).validate_python(self._trail[-1]) if self._trail else first
        except ValidationError:
            raise not_found("page") from None

    def page(self, rows: Sequence[T], key: Callable[[T], object]) -> Page[T]:
        """From up to `limit` rows."""
        return self.page_before(rows[:PAGE_SIZE], key(rows[PAGE_SIZE - 1]) if len(rows) > PAGE_SIZE else None)

    def page_before(self, rows: Sequence[T], next_key: object) -> Page[T]:
        """For a use case that names the next key itself."""
        return Page(
            rows,
            previous=_SEPARATOR.join(self._trail[:-1]) if self._trail else None,
            next=None if next_key is None else _SEPARATOR.join([*self._trail, str(next_key)]),
        )
