"""`zorgbus signals pull`: the signals of an application that has no URL."""

from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli import lookups
from zorgbus_cli.options import SAMPLE_ORGANISATION, Organisation
from zorgbus_cli.output import AlwaysJson, remark
from zorgbus_cli.progress import working
from zorgbus_cli.target import DirOption, LocalTarget, Target, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(no_args_is_help=True, help="Receive signals.")


@commands.command()
def pull(
    application: Annotated[str | None, typer.Option(help="The application, on a local stack.")] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    wait: Annotated[float, typer.Option(min=0, max=60, help="Seconds to wait for the first one.")] = 30,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
) -> None:
    """Print the waiting signals, one JSON object a line, and acknowledge them."""

    async def work(bus: "Zorgbus") -> None:
        with working("Waiting for a signal"):
            signals = await bus.signals.pull(wait_seconds=wait)
        while signals:
            for signal in signals:
                typer.echo(signal.model_dump_json())
            await bus.signals.acknowledge(*signals)
            signals = await bus.signals.pull(wait_seconds=0)

    if application and not isinstance(Target.find(dir), LocalTarget):
        remark("--application counts only on a local stack. Here the token names the application.")
    elif application and not call(dir, "operator", lambda bus: _exists(bus, application, organisation)):
        return
    call(dir, "subscribe", work, organisation=organisation, application=application)


async def _exists(bus: "Zorgbus", application: str, organisation: str) -> bool:
    from zorgbus.client import ApiError

    try:
        found = await lookups.if_present(bus.subscription_register.get_application(application))
    except ApiError:  # pulling works without the register
        return True
    if found is None:
        remark(await lookups.no_such_application(bus, application))
    elif found.organisation.lstrip("0") != organisation.lstrip("0"):
        remark(f"{application} belongs to another organisation. Add --organisation {found.organisation}.")
    elif not found.receives_signals:
        remark(f"{application} is switched off, so it gets no signals.")
    return found is not None


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="signals")
