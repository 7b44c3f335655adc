"""`zorgbus receivers set`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from zorgbus_cli import lookups
from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import ApplicationId
from zorgbus_cli.output import AsJson, show
from zorgbus_cli.target import DirOption, call

if TYPE_CHECKING:
    from zorgbus.client import Zorgbus


def set_(
    id: ApplicationId,
    url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where signals are posted. With '', the application pulls them."),
    ] = None,
    max_in_flight: Annotated[
        int | None, typer.Option(help="The most requests that each replica has open to it.")
    ] = None,
    max_per_second: Annotated[
        int | None, typer.Option(help="The most requests a second. 0 removes the limit.")
    ] = None,
    batch_size: Annotated[int | None, typer.Option(help="The most signals in one request.")] = None,
    header: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A header to send with each request; repeat for more."),
    ] = None,
    token_url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The OAuth endpoint at which zorgbus gets a token for it."),
    ] = None,
    client_id: Annotated[str | None, typer.Option(help="zorgbus's client id at that endpoint.")] = None,
    client_secret: Annotated[
        str | None, typer.Option(envvar="RECEIVER_CLIENT_SECRET", help="That client's secret.")
    ] = None,
    scope: Annotated[str | None, typer.Option(help="The scope to ask that endpoint for.")] = None,
    drop_credentials: Annotated[
        bool, typer.Option("--drop-credentials", help="Forget the headers and OAuth client not given here.")
    ] = False,
    as_json: AsJson = False,
    dir: DirOption = None,
) -> None:
    """Make or change an application's receiver, and print its secret. What you do not name stays."""
    from zorgbus.client.models.signal_handler import OAuth2
    from zorgbus_cli.receiver_changes import change_receiver

    numbers = {"max_in_flight": max_in_flight, "batch_size": batch_size}
    changes: dict[str, Any] = {name: value for name, value in numbers.items() if value is not None}
    removable = {"url": url, "max_per_second": max_per_second}
    changes |= {name: value or None for name, value in removable.items() if value is not None}
    if header:
        if not all("=" in pair for pair in header):
            raise CommandError("Write each --header as NAME=VALUE.")
        changes["headers"] = dict(pair.split("=", 1) for pair in header)
    if token_url or client_id or scope:
        if not (token_url and client_id and client_secret):
            raise CommandError("An OAuth client needs --token-url, --client-id and --client-secret.")
        changes["oauth2"] = OAuth2(
            token_url=token_url, client_id=client_id, client_secret=client_secret, scope=scope
        )

    async def work(bus: "Zorgbus") -> str:
        await lookups.application(bus, id)
        return await change_receiver(bus, id, changes, drop_credentials=drop_credentials)

    secret = call(dir, "operator", work)
    show(
        {"secret": secret},
        as_json,
        [f"The receiver of {id} is saved. This secret signs its signals:", secret],
    )
