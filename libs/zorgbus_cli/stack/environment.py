"""The variables that a local stack gives its services."""

import json
import re
from collections.abc import Mapping

from zorgbus_cli.stack.ports import LOOPBACK
from zorgbus_cli.stack.rabbitmq import DEFAULT_USER

# The services do not inherit these variables. They would point a service at another database, broker or
# issuer, or they are the command line's own credentials.
_WITHHELD = re.compile(r"PG[A-Z_]+|ZORGBUS_(URL|TOKEN|JWKS_URL|.*(DATABASE|AMQP)_URL)", re.IGNORECASE)
_OTHER_SERVER = re.compile(r"(postgres(ql)?|amqps?)://")

_OF_ONE_SERVICE = {
    "event-distributor": {
        "ZORGBUS_AMQP_PUBLISHERS": json.dumps({DEFAULT_USER: ["publish", "publish-objections"]}),
        "ZORGBUS_OBJECTIONS_KEPT_HERE": "true",
    },
}


def inherited(caller: Mapping[str, str]) -> dict[str, str]:
    return {
        name: value
        for name, value in caller.items()
        if not _WITHHELD.fullmatch(name) and not _OTHER_SERVER.match(value)
    }


def wiring(
    service: str, *, port: int, database_url: str, amqp_url: str, urls: Mapping[str, str], session_secret: str
) -> dict[str, str]:
    return {
        "ZORGBUS_DATABASE_URL": database_url,
        "ZORGBUS_AMQP_URL": amqp_url,
        "ZORGBUS_HOST": LOOPBACK,
        "ZORGBUS_PORT": str(port),
        "ZORGBUS_SERVICE_URLS": json.dumps(urls),
        "ZORGBUS_PERMITTED_NETWORKS": json.dumps(["public", "127.0.0.0/8", "::1/128"]),
        "ZORGBUS_ALLOW_PLAIN_HTTP": "true",
        "ZORGBUS_SESSION_SECRET": session_secret,
    } | _OF_ONE_SERVICE.get(service, {})
