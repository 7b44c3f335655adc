"""Small helpers for queries. The SQL comes from code; values always travel as parameters."""

from collections.abc import Iterable, Sequence
from typing import Self

# Returning this column has a side effect: the transaction commits without waiting for the disk, and so may be
# lost if the server crashes. It is a column because a separate SET would cost a round trip.
COMMIT_WITHOUT_WAITING_FOR_DISK = "(SELECT set_config('synchronous_commit', 'off', true)) AS waits_for_disk"


class Conditions:
    """A WHERE clause of optional filters."""

    def __init__(self) -> None:
        self.arguments: list[object] = []
        self._clauses: list[str] = []

    def argument(self, value: object) -> str:
        """The placeholder for a value."""
        self.arguments.append(value)
        return f"${len(self.arguments)}"

    def add(self, clause: str, *values: object) -> Self:
        """A clause with `{}` for each value. It is left out when a value is None."""
        if all(value is not None for value in values):
            self._clauses.append(f"({clause.format(*map(self.argument, values))})")
        return self

    def equal(self, **columns: object) -> Self:
        for column, value in columns.items():
            self.add(f"{column} = {{}}", value)
        return self

    def __str__(self) -> str:
        return " AND ".join(self._clauses) or "true"


def columns(rows: Iterable[Sequence[object]]) -> list[tuple[object, ...]]:
    """Turns one or more rows into an array for each column, to pass to `unnest($1, $2, …)`."""
    return list(zip(*rows, strict=True))


def unnest(types: str, first: int = 1) -> str:
    """SQL for the rows of `columns`, from parameter `first` on. `types` are separated by spaces.

    The subqueries hide how many rows there are. PostgreSQL would otherwise plan the statement anew for each
    small batch, which takes longer than running it.
    """
    arrays = (f"(SELECT ${number}::{type_}[])" for number, type_ in enumerate(types.split(), first))
    return f"unnest({', '.join(arrays)})"
