"""The services' addresses and the token, as the ZORGBUS_* variables give them."""

import os
import re

from zorgbus.client.api import TokenSource
from zorgbus.client.credentials import ClientCredentials

SERVICES = (
    "event-distributor",
    "subscription-register",
    "signal-handler",
    "price-sync",
    "bsn-fill",
    "accountability",
)


class NotConfigured(Exception):
    """There is no address or no token for a service. The message says how to give one."""


def names_a_target() -> bool:
    names = ["ZORGBUS_URL", "ZORGBUS_TOKEN", "ZORGBUS_CLIENT_ID", *map(_url_variable, SERVICES)]
    return any(map(os.environ.get, names))


def services() -> list[str]:
    """Those that have an address."""
    return [name for name in SERVICES if _value("ZORGBUS_URL") or _value(_url_variable(name))]


def url(service: str) -> str:
    for variable, prefix in ((_url_variable(service), ""), ("ZORGBUS_URL", f"/{service}")):
        if address := _address(variable):
            return address.rstrip("/") + prefix
    raise NotConfigured(f"Where is {service}? Set ZORGBUS_URL or {_url_variable(service)}.")


def token(scope: str = "") -> str | TokenSource:
    """A fixed token goes first. Client credentials ask for `scope`, unless ZORGBUS_CLIENT_SCOPE is set."""
    if fixed := _value("ZORGBUS_TOKEN"):
        return fixed
    if not (client_id := _value("ZORGBUS_CLIENT_ID")):
        raise NotConfigured(
            f"Set ZORGBUS_TOKEN to a token{f' with scope {scope}' if scope else ''}, "
            "or set ZORGBUS_CLIENT_ID, ZORGBUS_CLIENT_SECRET and ZORGBUS_ISSUER."
        )
    secret = _value("ZORGBUS_CLIENT_SECRET")
    issuer, token_url = _address("ZORGBUS_ISSUER"), _address("ZORGBUS_TOKEN_URL")
    if not secret or not (issuer or token_url):
        raise NotConfigured(
            "ZORGBUS_CLIENT_ID also needs ZORGBUS_CLIENT_SECRET, and ZORGBUS_ISSUER or ZORGBUS_TOKEN_URL."
        )
    scope = _value("ZORGBUS_CLIENT_SCOPE") or scope
    return ClientCredentials(client_id, secret, issuer=issuer, token_url=token_url, scope=scope)


def checked_address(address: str, name: str) -> str:
    if not re.match(r"https?://", address):
        raise NotConfigured(f"{name} must start with https:// or http://.")
    return address


def _value(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def _address(variable: str) -> str:
    return _value(variable) and checked_address(_value(variable), variable)


def _url_variable(service: str) -> str:
    return f"ZORGBUS_{service.upper().replace('-', '_')}_URL"
