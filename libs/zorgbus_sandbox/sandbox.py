"""Finds the stand-ins and runs them together."""

import importlib
import pkgutil
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

import zorgbus_sandbox
from zorgbus_sandbox.stand_in import EVERY_SERVICE, Place, StandIn


def stand_ins() -> dict[str, StandIn]:
    """By name, the `STAND_IN` of every subpackage that has one."""
    modules = pkgutil.iter_modules(zorgbus_sandbox.__path__, "zorgbus_sandbox.")
    packages = [importlib.import_module(module.name) for module in modules if module.ispkg]
    return {package.STAND_IN.name: package.STAND_IN for package in packages if hasattr(package, "STAND_IN")}


class Sandbox:
    """Every stand-in, each on its port in `ports` and with its own subfolder of `folder`."""

    def __init__(
        self, folder: Path, ports: Mapping[str, int], host: str = "127.0.0.1", public_host: str = "127.0.0.1"
    ) -> None:
        self._stand_ins = stand_ins()
        self.places = {name: Place(folder / name, ports[name], host, public_host) for name in self._stand_ins}

    def prepare(self) -> dict[str, dict[str, str]]:
        """Prepares every stand-in, and gives their variables per service name or "*"."""
        merged: dict[str, dict[str, str]] = {EVERY_SERVICE: {}}
        for name, place in self.places.items():
            place.folder.mkdir(parents=True, exist_ok=True)
            for service, variables in self._stand_ins[name].prepare(place).items():
                merged.setdefault(service, {}).update(variables)
        return merged

    @asynccontextmanager
    async def serve(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as servers:
            for name, place in self.places.items():
                await servers.enter_async_context(self._stand_ins[name].serve(place))
            yield
