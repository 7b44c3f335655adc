"""`zorgbus token`: a token of the local stack's issuer."""

from pathlib import Path
from typing import Annotated

import typer

from zorgbus_cli.output import AsJson, show
from zorgbus_cli.stack.folder import DEFAULT_FOLDER
from zorgbus_cli.target import LocalTarget

SCOPES = (
    "operator",
    "publish",
    "publish-objections",
    "subscribe",
    "receiver",
    "audit",
    "prices",
    "bsn",
    "accountability",
)


def token(
    scope: Annotated[
        list[str],
        typer.Option(
            "--scope",
            metavar="SCOPE",
            help=f"A right to give; repeat it for more. One of: {', '.join(SCOPES)}.",
        ),
    ],
    dir: Annotated[Path, typer.Option(metavar="DIR", help="The running stack's folder.")] = DEFAULT_FOLDER,
    sub: Annotated[
        str, typer.Option(help="Who calls: a care provider's UZI number, or a patient's BSN.")
    ] = "local-operator",
    role: Annotated[
        str | None,
        typer.Option(help="Their profession's role code, such as 01.015 for a GP, or P for a patient."),
    ] = None,
    organisation: Annotated[
        str | None, typer.Option(help="Their organisation's number (URA), such as 00000001.")
    ] = None,
    application: Annotated[
        str | None, typer.Option(help="The id of the application that calls, such as my-app.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print a token with which to call a local stack's services. It is valid for 12 hours."""
    scopes = [name for value in scope for name in value.replace(",", " ").split()]
    for name in scopes:
        if name not in SCOPES:
            typer.echo(f"zorgbus: no service knows scope {name!r}. They know: {', '.join(SCOPES)}.", err=True)
    target = LocalTarget.read(dir)
    signed = target.token(scopes, sub=sub, role=role, organisation=organisation, application=application)
    show({"token": signed}, as_json, signed)


def register(app: typer.Typer) -> None:
    app.command()(token)
