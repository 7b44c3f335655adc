"""`zorgbus applications`: the care systems that may subscribe and get signals."""

from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli import lookups
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import ApplicationId, Yes
from zorgbus_cli.output import AsJson, AsJsonLines, facts, remark, show, show_all
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus
    from zorgbus.client.models.subscription_register import Application

commands = typer.Typer(
    no_args_is_help=True, help="Connect, list and change the care systems that get signals."
)


@commands.command()
def add(
    id: ApplicationId,
    organisation: Annotated[
        str, typer.Option(metavar="URA", help="The number of the organisation that owns it.")
    ],
    url: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Where its signals are posted. Without a URL, the application pulls them."
        ),
    ] = None,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Connect an application: register it and its receiver, and print the secret that signs its signals."""
    from zorgbus.client import ApiError
    from zorgbus_cli.receiver_changes import change_receiver

    async def work(bus: "Zorgbus") -> str:
        register = bus.subscription_register
        known = await lookups.if_present(register.get_application(id))
        if known and known.organisation.lstrip("0") != organisation.lstrip("0"):
            raise CommandError(
                f"{id} already belongs to organisation {known.organisation}. "
                f"To move it: zorgbus applications change {id} --organisation {organisation}"
            )
        if known and not known.receives_signals:
            raise CommandError(
                f"{id} exists, and is switched off. Use: zorgbus applications change {id} --on"
            )
        if known:
            remark(f"{id} existed already. It keeps its secret, and whatever you did not give.")
        else:
            await register.put_application(id, organisation=organisation, receives_signals=True)
        try:
            secret = await change_receiver(bus, id, {"url": url} if url else {})
        except ApiError as error:
            if not known and error.status == 400:  # a refused URL must not leave half an application
                await register.delete_application(id)
            raise
        if not known and not url:
            remark(f"Without --url, {id} must pull its signals. It needs the secret once it has a URL.")
        return secret

    secret = call(dir, "operator", work)
    _remark_on_lost_zeros(id, organisation)
    show({"secret": secret}, as_json, [f"{id} is registered. This secret signs its signals:", secret])


@commands.command("list")
def list_(as_json: AsJsonLines = False, dir: DirOption = None) -> None:
    """List the applications."""

    async def work(bus: "Zorgbus") -> None:
        found = bus.subscription_register.iter_applications(page_size=1000)
        await show_all(found, as_json, _columns, "There are no applications.")

    call(dir, "operator", work)


@commands.command("show")
def show_one(id: ApplicationId, as_json: AsJson = False, dir: DirOption = None) -> None:
    """Show one application. `zorgbus receivers show` says how its signals fare."""
    found = call(dir, "operator", lambda bus: lookups.application(bus, id))
    show(found, as_json, facts(_columns(found)))


@commands.command()
def change(
    id: ApplicationId,
    organisation: Annotated[
        str | None, typer.Option(metavar="URA", help="Move it to this organisation.")
    ] = None,
    on: Annotated[bool | None, typer.Option("--on/--off", help="Switch its signals on or off.")] = None,
    files_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Where zorgbus downloads its lists of subscriptions to compare. '' removes the URL.",
        ),
    ] = None,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Change an application. What you do not name stays as it is."""
    if (organisation, on, files_url) == (None, None, None):
        raise CommandError("Say what to change: --organisation, --on, --off or --files-url.")

    async def work(bus: "Zorgbus") -> "Application":
        before = await lookups.application(bus, id)
        return await bus.subscription_register.put_application(
            id,
            organisation=before.organisation if organisation is None else organisation,
            receives_signals=before.receives_signals if on is None else on,
            files_url=before.files_url if files_url is None else files_url or None,
        )

    changed = call(dir, "operator", work)
    _remark_on_lost_zeros(id, changed.organisation)
    show(changed, as_json, facts(_columns(changed)))


@commands.command()
def remove(id: ApplicationId, yes: Yes = False, dir: DirOption = None) -> None:
    """Remove an application and its receiver. End its subscriptions first."""

    async def work(bus: "Zorgbus") -> None:
        await lookups.application(bus, id)
        if not yes:
            typer.confirm(f"Remove {id} and its secret?", abort=True, err=True)
        await bus.subscription_register.delete_application(id)
        await lookups.if_present(bus.signal_handler.delete_receiver(id))

    call(dir, "operator", work)


def _remark_on_lost_zeros(id: str, organisation: str) -> None:
    """Not refused, because a patient portal's organisation need not have a URA."""
    if organisation.isdigit() and len(organisation) < 8:
        remark(
            f"A URA has 8 digits, and a token must name the organisation exactly. If {organisation} lost its "
            f"zeros: zorgbus applications change {id} --organisation {organisation.zfill(8)}"
        )


def _columns(one: "Application") -> dict[str, object]:
    return {
        "Application": one.id,
        "Organisation": one.organisation,
        "Gets signals": one.receives_signals,
        "Files URL": one.files_url,
    }


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="applications")
