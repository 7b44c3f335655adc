"""Lets a command or a demo chapter take part just by being in its package."""

import importlib
import pkgutil
from typing import Any


def defined_in(package: str, attribute: str) -> list[Any]:
    """The `attribute` of every module in `package` that has it."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    modules = [importlib.import_module(module.name) for module in found]
    return [getattr(module, attribute) for module in modules if hasattr(module, attribute)]
