"""The client certificates: one for the installation, and optionally one per sender."""

import secrets
import ssl
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import NamedTemporaryFile

from cryptography import x509
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    PrivateFormat,
    pkcs12,
)

from accountability.settings import Settings
from zorgbus.contracts.calendar import now
from zorgbus.runtime.settings import SettingsError

_DEFAULT = "vecozo"


@dataclass(frozen=True)
class _Identity:
    context: ssl.SSLContext
    expires_at: datetime


class Certificates:
    def __init__(self, settings: Settings) -> None:
        self._identities = {
            f"{_DEFAULT}-{agb}": _load(settings, "SENDER_CERTIFICATES", path, None)
            for agb, path in settings.vecozo_sender_certificates.items()
        }
        if path := settings.vecozo_certificate_file:
            self._identities[_DEFAULT] = _load(settings, "CERTIFICATE_FILE", path, settings.vecozo_key_file)

    def of(self, sender: str) -> ssl.SSLContext | None:
        identity = self._identities.get(f"{_DEFAULT}-{sender}") or self._identities.get(_DEFAULT)
        return identity.context if identity else None

    async def seconds_left(self) -> dict[str, float]:
        return {name: (each.expires_at - now()).total_seconds() for name, each in self._identities.items()}


def _load(settings: Settings, variable: str, path: Path, key: Path | None) -> _Identity:
    context = ssl.create_default_context()
    try:
        if settings.vecozo_ca_file:
            context.load_verify_locations(settings.vecozo_ca_file)
    except OSError as error:
        raise SettingsError(f"ZORGBUS_VECOZO_CA_FILE: not a usable PEM file ({error})") from None
    password = settings.vecozo_key_password.get_secret_value() if settings.vecozo_key_password else ""
    try:
        content = path.read_bytes()
        if b"-----BEGIN" in content:
            context.load_cert_chain(path, key, password)
            certificate = x509.load_pem_x509_certificate(content)
        else:
            certificate = _load_pkcs12(context, content, password)
    except (OSError, ValueError) as error:
        cause = f"{path.name} is not a certificate with its key, or the password is wrong ({error})"
        raise SettingsError(f"ZORGBUS_VECOZO_{variable}: {cause}") from None
    return _Identity(context, certificate.not_valid_after_utc)


def _load_pkcs12(context: ssl.SSLContext, content: bytes, password: str) -> x509.Certificate:
    key, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    if key is None or certificate is None:
        raise ValueError("one of the two is missing")
    # The ssl module reads keys from files only, so this one is encrypted for its moment on disk.
    secret = secrets.token_hex().encode()
    with NamedTemporaryFile() as file:
        file.write(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, BestAvailableEncryption(secret)))
        file.writelines(each.public_bytes(Encoding.PEM) for each in (certificate, *chain))
        file.flush()
        context.load_cert_chain(file.name, password=secret)
    return certificate
