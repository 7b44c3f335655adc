"""The base of every JSON shape: snake_case in Python, camelCase on the wire."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints
from pydantic.alias_generators import to_camel

# PostgreSQL cannot store a NUL, and no identifier or name needs a control character.
Text = Annotated[str, StringConstraints(min_length=1, max_length=255, pattern=r"^[^\x00-\x1f\x7f]*$")]


class Model(BaseModel):
    """Ignores unknown fields, so that an older reader survives a newer writer."""

    model_config = ConfigDict(
        alias_generator=to_camel,
        validate_by_name=True,
        serialize_by_alias=True,
        hide_input_in_errors=True,
        frozen=True,
    )


class StrictModel(Model):
    """For what a person writes: a misspelt field is an error, not a filter that silently does nothing."""

    model_config = ConfigDict(extra="forbid")


def field_path(location: Sequence[int | str]) -> str:
    """Pydantic's location of an error as `data.excluded.roles[0]`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
