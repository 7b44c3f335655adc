"""`zorgbus authorisations`: which data types each role may see."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.lookups import no_such
from zorgbus_cli.output import AsJson, AsJsonLines, facts, remark, show, show_all
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(no_args_is_help=True, help="See and change which data types each role may see.")

Role = Annotated[
    str, typer.Argument(metavar="ROLE", help="A role code, such as 01.015 for a general practitioner.")
]
Objects = Annotated[
    list[str],
    typer.Argument(
        metavar="OBJECT...", help="Data types, such as 722933 for prescriptions, or context codes."
    ),
]


@commands.command("list")
def list_(as_json: AsJsonLines = False, dir: DirOption = None) -> None:
    """List the roles, each with what it may see."""

    async def work(bus: "Zorgbus") -> None:
        rows = [{"role": role, "objects": objects} for role, objects in (await _roles(bus)).items()]
        await show_all(rows, as_json, _columns, "No role may see anything yet.")

    call(dir, "operator", work)


@commands.command("show")
def show_one(role: Role, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Show what one role may see."""
    _show(role, _objects_of(role, call(dir, "operator", _roles)), as_json)


@commands.command()
def grant(role: Role, objects: Objects, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Let a role see these data types or contexts, besides those that it may see already."""
    from zorgbus.contracts.identifiers import ROLE_CODE_PATTERN

    async def work(bus: "Zorgbus") -> list[str]:
        roles = await _roles(bus)
        if not re.fullmatch(ROLE_CODE_PATTERN, role):
            raise CommandError(f"{no_such('role', role, roles)} A role code is written like 01.015.")
        wanted = list(dict.fromkeys([*roles.get(role, ()), *objects]))
        saved = await bus.subscription_register.put_authorisation(role, objects=wanted)
        if role not in roles:
            remark(f"Role {role} is new: it could see nothing until now.")
        for new in sorted(set(objects).difference(*roles.values())):
            remark(f"{new} is new: no role could see it until now.")
        return saved.objects

    _show(role, call(dir, "operator", work), as_json)


@commands.command()
def revoke(role: Role, objects: Objects, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Stop a role from seeing these data types or contexts. It gets no more signals of them."""

    async def work(bus: "Zorgbus") -> list[str]:
        before = _objects_of(role, await _roles(bus))
        if unknown := [one for one in objects if one not in before]:
            raise CommandError(
                f"Nothing was changed, because {role} cannot see {', '.join(unknown)}. "
                f"It may see: {', '.join(before)}."
            )
        kept = [one for one in before if one not in objects]
        return (await bus.subscription_register.put_authorisation(role, objects=kept)).objects

    _show(role, call(dir, "operator", work), as_json)


async def _roles(bus: "Zorgbus") -> dict[str, list[str]]:
    return (await bus.subscription_register.list_authorisations()).roles


def _objects_of(role: str, roles: dict[str, list[str]]) -> list[str]:
    if role not in roles:
        raise CommandError(no_such("authorisation for role", role, roles))
    return roles[role]


def _columns(row: dict[str, Any]) -> dict[str, object]:
    return {"Role": row["role"], "May see": row["objects"] or "nothing"}


def _show(role: str, objects: list[str], as_json: bool) -> None:
    row = {"role": role, "objects": objects}
    show(row, as_json, facts(_columns(row)))


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="authorisations")
