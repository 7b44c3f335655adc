"""The client's typed calls and their models, from the OpenAPI documents."""

import subprocess
from collections.abc import Mapping
from pathlib import Path

from ruff import find_ruff_bin

from scripts.docs.client import calls, models
from scripts.docs.client.annotations import Json

ROOT = Path(__file__).parents[3]
_PACKAGE = "libs/zorgbus/client"
_NOTICE = "# Made by `make docs` from the OpenAPI documents.\n"
# Every module starts with all of these, and ruff removes what it does not use.
_IMPORTS = """
import datetime as dt
from collections.abc import AsyncIterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from zorgbus.client.calling import Amount, Calls, Destination, OpenModel, given, paged, segment
from zorgbus.contracts.model import StrictModel
"""


def modules(documents: Mapping[str, Json]) -> dict[str, str]:
    """The content of each module, by its path in the repository. `documents` is by service."""
    operations = {service: calls.operations(document) for service, document in documents.items()}
    first, *others = operations.values()
    shared = [one for one in first if all(one.route in {each.route for each in other} for other in others)]
    common = models.Models("common", next(iter(documents.values())), shared)
    sources = {
        "models/common": ("What the routes that every service has take and give.", common.source()),
        "calls/common": ("The routes that every service has.", calls.source("Common", shared, common)),
    }
    for service in documents:
        name = service.replace("-", "_")
        own = [one for one in operations[service] if one.route not in {each.route for each in shared}]
        known = models.Models(name, documents[service], own, common)
        sources[f"models/{name}"] = (f"What {service} takes and gives.", known.source())
        title = service.title().replace("-", "")
        sources[f"calls/{name}"] = (f"The routes of {service}.", calls.source(title, own, known))
    return {
        f"{_PACKAGE}/{name}.py": _tidied(f"{_PACKAGE}/{name}.py", f'{_NOTICE}"""{about}"""\n{_IMPORTS}{code}')
        for name, (about, code) in sources.items()
    }


def _tidied(path: str, code: str) -> str:
    for step in (["check", "--fix-only", "--select", "I,F401"], ["format"]):
        command = [find_ruff_bin(), *step, "--quiet", "--stdin-filename", path, "-"]
        code = subprocess.check_output(command, input=code, encoding="utf-8", cwd=ROOT)
    return code
