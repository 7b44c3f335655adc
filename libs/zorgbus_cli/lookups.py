"""Finding something by a name that a person typed."""

from collections.abc import Awaitable, Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, TypeVar

from zorgbus_cli.errors import CommandError
from zorgbus_cli.output import remark

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.models.subscription_register import Application

T = TypeVar("T")


async def if_present(call: Awaitable[T]) -> T | None:
    from zorgbus.client import ApiError

    try:
        return await call
    except ApiError as error:
        if error.code != "not-found":
            raise
        return None


def no_such(what: str, name: str, known: Iterable[str]) -> str:
    guesses = get_close_matches(name, list(known), n=1)
    return f"There is no {what} {name!r}." + "".join(f" Did you mean {guess!r}?" for guess in guesses)


async def no_such_application(bus: "Zorgbus", id: str) -> str:
    known = [one.id async for one in bus.subscription_register.iter_applications(page_size=1000)]
    return no_such("application", id, known)


async def application(bus: "Zorgbus", id: str) -> "Application":
    if found := await if_present(bus.subscription_register.get_application(id)):
        return found
    raise CommandError(await no_such_application(bus, id))


async def remark_on_application(bus: "Zorgbus", application: str, organisation: str) -> bool:
    """Says what keeps this organisation from using the application. False if it does not exist."""
    from zorgbus.client import ApiError

    try:
        found = await if_present(bus.subscription_register.get_application(application))
    except ApiError:  # the command itself may work without the register
        return True
    if found is None:
        remark(await no_such_application(bus, application))
    elif found.organisation.lstrip("0") != organisation.lstrip("0"):
        remark(f"{application} belongs to another organisation. Add --organisation {found.organisation}.")
    elif not found.receives_signals:
        remark(f"{application} is switched off, so it gets no signals.")
    return found is not None
