"""`zorgbus dead-letters`: what a service's handlers could not take."""

from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli.output import AsJson, plain, print_json, show
from zorgbus_cli.progress import working
from zorgbus_cli.services import SERVICES, require
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(
    no_args_is_help=True,
    help="List or retry the items that a service took from a queue and could not handle.",
)

Service = Annotated[str, typer.Argument(help=f"The service. One of: {', '.join(SERVICES)}.")]


@commands.command("list")
def list_(service: Service, dir: DirOption = None, as_json: AsJson = False) -> None:
    """Show a service's oldest dead letters, each with the reason why it could not be handled."""
    require(service)
    page = plain(call(dir, "operator", lambda bus: bus.service(service).list_dead_letters()))
    lines = [
        f"{one['id']}\t{one['createdAt']}\t{one['queue']}\t{one['reason']}" for one in page["deadLetters"]
    ]
    show(page, as_json, [*lines, f"{page['total']} in all."])


@commands.command()
def redrive(
    service: Service,
    id: Annotated[
        int | None, typer.Option(help="Only the dead letter with this id, which `list` shows.")
    ] = None,
    dir: DirOption = None,
    as_json: AsJson = False,
) -> None:
    """Have the service handle its dead letters again. Exits 1 if one of them fails again."""
    require(service)

    if id is not None:
        call(dir, "operator", lambda bus: bus.service(service).redrive_dead_letter(id))
        if as_json:
            print_json({"handled": 1})
        return

    async def work(bus: "Zorgbus") -> tuple[int, int]:
        handled = 0
        with working("Redriving") as update:
            while (outcome := await bus.service(service).redrive_dead_letters()).handled:
                handled += outcome.handled
                update("Redriving", handled, handled + outcome.remaining)
        return handled, outcome.remaining

    handled, remaining = call(dir, "operator", work)
    show({"handled": handled, "remaining": remaining}, as_json, f"{handled} handled, {remaining} remaining.")
    raise typer.Exit(int(remaining > 0))


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="dead-letters")
