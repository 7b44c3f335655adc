"""`zorgbus objections`: whom a patient excludes from signals."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import COMMAND_LINE_SOURCE, checked
from zorgbus_cli.output import AsJson, AsJsonLines, facts, remark, show, show_all
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.models.event_distributor import StandingObjection

Json = dict[str, Any]
T = TypeVar("T")

commands = typer.Typer(no_args_is_help=True, help="See and change whom a patient excludes from signals.")

Bsn = Annotated[str, typer.Argument(metavar="BSN", help="The patient's citizen service number.")]


def _parties(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{help}; repeat for more.")


@commands.command("list")
def list_(as_json: AsJsonLines = False, dir: DirOption = None) -> None:
    """List the objection that holds for each patient, last changed first."""

    async def work(bus: "Zorgbus") -> None:
        found = bus.event_distributor.iter_objections(page_size=1000)
        await show_all(found, as_json, _standing, "No patient has ever objected.")

    call(dir, "operator", work)


@commands.command("show")
def show_one(bsn: Bsn, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Show the objection that holds for a patient. Exits 1 if the patient has never objected."""
    found = call(dir, "operator", lambda bus: bus.event_distributor.search_objections(subject=bsn)).objections
    if not found:
        raise CommandError("This patient has never objected.")
    show(found[0], as_json, facts(_standing(found[0])))


@commands.command("set")
def set_(
    bsn: Bsn,
    organisation: Annotated[
        list[str] | None, _parties("URA", "The number of an organisation to exclude")
    ] = None,
    provider: Annotated[list[str] | None, _parties("UZI", "The number of a care provider to exclude")] = None,
    role: Annotated[list[str] | None, _parties("CODE", "A role to exclude, such as 17.000")] = None,
    only: Annotated[
        bool, typer.Option("--only", help="Turn it round: exclude everybody except those named.")
    ] = False,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Replace a patient's whole objection: from now on it excludes exactly those named."""
    if not (organisation or provider or role or only):
        raise CommandError("Name whom to exclude. To exclude nobody, use: zorgbus objections lift BSN")
    _check_names(dir, organisation or [], provider or [])
    named = {"organisations": organisation or [], "providers": provider or [], "roles": role or []}
    _publish(dir, bsn, {"excluded": {}, "includedOnly": named} if only else {"excluded": named}, as_json)


@commands.command()
def lift(bsn: Bsn, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Lift a patient's whole objection, so that it excludes nobody."""
    _publish(dir, bsn, {"excluded": {}}, as_json)


def _check_names(dir: Path | None, organisations: list[str], providers: list[str]) -> None:
    """An objection against a name that nobody has would protect the patient from nobody."""
    for provider in providers:
        if not _is_number(provider, 9):
            raise CommandError(f"--provider takes a UZI number, which has 9 digits, and not {provider!r}.")
    owners = _as_operator(dir, _owners) if organisations else None
    known = {owner.lstrip("0") for owner in (owners or {}).values()}
    for unknown in (one for one in organisations if one.lstrip("0") not in known):
        if not _is_number(unknown, 8):
            owner = (owners or {}).get(unknown)
            hint = f" That application belongs to organisation {owner}." if owner else ""
            raise CommandError(f"--organisation takes a URA, which has 8 digits, and not {unknown!r}.{hint}")
        if owners is not None:
            remark(f"No application belongs to organisation {unknown}. Check that the number is right.")


def _is_number(text: str, digits: int) -> bool:
    """Objections ignore leading zeros, so it may be shorter."""
    return text.isascii() and text.isdigit() and len(text) <= digits


async def _owners(bus: "Zorgbus") -> dict[str, str]:
    found = bus.subscription_register.iter_applications(page_size=1000)
    return {one.id: one.organisation async for one in found}


def _as_operator(dir: Path | None, question: Callable[["Zorgbus"], Awaitable[T]]) -> T | None:
    """An objection must not wait for the register, and whoever may publish one need not be an operator."""
    from zorgbus.client import ApiError

    with suppress(ApiError, CommandError):
        return call(dir, "operator", question)
    return None


def _publish(dir: Path | None, bsn: str, profile: Json, as_json: bool) -> None:
    from zorgbus.client import CloudEvent
    from zorgbus.contracts.event_types.aorta import OBJECTION_CHANGED
    from zorgbus.contracts.objections import ObjectionChanged

    with checked():
        data = ObjectionChanged.model_validate({"subject": bsn, **profile})
    # Without a time it takes effect in its turn, also when this machine's clock is behind.
    event = CloudEvent.new(OBJECTION_CHANGED, data, source=COMMAND_LINE_SOURCE, time=None)
    earlier = _as_operator(dir, lambda bus: bus.event_distributor.search_objections(subject=bsn))
    call(dir, "publish-objections", lambda bus: bus.events.publish(event))
    published = data.model_dump(mode="json")
    for replaced in earlier.objections if earlier else ():
        if lifted := [
            one for one in _named(replaced.excluded.model_dump()) if one not in _named(published["excluded"])
        ]:
            remark(f"This replaces the objection to {', '.join(lifted)}.")
    show(published, as_json, facts(_columns(published)))


def _standing(objection: "StandingObjection") -> dict[str, object]:
    return _columns(objection.model_dump())


def _named(parties: dict[str, list[str]]) -> list[str]:
    return [f"{kind[:-1]} {code}" for kind, codes in parties.items() for code in codes]


def _columns(objection: Json) -> dict[str, object]:
    only = objection["includedOnly"]
    return {
        "Patient": objection["subject"],
        "Since": objection.get("acceptedAt"),
        "Excludes": _named(objection["excluded"]) or "nobody",
        "Admits only": only and (_named(only) or "nobody"),
    }


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="objections")
