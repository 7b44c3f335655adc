"""A fill as a caller of the API drives it. The command line and the demo use this."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from zorgbus.client.api import Api, ApiError

Json = dict[str, Any]

_BUSY = ("checking", "asking", "waiting", "writing-files", "importing")


async def follow(api: Api, fill: Json, seen: Callable[[Json], object] = lambda _: None) -> Json:
    """Waits until the fill needs a person again. Raises if it came to rest on an error."""
    pause = 0.05
    while fill["state"] in _BUSY:
        seen(fill)
        await asyncio.sleep(pause)
        pause = min(pause * 1.5, 1)
        fill = await api.get(f"/v1/fills/{fill['id']}")
    if fill["errorCode"]:
        raise ApiError(422, fill["errorCode"], fill["error"], fill)
    return fill


async def upload_and_check(api: Api, file: Path, options: Json | None = None) -> Json:
    name = "".join(filter(str.isprintable, file.name))[:255]
    fill = await api.upload("/v1/fills", file, name=name)
    return await follow(api, await api.put(f"/v1/fills/{fill['id']}/columns", options or {}))


async def download(api: Api, fill: Json, to: Path, *, plain: bool = False, registered: bool = False) -> Path:
    """As CSV or xlsx, by the name's ending.

    `plain` gives a CSV for programs. `registered` adds the registered name, address and date of death.
    """
    path, format = f"/v1/fills/{fill['id']}", to.suffix.lower().lstrip(".")
    query = {"format": format, "plain": plain, "registered": registered}
    try:
        return await api.download(f"{path}/result", to, **query)
    except ApiError as error:
        if error.code != "workbook-not-prepared":
            raise
    await api.wait_for_job((await api.request("POST", f"{path}/workbook", {"registered": registered}))["id"])
    return await api.download(f"{path}/result", to, **query)
