"""Calling bsn-fill, and following a fill until it needs a person."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from zorgbus_cli.commands.bsn.options import Json
from zorgbus_cli.errors import CommandError
from zorgbus_cli.output import plain as as_plain
from zorgbus_cli.output import show
from zorgbus_cli.progress import working
from zorgbus_cli.target import call

if TYPE_CHECKING:
    from zorgbus.client.long_work import BsnFill
    from zorgbus.client.models.bsn_fill import Fill

T = TypeVar("T")


def call_service(dir: Path | None, organisation: str, work: Callable[["BsnFill"], Awaitable[T]]) -> T:
    from zorgbus.client import ApiError

    try:
        return call(dir, "bsn", lambda bus: work(bus.bsn_fill), organisation=organisation)
    except ApiError as error:
        if error.code == "no-appointment":
            raise CommandError(
                "This route needs an appointment: give --contact, --email and --phone. A short list can take "
                "--route look-up instead. The list is uploaded, so go on with `zorgbus bsn start FILL`."
            ) from None
        raise


async def standing(
    service: "BsnFill", fill: "Fill", reason: Any = None, limit: int = 20
) -> tuple[Json, list[str]]:
    """The fill with what needs attention, as JSON and in words."""
    from zorgbus_cli.printing.patient_lists import attention_lines, fill_lines

    data = as_plain(fill)
    if fill.state in ("uploaded", "checking", "erased"):
        return data | {"attention": None, "review": []}, list(fill_lines(data, []))
    waiting = as_plain((await service.list_rows(fill.id, state="review", reason=reason, limit=limit)).rows)
    attention = as_plain(await service.count_reasons_and_flags(fill.id))
    summary, *rows = fill_lines(data, waiting)
    return data | {"attention": attention, "review": waiting}, [summary, *attention_lines(attention), *rows]


async def see_through(
    service: "BsnFill", fill: "Fill", out: Path | None, plain: bool, registered: bool, as_json: bool
) -> None:
    fill = await _follow(service, fill)
    data, lines = await standing(service, fill)
    written: list[Path] = []
    try:
        if fill.state == "awaiting-answers":
            for each in (await service.list_question_files(fill.id)).question_files:
                if each.state == "open":
                    target = (out.parent if out else Path()) / Path(each.name).name
                    await service.download_question_file(fill.id, each.number, target)
                    written.append(target)
                    lines.append(f"Upload {target} at SBV-Z, then: zorgbus bsn answers {fill.id} ANSWER_FILE")
        elif out:
            with working(f"Writing {out.name}"):
                written.append(await service.save_result(fill, out, plain=plain, registered=registered))
            lines.append(f"Wrote {out}")
    finally:  # where the fill stands is worth knowing also when its file could not be written
        show(data | {"written": written}, as_json, lines)


async def _follow(service: "BsnFill", fill: "Fill") -> "Fill":
    from zorgbus_cli.printing.patient_lists import Progress

    # A fill may wait hours for its appointment, and a log should say so too.
    announce = Progress(lambda line: typer.echo(line, err=True))
    with working(fill.state) as update:

        def seen(now: "Fill") -> None:
            update(f"{now.state}: {now.to_ask:,} rows to go", now.rows - now.to_ask, now.rows or None)
            if now.resumes_at:
                announce(as_plain(now))

        return await service.wait_for_fill(fill, seen)
