"""Changes some of a receiver's settings. The service replaces all of them at once."""

from collections.abc import Mapping
from typing import Any

from zorgbus.client import Zorgbus
from zorgbus_cli.errors import CommandError
from zorgbus_cli.lookups import if_present

_READABLE = {"url", "max_in_flight", "max_per_second", "batch_size"}


async def change_receiver(
    bus: Zorgbus, id: str, changes: Mapping[str, Any], *, drop_credentials: bool = False
) -> str:
    """Gives the signing secret. Credentials cannot be read back, so they are given again or given up."""
    settings: dict[str, Any] = {"url": None}
    if before := await if_present(bus.signal_handler.get_receiver(id)):
        settings = before.model_dump(include=_READABLE, by_alias=False)
        given = {name.lower() for name in changes.get("headers", ())}
        lost = [f"the header {name}" for name in before.header_names if name.lower() not in given]
        if before.token_url and "oauth2" not in changes:
            lost.append("its OAuth client")
        if lost and not drop_credentials:
            raise CommandError(
                f"The receiver of {id} would lose {' and '.join(lost)}. "
                "Give that again with `zorgbus receivers set`, or add --drop-credentials there."
            )
    return (await bus.signal_handler.put_receiver(id, **{**settings, **changes})).secret
