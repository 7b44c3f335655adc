"""`zorgbus sandbox`: every stand-in in one process."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.ports import LOOPBACK, free_port


def sandbox(
    dir: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the sandbox's keys and data.")],
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK,
    public_host: Annotated[
        str, typer.Option(help="The host name by which the services reach the sandbox.")
    ] = LOOPBACK,
    port: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=N", help="The port of one part, such as issuer=9000. By default a free one."
        ),
    ] = None,
) -> None:
    """Run only the token issuer and the stand-ins that play the national services. For trials only."""
    import asyncio
    import json
    import signal

    from zorgbus_sandbox.files import write_private
    from zorgbus_sandbox.sandbox import Sandbox, stand_ins

    folder, names = dir.resolve(), stand_ins()
    chosen = dict(_named_port(text, names) for text in port or [])
    box = Sandbox(folder, {name: chosen.get(name) or free_port() for name in names}, host, public_host)
    write_private(folder / "variables.json", json.dumps(box.prepare(), indent=2))

    async def serve() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        async with box.serve():
            for name, place in box.places.items():
                typer.echo(f"{name} listens on {place.host}:{place.port}")
            typer.echo(f"The variables that point each service here are in {folder / 'variables.json'}")
            await stop.wait()

    try:
        asyncio.run(serve())
    except OSError as error:
        raise CommandError(f"The sandbox cannot listen on {host}: {error}") from error


def _named_port(text: str, names: Collection[str]) -> tuple[str, int]:
    name, _, number = text.partition("=")
    if name not in names or not number.isdecimal() or not 0 < int(number) < 65536:
        raise CommandError(
            f"--port {text}: write NAME=N, where N is from 1 to 65535 and NAME is one of {', '.join(names)}."
        )
    return name, int(number)


def register(app: typer.Typer) -> None:
    app.command()(sandbox)
