"""`zorgbus status`: whether each service is ready."""

import asyncio
from typing import TYPE_CHECKING, Any

import typer

from zorgbus_cli.output import AsJson, show
from zorgbus_cli.target import DirOption, Target

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

PATIENCE_SECONDS = 10


def status(as_json: AsJson = False, dir: DirOption = None) -> None:
    """Say whether each service is ready. Exits 1 if one is not. Needs no token."""
    from zorgbus.client import Zorgbus

    target = Target.find(dir)
    names = target.services()

    async def ask_all() -> list[dict[str, Any]]:
        async with Zorgbus(target.url, token="") as bus:
            return await asyncio.gather(*(_state(bus, name) for name in names))

    states = dict(zip(names, asyncio.run(ask_all()), strict=True))
    lines = (
        f"{name:23}{one['url']}  {'ready' if one['ready'] else 'NOT READY. ' + one['problem']}"
        for name, one in states.items()
    )
    show({"services": states}, as_json, lines)
    raise typer.Exit(0 if all(one["ready"] for one in states.values()) else 1)


async def _state(bus: "Zorgbus", name: str) -> dict[str, Any]:
    from zorgbus.client import ApiError

    service = bus.service(name)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            if not (failing := await service.failing_checks()):
                return {"ready": True, "url": service.api.url}
        problem = f"These checks fail: {', '.join(failing)}."
    except ApiError as error:
        problem = error.detail
    except TimeoutError:
        problem = f"It gave no answer in {PATIENCE_SECONDS} seconds."
    return {"ready": False, "url": service.api.url, "problem": problem}


def register(app: typer.Typer) -> None:
    app.command()(status)
