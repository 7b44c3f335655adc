"""HTTP to addresses that users supply, confined to the networks that the operator permits."""

import re
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import Any, Literal
from urllib.parse import quote, urlsplit

import aiohttp
from aiohttp.abc import AbstractResolver
from pydantic import Field, FilePath, IPvAnyNetwork, SecretStr, field_validator
from yarl import URL

from zorgbus.contracts.problems import FieldError, Problem
from zorgbus.runtime.outbound_proxy import OutboundProxy, ThroughProxy
from zorgbus.runtime.settings import ServiceSettings, SettingsError

USER_AGENT = "zorgbus"
# Long enough to spare most TLS handshakes, and shorter than the minutes after which firewalls forget.
KEEP_ALIVE_SECONDS = 90

_NOT_ASCII = re.compile(r"[^!-~]+")
_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")


class AddressNotPermitted(OSError):
    pass


@dataclass(frozen=True)
class NetworkPolicy:
    networks: tuple[IPv4Network | IPv6Network | Literal["public"], ...]
    allow_plain_http: bool = False
    proxy: OutboundProxy | None = None

    def permits(self, address: str) -> bool:
        target = _unwrapped(ip_address(address))
        return any(_is_public(target) if isinstance(net, str) else target in net for net in self.networks)

    def check_url(self, url: str, field: str = "url") -> None:
        """Refuses a URL for what shows without a DNS look-up. Its address is checked at each connection."""
        if fault := self._fault(url):
            raise Problem(
                400,
                "url-not-permitted",
                f"The {field} {fault}.",
                errors=[FieldError(field=field, message=fault)],
            )

    def check_scheme(self, url: str) -> None:
        """Call this before each request: the URL may have been stored while plain HTTP was allowed."""
        if not (self.allow_plain_http or url[:6].lower() == "https:"):
            raise AddressNotPermitted("the URL is not HTTPS")

    def check_address(self, address: str) -> None:
        if not self.permits(address):
            raise AddressNotPermitted(f"{address} is outside the permitted networks")

    def _fault(self, text: str) -> str | None:
        try:
            url = URL(text)
            host, _ = url.host, url.port
        except ValueError:
            return "is not a URL"
        if url.scheme != "https" and not (url.scheme == "http" and self.allow_plain_http):
            return "must start with https://"
        if not host or " " in text or not text.isprintable():
            return "is not a URL"
        if url.user or url.password:
            return "must not hold a user name or password"
        try:
            return None if self.permits(host) else "points outside the permitted networks"
        except ValueError:
            return None

    def open_socket(self, address_info: tuple[Any, ...]) -> socket.socket:
        """aiohttp calls this for the very address it dials, so a changing DNS answer gains nothing."""
        family, kind, protocol, _, address = address_info
        self.check_address(address[0])
        return socket.socket(family, kind, protocol)


def _unwrapped(address: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    """The IPv4 address that an IPv6 form leads to."""
    if isinstance(address, IPv4Address):
        return address
    if address in _NAT64:
        return IPv4Address(int(address) & 0xFFFFFFFF)
    return address.ipv4_mapped or address.sixtofour or address


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    return (
        address.is_global
        and not address.is_multicast
        and (address.version == 4 or address in _GLOBAL_UNICAST)
    )


class OutboundSettings(ServiceSettings):
    permitted_networks: list[Literal["public"] | IPvAnyNetwork] = Field(
        ["public"],
        description="A JSON list of the networks that the service may call at a URL that a user gave, "
        'such as a receiver\'s. "public" stands for the internet',
    )
    allow_plain_http: bool = Field(
        False, description="Lets such a URL start with http://. For local trials only"
    )
    outbound_ca_file: FilePath | None = Field(
        None,
        description="A PEM file with certificate authorities to trust at such URLs, besides the system's",
    )
    outbound_certificate_file: FilePath | None = Field(
        None, description="A PEM file with a client certificate to present at such URLs"
    )
    outbound_key_file: FilePath | None = Field(
        None, description="A PEM file with that certificate's key, if it is not in the same file"
    )
    outbound_proxy: SecretStr | None = Field(
        None,
        description="The HTTP proxy through which such URLs are called, "
        "as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT",
    )
    outbound_no_proxy: list[str] = Field(
        default_factory=list,
        description="A JSON list of hosts that are called without the proxy, as are their subdomains",
    )

    @field_validator("outbound_proxy")
    @classmethod
    def _proxy_is_an_address(cls, proxy: SecretStr | None) -> SecretStr | None:
        with suppress(ValueError):
            if not proxy or ((url := URL(proxy.get_secret_value())).scheme == "http" and url.host):
                return proxy
        raise ValueError("must be like http://HOST:PORT")

    @property
    def network_policy(self) -> NetworkPolicy:
        proxy = None
        if self.outbound_proxy:
            proxy = OutboundProxy(URL(self.outbound_proxy.get_secret_value()), tuple(self.outbound_no_proxy))
        return NetworkPolicy(tuple(self.permitted_networks), self.allow_plain_http, proxy)

    def tls_context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        variable = "ZORGBUS_OUTBOUND_CA_FILE"
        try:
            if self.outbound_ca_file:
                context.load_verify_locations(self.outbound_ca_file)
            variable = "ZORGBUS_OUTBOUND_CERTIFICATE_FILE"
            if self.outbound_certificate_file:
                context.load_cert_chain(self.outbound_certificate_file, self.outbound_key_file, password="")
        except OSError as error:
            raise SettingsError(f"{variable}: not a usable PEM file ({error})") from None
        return context


@lru_cache(maxsize=32_768)
def as_registered(url: str) -> URL:
    """The URL with its path and query byte for byte as they were given, which a signed URL needs.

    Only what HTTP cannot carry is escaped.
    """
    parts = urlsplit(url)
    target = parts.path + (f"?{parts.query}" if parts.query else "")
    escaped = _NOT_ASCII.sub(lambda found: quote(found[0]), target)
    return URL(f"{URL(url).origin()}{escaped}", encoded=True)


def guarded_session(
    policy: NetworkPolicy,
    tls: ssl.SSLContext,
    resolver: AbstractResolver | None = None,
    *,
    keep_alive: bool = True,
) -> aiohttp.ClientSession:
    """A session that connects only to permitted networks.

    The caller must pass `allow_redirects=False`, and limit how many requests it makes at a time.
    """
    connector, through = guarded_connector(policy, tls, resolver, keep_alive=keep_alive)
    return aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        headers={"User-Agent": USER_AGENT},
        middlewares=(through,) if through else (),
    )


def guarded_connector(
    policy: NetworkPolicy,
    tls: ssl.SSLContext,
    resolver: AbstractResolver | None = None,
    *,
    keep_alive: bool = True,
) -> tuple[aiohttp.TCPConnector, ThroughProxy | None]:
    """Gives the connector, and the middleware that each request must pass if there is a proxy."""
    through = None
    if policy.proxy:
        through = ThroughProxy(policy.proxy, policy.check_address, policy.open_socket, resolver)
    connector = aiohttp.TCPConnector(
        limit=0,
        ssl=tls,
        resolver=resolver,
        socket_factory=(through or policy).open_socket,
        force_close=not keep_alive,
        keepalive_timeout=KEEP_ALIVE_SECONDS if keep_alive else None,
    )
    return connector, through
