"""The commands for rows that await review."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from zorgbus_cli.commands.bsn.calls import call_service, standing
from zorgbus_cli.commands.bsn.options import (
    FillId,
    Organisation,
    ReasonOption,
)
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION
from zorgbus_cli.output import AsJson, show
from zorgbus_cli.target import DirOption

if TYPE_CHECKING:
    from zorgbus.client.long_work import BsnFill


def review(
    id: FillId,
    reason: ReasonOption = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most rows to show.")] = 100,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Show the rows that await review, and how many there are for each reason."""

    async def work(service: "BsnFill") -> None:
        data, lines = await standing(service, await service.get_fill(id), reason, limit)
        show(data, as_json, lines)

    call_service(dir, organisation, work)


def decide(
    id: FillId,
    row: int,
    accept: Annotated[bool, typer.Option("--accept/--reject", show_default=False)],
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Accept or reject the BSN that was found for a row."""
    decided = call_service(
        dir, organisation, lambda service: service.decide_row(id, row, decision=_word(accept))
    )
    show(decided, as_json, f"Row {row} is {decided.state}.")


def decide_many(
    id: FillId,
    accept: Annotated[bool, typer.Option("--accept/--reject", show_default=False)],
    rows: Annotated[list[int] | None, typer.Argument(metavar="[ROW...]")] = None,
    reason: ReasonOption = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Accept or reject several rows that await review, or all that have one reason."""
    if not (rows or reason):
        raise CommandError("Name the rows, or give --reason.")
    which: dict[str, Any] = {"rows": rows or None, "reason": reason}
    done = call_service(
        dir, organisation, lambda service: service.decide_rows(id, decision=_word(accept), **which)
    )
    lines = [f"{'Accepted' if accept else 'Rejected'}: {done.decided:,}."]
    if done.left:
        lines.append(f"Left, because they conflict or have a further reason: {done.left:,}.")
    show(done, as_json, lines)


def _word(accept: bool) -> Literal["accept", "reject"]:
    return "accept" if accept else "reject"
