"""How a command reaches a service: through a local stack's folder, or by the environment."""

import asyncio
import json
import os
from collections.abc import Awaitable, Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.folder import DEFAULT_FOLDER, StackFolder

if TYPE_CHECKING:
    from zorgbus.client import Api, Zorgbus
    from zorgbus.client.api import TokenSource

T = TypeVar("T")

_NOWHERE = (
    f"No stack runs in {DEFAULT_FOLDER}. Start one with `zorgbus up`, pass the --dir of another, "
    "or set ZORGBUS_URL and ZORGBUS_TOKEN."
)

DirOption = Annotated[
    Path | None,
    typer.Option(
        "--dir",
        metavar="DIR",
        help="The folder of a running local stack. By default the command calls ZORGBUS_URL if that is set, "
        f"and otherwise the stack in {DEFAULT_FOLDER}.",
    ),
]


class Target:
    """Services that run elsewhere, at the addresses and with the token that the environment gives."""

    @staticmethod
    def find(dir: Path | None) -> "Target":
        from zorgbus.client import environment

        if dir is None and not environment.names_a_target() and StackFolder(DEFAULT_FOLDER).is_running():
            dir = DEFAULT_FOLDER
        return Target() if dir is None else LocalTarget.read(dir)

    @property
    def folder(self) -> Path:
        raise CommandError("This needs a local stack. Start one with `zorgbus up` and pass its --dir.")

    @property
    def amqp_url(self) -> str:
        if url := os.environ.get("ZORGBUS_AMQP_URL"):
            return url
        raise CommandError("Which broker? Pass --dir for a local stack, or set ZORGBUS_AMQP_URL.")

    def services(self) -> list[str]:
        from zorgbus.client import environment

        if found := environment.services():
            return found
        raise CommandError(_NOWHERE)

    def url(self, service: str) -> str:
        from zorgbus.client import NotConfigured, environment

        try:
            return environment.url(service)
        except NotConfigured as error:
            raise CommandError(f"{error} For a local stack, pass --dir.") from None

    def token(self, scopes: Iterable[str] = (), **claims: Any) -> str:
        if token := os.environ.get("ZORGBUS_TOKEN", "").strip():
            return token
        needed = " ".join(scopes)
        raise CommandError(f"Set ZORGBUS_TOKEN to a token{f' with scope {needed}' if needed else ''}.")

    def client(self, service: str, *scopes: str, **claims: Any) -> "Api":
        from zorgbus.client import Api

        return Api(self.url(service), self._credentials(scopes, claims))

    def bus(self, *scopes: str, **claims: Any) -> "Zorgbus":
        """The claims say who calls on a local stack. Elsewhere the identity provider does."""
        from zorgbus.client import Zorgbus

        return Zorgbus(self.url, self._credentials(scopes, claims))

    def _credentials(self, scopes: Iterable[str], claims: Mapping[str, Any]) -> "str | TokenSource":
        from zorgbus.client import NotConfigured, environment

        try:
            return environment.token(" ".join(scopes))
        except NotConfigured as error:
            raise CommandError(str(error) if environment.names_a_target() else _NOWHERE) from None


class LocalTarget(Target):
    """A local stack, as its stack.json describes it. Its issuer signs whatever token is asked for."""

    def __init__(self, folder: Path, description: Mapping[str, Any]) -> None:
        self._folder = StackFolder(folder)
        self._description = description

    @classmethod
    def read(cls, folder: Path) -> Self:
        files = StackFolder(folder)
        if not files.is_running():
            from zorgbus.client.local import no_stack_in

            raise CommandError(no_stack_in(folder))
        try:
            return cls(folder, json.loads(files.description.read_bytes()))
        except FileNotFoundError:
            raise CommandError(f"The stack in {folder} is still starting, or is stopping.") from None

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def amqp_url(self) -> str:
        return str(self._description["amqpUrl"])

    def services(self) -> list[str]:
        return list(self._description["services"])

    def url(self, service: str) -> str:
        if service not in self._description["services"]:
            raise CommandError(f"The stack in {self.folder} does not run {service}.")
        return str(self._description["services"][service]["url"])

    def token(self, scopes: Iterable[str] = (), **claims: Any) -> str:
        from zorgbus_sandbox.issuer.tokens import Issuer

        issuer = Issuer(self._folder.sandbox / "issuer", self._description["issuerUrl"])
        return issuer.token(scopes=scopes, **claims)

    def _credentials(self, scopes: Iterable[str], claims: Mapping[str, Any]) -> str:
        return self.token(scopes, **claims)


def call(dir: Path | None, scope: str, work: Callable[["Zorgbus"], Awaitable[T]], **claims: Any) -> T:
    """Does a command's work with a client that has this scope."""

    async def run() -> T:
        async with Target.find(dir).bus(scope, **claims) as bus:
            return await work(bus)

    return asyncio.run(run())
