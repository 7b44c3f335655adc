"""Server certificates in the shape of the UZI register's."""

import re
import zlib

from cryptography import x509
from cryptography.x509.oid import NameOID

from zorgbus_sandbox.certificates import CertificateAuthority, Identity


def uzi_number(organisation: str) -> str:
    if re.fullmatch("[0-9]{8}", organisation):
        return f"9{organisation}"
    return f"8{zlib.crc32(organisation.encode()) % 10**8:08}"


def uzi_certificate(authority: CertificateAuthority, organisation: str) -> Identity:
    number = uzi_number(organisation)
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, f"Proefpraktijk {organisation}"[:64]),
            x509.NameAttribute(NameOID.COMMON_NAME, f"{number}.zorgbus.example"),
            x509.NameAttribute(NameOID.SERIAL_NUMBER, number),
        ]
    )
    if not number.startswith("9"):  # not a URA
        return authority.client(subject)
    fields = f"2.16.528.1.1003.1.3.5.5.5-1-{number}-S-{organisation}-00.000-00000000".encode()
    ia5_string = bytes([0x16, len(fields)]) + fields
    return authority.client(subject, [x509.OtherName(x509.ObjectIdentifier("2.5.5.5"), ia5_string)])
