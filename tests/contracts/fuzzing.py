"""Runs schemathesis on a service. ZORGBUS_FUZZ_EXAMPLES makes the run longer, and adds boundary values."""

import json
import os
from pathlib import Path

from tests.deploy.manifests import BIN, ROOT, run
from zorgbus_cli.commands.token import SCOPES

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
_CALLER = {"sub": "000000001", "role": "01.015", "organisation": "00000001", "application": "my-app"}
# Where real values come from, for a parameter under a path: (route, body if it is a search, list, field).
_REAL = {
    "subscription-register": {"/v1/applications/ id": ("/v1/applications", None, "applications", "id")},
    "signal-handler": {
        "/v1/receivers/ id": ("/v1/receivers", None, "receivers", "applicationId"),
        "/v1/signals/ id": ("/v1/signals/search", {}, "signals", "id"),
    },
    "price-sync": {
        "/v1/ zi": ("/v1/articles", None, "articles", "zi"),
        "/v1/releases/ date": ("/v1/releases", None, "releases", "appliesFrom"),
        "/v1/price-lists/ id": ("/v1/price-lists", None, "lists", "id"),
    },
    "bsn-fill": {"/v1/fills/ id": ("/v1/fills", None, "fills", "id")},
    "accountability": {
        "/v1/reports/ id": ("/v1/reports", None, "reports", "id"),
        "/v1/providers/ agb": ("/v1/providers", None, "providers", "agb"),
    },
}


async def real_values(target, service):
    """Ids of what the demo left behind, so that requests get further than 404."""
    values = {"/v1/fills/ row": [2, 3, 7], "/v1/prices uzovi": ["9901"], "/v1/events/ position": [1, 2, 3]}
    async with target.client(service, *SCOPES, **_CALLER) as api:
        for key, (path, body, items, field) in _REAL.get(service, {}).items():
            page = await (api.get(path) if body is None else api.post(path, body))
            values[key] = [item[field] for item in page[items]][:5]
            assert values[key], f"the demo left nothing at {path}"
    return values


def fuzz(target, service, values, receiver_url, folder):
    examples = os.environ.get("ZORGBUS_FUZZ_EXAMPLES")
    environment = {
        "SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("fuzzing_hooks.py")),
        "REAL_VALUES": json.dumps(values),
        "RECEIVER_URL": receiver_url,
    }
    return run(
        BIN / "schemathesis",
        "run",
        ROOT / f"docs/api/{service}.openapi.json",
        f"--url={target.url(service)}",
        f"--header=Authorization: Bearer {target.token(SCOPES, **_CALLER)}",
        f"--checks={','.join(CHECKS)}",
        f"--phases=examples,{'coverage,' if examples else ''}fuzzing",
        f"--max-examples={examples or 2}",
        "--seed=1",
        "--generation-database=none",
        "--suppress-health-check=all",
        "--request-timeout=120",
        "--max-redirects=0",
        "--no-shrink",
        "--no-color",
        env=environment,
        cwd=folder,
    )
