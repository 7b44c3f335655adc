"""The files that are generated from the code. `make docs` writes them, and a test fails when one is stale."""

import json
from pathlib import Path
from textwrap import indent
from typing import Any

from scripts.docs import asyncapi, client, settings
from zorgbus.runtime.service import Service
from zorgbus_cli import services

ROOT = Path(__file__).parents[2]

_RULE = """\
# Made by `make docs` from deploy/observability/alerts.yml.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: zorgbus
spec:
"""


def generated() -> dict[str, str]:
    """The content of each file, by its path in the repository."""
    loaded = [services.load(name) for name in services.SERVICES]
    alerts = (ROOT / "deploy/observability/alerts.yml").read_text("utf-8")
    documents = {service.name: _openapi(service) for service in loaded}
    return {
        **{f"docs/api/{name}.openapi.json": _json(document) for name, document in documents.items()},
        **client.modules(documents),
        "docs/api/events.asyncapi.json": _json(asyncapi.document()),
        "docs/settings.md": settings.reference(loaded),
        "deploy/k8s/overlays/production/alerts.yaml": _RULE + indent(alerts, "  "),
    }


def _openapi(service: Service[Any]) -> dict[str, Any]:
    class WithoutEnvironment(service.settings):
        @classmethod
        def settings_customise_sources(cls, settings_cls: type, init_settings: Any, **_: Any) -> tuple[Any]:
            return (init_settings,)

    unused = WithoutEnvironment(
        database_url="postgresql://",
        amqp_url="amqp://",
        issuer="https://issuer.example",
        root_path=f"/{service.name}",
    )
    return service.build(unused).app.openapi()


def _json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
