"""How a command reaches a service: through a local stack's folder, or by the environment."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.services import SERVICES
from zorgbus_cli.stack.folder import DEFAULT_FOLDER, StackFolder

if TYPE_CHECKING:
    from zorgbus.client import Api

DirOption = Annotated[
    Path | None,
    typer.Option(
        "--dir",
        metavar="DIR",
        help="The folder of a running local stack. Without it: ZORGBUS_URL and ZORGBUS_TOKEN, "
        f"or else the stack in {DEFAULT_FOLDER}.",
    ),
]


class Target:
    """Services that run elsewhere, at the addresses and with the token that the environment gives."""

    @staticmethod
    def find(dir: Path | None) -> "Target":
        if dir is None and not _environment_names_a_target() and StackFolder(DEFAULT_FOLDER).is_running():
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

    def url(self, service: str) -> str:
        for variable, prefix in ((_url_variable(service), ""), ("ZORGBUS_URL", f"/{service}")):
            if url := os.environ.get(variable, "").strip():
                if not url.startswith(("http://", "https://")):
                    raise CommandError(f"{variable} must start with https:// or http://.")
                return url.rstrip("/") + prefix
        variables = f"ZORGBUS_URL or {_url_variable(service)}"
        raise CommandError(f"Where is {service}? Pass --dir for a local stack, or set {variables}.")

    def token(self, scopes: Iterable[str] = (), **claims: Any) -> str:
        if token := os.environ.get("ZORGBUS_TOKEN", "").strip():
            return token
        needed = " ".join(scopes)
        raise CommandError(f"Set ZORGBUS_TOKEN to a token{f' with scope {needed}' if needed else ''}.")

    def client(self, service: str, *scopes: str, **claims: Any) -> "Api":
        from zorgbus.client import Api

        return Api(self.url(service), self.token(scopes, **claims))


class LocalTarget(Target):
    """A local stack, as its stack.json describes it. Its issuer signs whatever token is asked for."""

    def __init__(self, folder: Path, description: Mapping[str, Any]) -> None:
        self._folder = StackFolder(folder)
        self._description = description

    @classmethod
    def read(cls, folder: Path) -> Self:
        files = StackFolder(folder)
        if not files.is_running():
            raise CommandError(f"No stack runs in {folder}. Start one with: zorgbus up --dir {folder}")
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

    def url(self, service: str) -> str:
        if service not in self._description["services"]:
            raise CommandError(f"The stack in {self.folder} does not run {service}.")
        return str(self._description["services"][service]["url"])

    def token(self, scopes: Iterable[str] = (), **claims: Any) -> str:
        from zorgbus_sandbox.issuer.tokens import Issuer

        issuer = Issuer(self._folder.sandbox / "issuer", self._description["issuerUrl"])
        return issuer.token(scopes=scopes, **claims)


def _url_variable(service: str) -> str:
    return f"ZORGBUS_{service.upper().replace('-', '_')}_URL"


def _environment_names_a_target() -> bool:
    return any(map(os.environ.get, ["ZORGBUS_URL", "ZORGBUS_TOKEN", *map(_url_variable, SERVICES)]))
