"""A throw-away certificate authority, for stand-ins that demand a client certificate."""

import hashlib
import ipaddress
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from zorgbus_sandbox.files import read_or_create, write_private

_LIFETIME = timedelta(days=3650)


@dataclass(frozen=True)
class Identity:
    """A certificate and its private key, as PEM files: apart, and together in `bundle`."""

    certificate: Path
    key: Path
    bundle: Path

    def pkcs12(self, password: str = "") -> Path:
        """Writes the same identity as a PKCS#12 file, the form in which users get theirs."""
        certificate, key = _load(self.bundle.read_bytes())
        encryption = (
            serialization.BestAvailableEncryption(password.encode())
            if password
            else serialization.NoEncryption()
        )
        path = self.certificate.with_suffix(".p12")
        write_private(path, pkcs12.serialize_key_and_certificates(None, key, certificate, None, encryption))
        return path


class CertificateAuthority:
    """Lives in `folder`. Asking for the same certificate again gives the same files."""

    def __init__(self, folder: Path, name: str = "zorgbus sandbox CA") -> None:
        self.folder = folder
        self._certificate, self._key = _load(read_or_create(folder / "ca.pem", lambda: _authority(name)))
        self.certificate = folder / "ca.crt"
        read_or_create(self.certificate, lambda: self._certificate.public_bytes(Encoding.PEM))

    def server(self, public_host: str = "127.0.0.1") -> Identity:
        """A server certificate for loopback and `public_host`."""
        hosts = dict.fromkeys(["localhost", "127.0.0.1", "::1", public_host])
        names = [_host_name(host) for host in hosts]
        return self._issue("server", _named("zorgbus sandbox"), names, ExtendedKeyUsageOID.SERVER_AUTH)

    def client(
        self, subject: str | x509.Name, alternative_names: Sequence[x509.GeneralName] = ()
    ) -> Identity:
        """A client certificate. A `subject` given as text is its common name."""
        name = _named(subject) if isinstance(subject, str) else subject
        return self._issue("client", name, alternative_names, ExtendedKeyUsageOID.CLIENT_AUTH)

    def server_context(self, public_host: str = "127.0.0.1") -> ssl.SSLContext:
        """For a server that admits only clients with a certificate of this authority."""
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=self.certificate)
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_cert_chain(self.server(public_host).bundle)
        return context

    def client_context(self, identity: Identity | None = None) -> ssl.SSLContext:
        """For a client that trusts only this authority, and shows `identity`."""
        context = ssl.create_default_context(cafile=self.certificate)
        if identity:
            context.load_cert_chain(identity.bundle)
        return context

    def _issue(
        self, kind: str, subject: x509.Name, names: Sequence[x509.GeneralName], usage: x509.ObjectIdentifier
    ) -> Identity:
        def create() -> bytes:
            key = _new_key()
            authority = x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key())
            builder = (
                _builder(subject, self._certificate.subject, key, is_authority=False)
                .add_extension(authority, critical=False)
                .add_extension(x509.ExtendedKeyUsage([usage]), critical=False)
            )
            if names:
                builder = builder.add_extension(x509.SubjectAlternativeName(names), critical=False)
            return builder.sign(self._key, hashes.SHA256()).public_bytes(Encoding.PEM) + _pem(key)

        content = subject.public_bytes() + (
            x509.SubjectAlternativeName(names).public_bytes() if names else b""
        )
        bundle = self.folder / f"{kind}-{hashlib.sha256(content).hexdigest()[:12]}.pem"
        identity = Identity(bundle.with_suffix(".crt"), bundle.with_suffix(".key"), bundle)
        certificate, key = _load(read_or_create(bundle, create))
        read_or_create(identity.certificate, lambda: certificate.public_bytes(Encoding.PEM))
        read_or_create(identity.key, lambda: _pem(key))
        return identity


def _authority(name: str) -> bytes:
    key = _new_key()
    certificate = _builder(_named(name), _named(name), key, is_authority=True).sign(key, hashes.SHA256())
    return certificate.public_bytes(Encoding.PEM) + _pem(key)


def _builder(
    subject: x509.Name, issuer: x509.Name, key: rsa.RSAPrivateKey, *, is_authority: bool
) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    usage = x509.KeyUsage(
        digital_signature=True,
        key_encipherment=not is_authority,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        content_commitment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.BasicConstraints(ca=is_authority, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _named(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _new_key() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


def _pem(key: rsa.RSAPrivateKey) -> bytes:
    return key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def _load(bundle: bytes) -> tuple[x509.Certificate, rsa.RSAPrivateKey]:
    # The key is one we made ourselves, and validating it is slow.
    key = serialization.load_pem_private_key(bundle, None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(key, rsa.RSAPrivateKey)
    return x509.load_pem_x509_certificate(bundle), key
