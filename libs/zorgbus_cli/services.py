"""The services by name. The service `foo-bar` is `foo_bar.service.SERVICE`."""

import importlib
from importlib.machinery import PathFinder
from importlib.util import find_spec
from typing import Any

from zorgbus_cli.errors import CommandError

SERVICES = (
    "event-distributor",
    "subscription-register",
    "signal-handler",
    "price-sync",
    "bsn-fill",
    "accountability",
)


def installed() -> list[str]:
    return [name for name in SERVICES if _is_installed(name)]


def require(name: str) -> None:
    if name not in installed():
        raise CommandError(f"There is no service {name!r}. Choose from: {', '.join(installed())}.")


def load(name: str) -> Any:
    require(name)
    return importlib.import_module(f"{_package(name)}.service").SERVICE


def _package(name: str) -> str:
    return name.replace("-", "_")


def _is_installed(name: str) -> bool:
    package = find_spec(_package(name))
    folders = list(package.submodule_search_locations or []) if package else []
    return PathFinder.find_spec("service", folders) is not None
