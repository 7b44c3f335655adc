"""`zorgbus signals pull`: the signals of an application that has no URL."""

from typing import TYPE_CHECKING, Annotated

import typer

from zorgbus_cli import lookups
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import SAMPLE_ORGANISATION, Organisation
from zorgbus_cli.output import AlwaysJson, remark
from zorgbus_cli.progress import working
from zorgbus_cli.target import DirOption, LocalTarget, Target, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus

commands = typer.Typer(no_args_is_help=True, help="Fetch the signals of an application that has no URL.")


@commands.command()
def pull(
    application: Annotated[
        str | None, typer.Option(help="On a local stack, the application whose signals to pull.")
    ] = None,
    organisation: Organisation = SAMPLE_ORGANISATION,
    wait: Annotated[float, typer.Option(min=0, max=60, help="Seconds to wait for a first signal.")] = 30,
    dir: DirOption = None,
    as_json: AlwaysJson = False,
) -> None:
    """Print the waiting signals, one JSON object a line, and acknowledge them as delivered."""

    async def work(bus: "Zorgbus") -> None:
        with working("Waiting for a signal"):
            signals = await bus.signals.pull(wait_seconds=wait)
        while signals:
            for signal in signals:
                typer.echo(signal.model_dump_json())
            await bus.signals.acknowledge(*signals)
            signals = await bus.signals.pull(wait_seconds=0)

    is_local = isinstance(Target.find(dir), LocalTarget)
    if is_local and not application:
        raise CommandError("Say whose signals to pull, with --application.")
    if application and not is_local:
        remark("--application counts only on a local stack. Here the token names the application.")
    elif application and not call(
        dir, "operator", lambda bus: lookups.remark_on_application(bus, application, organisation)
    ):
        return
    call(dir, "subscribe", work, organisation=organisation, application=application)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="signals")
