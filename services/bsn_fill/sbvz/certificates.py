"""UZI and ZOVAR certificates (section 3.3). Each belongs to one organisation."""

import re
import secrets
import ssl
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import NamedTemporaryFile

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12
from cryptography.x509.oid import NameOID
from pydantic import Field, SecretStr

from zorgbus.contracts.model import StrictModel

_UZI_NAME = x509.ObjectIdentifier("2.5.5.5")
# CA, version, UZI number, card type, subscriber number (URA), role, AGB code; after the DER tag and length.
_UZI_FIELDS = re.compile(rb"[\x16\x0c]\x81?.[0-9.]+-\d+-(\d+)-[ZNMS]-(\d{1,8})-[0-9.]+-\d+", re.DOTALL)


class CertificateError(ValueError):
    pass


class CertificateSource(StrictModel):
    file: Path = Field(description="PEM or PKCS#12, with any intermediate certificates")
    key_file: Path | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    uzi_number: str = Field("", description="Used if the certificate gives none")

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.file, self.key_file, self.password_file) if path]


@dataclass(frozen=True)
class Identity:
    uzi_number: str
    holder: str
    organisation_name: str
    expires_at: datetime
    fingerprint: bytes
    tls: ssl.SSLContext


def load(source: CertificateSource, organisation: str, ca_file: Path | None) -> Identity:
    try:
        content = b"\n".join(path.read_bytes() for path in (source.file, source.key_file) if path)
        password = source.password.get_secret_value().encode() if source.password else None
        if source.password_file:
            password = source.password_file.read_bytes().rstrip(b"\r\n")
    except OSError as error:
        raise CertificateError(f"a file cannot be read ({error.strerror})") from None
    return identity_of(content, organisation, ca_file, password, source.uzi_number)


def identity_of(
    content: bytes, organisation: str, ca_file: Path | None, password: bytes | None = None, number: str = ""
) -> Identity:
    key, chain = _key_and_chain(content, password or None)
    certificate = chain[0]
    uzi_number, subscriber = _uzi_fields(certificate)
    if subscriber and subscriber != organisation:
        raise CertificateError(f"it was issued to organisation {subscriber}, not to {organisation}")

    def subject(oid: x509.ObjectIdentifier) -> str:
        return next((str(each.value) for each in certificate.subject.get_attributes_for_oid(oid)), "")

    return Identity(
        uzi_number=subject(NameOID.SERIAL_NUMBER) or uzi_number or number,
        holder=subject(NameOID.COMMON_NAME),
        organisation_name=subject(NameOID.ORGANIZATION_NAME),
        expires_at=certificate.not_valid_after_utc,
        fingerprint=certificate.fingerprint(hashes.SHA256()),
        tls=_tls(key, chain, ca_file),
    )


def _key_and_chain(content: bytes, password: bytes | None) -> tuple[PrivateKeyTypes, list[x509.Certificate]]:
    key: PrivateKeyTypes | None
    try:
        if b"-----BEGIN" in content:
            key = serialization.load_pem_private_key(content, password if b"ENCRYPTED" in content else None)
            chain = x509.load_pem_x509_certificates(content)
        else:
            key, own, others = pkcs12.load_key_and_certificates(content, password)
            chain = [own, *others] if own else others
    except (ValueError, TypeError):
        raise CertificateError("it is no PEM or PKCS#12 file with a key, or the password is wrong") from None
    if key is None or not (ours := [each for each in chain if each.public_key() == key.public_key()]):
        raise CertificateError("the key is missing, or does not belong to the certificate")
    return key, [ours[0], *(each for each in chain if each != ours[0])]


def _uzi_fields(certificate: x509.Certificate) -> tuple[str, str]:
    """The UZI number and the URA. ZOVAR's layout is not known, and gives neither."""
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (x509.ExtensionNotFound, ValueError):
        return "", ""
    for name in names.get_values_for_type(x509.OtherName):
        if name.type_id == _UZI_NAME and (match := _UZI_FIELDS.fullmatch(name.value)):
            return match[1].decode(), match[2].decode().zfill(8)
    return "", ""


def _tls(key: PrivateKeyTypes, chain: list[x509.Certificate], ca_file: Path | None) -> ssl.SSLContext:
    # `ssl` loads keys from files only, so the key is on disk for a moment, under a throw-away password.
    password = secrets.token_hex().encode()
    encryption = serialization.BestAvailableEncryption(password)
    try:
        context = ssl.create_default_context(cafile=ca_file)
        with NamedTemporaryFile() as file:
            file.write(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, encryption))
            file.writelines(each.public_bytes(Encoding.PEM) for each in chain)
            file.flush()
            context.load_cert_chain(file.name, password=password)
    except ssl.SSLError as error:
        raise CertificateError(f"TLS cannot use it, or the CA file ({error.reason})") from None
    return context
