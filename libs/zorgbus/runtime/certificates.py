"""Client certificates for mutual TLS, from PEM or PKCS#12."""

import secrets
import ssl
from tempfile import NamedTemporaryFile

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, pkcs12


class CertificateError(ValueError):
    """Its message holds no secret, and is written to follow words that name the certificate."""


def present_certificate(context: ssl.SSLContext, content: bytes, password: bytes | None) -> x509.Certificate:
    """Makes `context` present the certificate in `content`, which also holds its key and any chain."""
    key, chain = _key_and_chain(content, password or None)
    # `ssl` loads keys from files only, so the key is on disk for a moment, under a throw-away password.
    throw_away = secrets.token_hex().encode()
    encryption = serialization.BestAvailableEncryption(throw_away)
    with NamedTemporaryFile() as file:
        file.write(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, encryption))
        file.writelines(each.public_bytes(Encoding.PEM) for each in chain)
        file.flush()
        try:
            context.load_cert_chain(file.name, password=throw_away)
        except ssl.SSLError as error:
            raise CertificateError(f"TLS cannot use it ({error.reason})") from None
    return chain[0]


def _key_and_chain(content: bytes, password: bytes | None) -> tuple[PrivateKeyTypes, list[x509.Certificate]]:
    """The chain starts with the key's own certificate, wherever the file has it."""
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
