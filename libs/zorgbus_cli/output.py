"""Data goes to standard output, as text or as JSON. Remarks go to standard error."""

import json
from collections.abc import AsyncIterable, Callable, Iterable, Mapping
from typing import Annotated, Any, TypeVar

import typer

T = TypeVar("T")

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
AsJsonLines = Annotated[bool, typer.Option("--json", help="Print JSON, one object on each line.")]
AlwaysJson = Annotated[bool, typer.Option("--json", help="This command prints JSON with or without it.")]


def plain(data: object) -> Any:
    """A model, or a collection of models, as its JSON has it."""
    from zorgbus.client.calling import as_json

    return as_json(data)


def print_json(data: object) -> None:
    typer.echo(json.dumps(data, default=plain))


def show(data: object, as_json: bool, text: str | Iterable[str]) -> None:
    if as_json:
        print_json(data)
    else:
        typer.echo(text if isinstance(text, str) else "\n".join(text))


def remark(text: str) -> None:
    typer.echo(f"zorgbus: {text}", err=True)


def facts(values: Mapping[str, object]) -> list[str]:
    """A line for each value that is present, behind its label."""
    width = max(map(len, values)) + 2
    return [f"{label + ':':{width}}{_cell(one)}" for label, one in values.items() if one not in (None, [])]


async def show_all(
    items: AsyncIterable[T] | Iterable[T],
    as_json: bool,
    columns: Callable[[T], Mapping[str, object]],
    none: str,
) -> None:
    """A table with the `columns` of each item. An empty list gets the remark `none`."""
    found = [item async for item in items] if isinstance(items, AsyncIterable) else list(items)
    if not found:
        remark(none)
    elif as_json:
        for item in found:
            print_json(item)
    else:
        rows = [list(columns(found[0])), *([_cell(one) for one in columns(item).values()] for item in found)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _cell(value: object) -> str:
    """On one line, and without characters that a terminal would obey."""
    from datetime import datetime

    from zorgbus.contracts.calendar import AMSTERDAM

    match value:
        case None | []:
            return "-"
        case bool():
            return "yes" if value else "no"
        case list():
            return ", ".join(map(_cell, value))
        case datetime():
            return f"{value.astimezone(AMSTERDAM):%Y-%m-%d %H:%M}"
    return "".join(character if character.isprintable() else " " for character in str(value))
