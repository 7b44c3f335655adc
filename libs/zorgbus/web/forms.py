"""What was typed in a form, and what is wrong with it."""

import re
from collections.abc import AsyncIterator, Callable, Mapping
from datetime import datetime
from types import TracebackType
from typing import Any, Self, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.alias_generators import to_snake
from pydantic_core import ErrorDetails
from starlette.datastructures import FormData, ImmutableMultiDict, UploadFile

from zorgbus.contracts.calendar import AMSTERDAM
from zorgbus.contracts.problems import FieldError, Problem
from zorgbus.runtime.access_log.attempts import refused_with
from zorgbus.web.languages import N_

M = TypeVar("M", bound=BaseModel)

_REQUIRED = N_("Fill this in.")
_DATE = N_("Enter a date that exists.")
_FAULTS = {
    "missing": _REQUIRED,
    "int_parsing": N_("Enter a whole number."),
    "decimal_parsing": N_("Enter a number."),
    "greater_than": N_("Enter more than %(gt)s."),
    "greater_than_equal": N_("Enter %(ge)s or more."),
    "less_than_equal": N_("Enter %(le)s or less."),
    "string_too_short": N_("Use at least %(min_length)s characters."),
    "string_too_long": N_("Use at most %(max_length)s characters."),
    "bsn": N_("This is not a BSN: it fails the eleven test."),
    "period": N_("Choose an end that comes after the start."),
    "date_from_datetime_parsing": _DATE,
    "datetime_from_date_parsing": _DATE,
    "literal_error": N_("Choose one from the list."),
    "enum": N_("Choose one from the list."),
}
# By the start of the pattern, in contracts/identifiers.py, that the value does not match.
_PATTERNS = {
    "^[0-9]{4}$": N_("Enter four digits."),
    "^[0-9]{8}$": N_("Enter eight digits."),
    "^[0-9]{9}$": N_("Enter nine digits."),
    r"^[0-9]{2}\.": N_("Enter a role code such as 01.015."),
    "^[A-Za-z0-9]": N_("Use letters, digits and . _ : - only, without spaces."),
    "": N_("This holds a character that is not allowed."),
}


def refuse(field: str, message: str) -> Problem:
    return Problem(400, "invalid-request", message, errors=[FieldError(field=field, message=message)])


class Form:
    """As a context, it catches a refusal and keeps it for the page that is shown next."""

    def __init__(
        self, data: ImmutableMultiDict[str, Any], gettext: Callable[..., str], say: Callable[[str], str]
    ) -> None:
        self.errors: dict[str, str] = {}
        self.refusal: str | None = None
        self.status = 200
        self._data = data
        self._gettext = gettext
        self._say = say

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        if not isinstance(error, Problem) or error.code in ("not-found", "missing-scope"):
            return False
        self.status = error.status
        refused_with(error.code)
        for fault in error.errors:
            self.errors.setdefault(_field(fault.field), _sentence(self._say(fault.message)))
        self.refusal = None if self.errors else self._say(error.detail)
        return True

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def text(self, name: str) -> str:
        value = self._data.get(name)
        return value.strip() if isinstance(value, str) else ""

    def private(self, name: str) -> str | None:
        """A value that may be a BSN, which people also write in groups. It is never read from a URL."""
        text = self.text(name) if isinstance(self._data, FormData) else ""
        digits = re.sub(r"[\s.-]", "", text)
        return digits if len(digits) == 9 and digits.isdecimal() else text or None

    def words(self, name: str) -> list[str]:
        """A list as people type or paste it: with spaces, commas, semicolons or line ends."""
        return re.findall(r"[^\s,;]+", self.text(name))

    def checked(self, name: str) -> bool:
        """A checkbox follows a hidden empty field of the same name, so that 'off' is sent too."""
        return bool(self.text(name))

    def value(self, name: str, type_: Any) -> Any:
        try:
            return TypeAdapter(type_).validate_python(self.text(name) or None)
        except ValidationError as error:
            raise refuse(name, self._explain(error.errors()[0])) from None

    def moment(self, name: str) -> datetime | None:
        typed: datetime | None = self.value(name, datetime | None)
        if typed and not 1970 < typed.year < 9999:
            raise refuse(name, self._gettext(_DATE))
        return typed and typed.replace(tzinfo=typed.tzinfo or AMSTERDAM)

    def parse(self, model: type[M], **given: object) -> M:
        """Each of the model's fields from the input of the same name. An empty one is left out."""
        typed = {name: text for name in model.model_fields if (text := self.text(name))}
        try:
            return model.model_validate(typed | given)
        except ValidationError as error:
            faults = [
                FieldError(field=str((*fault["loc"], "")[0]), message=self._explain(fault))
                for fault in error.errors()
            ]
            raise Problem(400, "invalid-request", faults[0].message, errors=faults) from None

    def file(self, name: str = "file", limit: int | None = None) -> tuple[str, AsyncIterator[bytes]]:
        """The name and content of an upload. `limit` is for one below that of its router."""
        upload = self._data.get(name)
        if not isinstance(upload, UploadFile) or not upload.filename:
            raise refuse(name, self._gettext("Choose a file."))
        if not upload.size:
            raise refuse(name, self._gettext("This file is empty. Choose another."))
        if limit and upload.size > limit:
            raise refuse(name, self._gettext("This file is too large."))
        return "".join(filter(str.isprintable, upload.filename))[-200:], _chunks(upload)

    def filled(self) -> Mapping[str, str]:
        """What a link or button to another page of the same list has to repeat."""
        return {
            name: text for name in self._data if name not in ("csrf", "page") and (text := self.text(name))
        }

    def sent(self) -> list[tuple[str, str]]:
        """All of it but files, to send it again."""
        return [(name, value) for name, value in self._data.multi_items() if isinstance(value, str)]

    def _explain(self, fault: ErrorDetails) -> str:
        context = fault.get("ctx", {})
        if fault["input"] is None:
            return self._gettext(_REQUIRED)
        if fault["type"] == "string_pattern_mismatch":
            return self._gettext(next(v for k, v in _PATTERNS.items() if context["pattern"].startswith(k)))
        if fault["type"] in _FAULTS:
            return self._gettext(_FAULTS[fault["type"]], **context)
        return fault["msg"].removeprefix("Value error, ")


async def _chunks(upload: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await upload.read(1024 * 1024):
        yield chunk


def _field(path: str) -> str:
    return to_snake(path.rpartition(".")[2])


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")
