import ssl

import aiohttp
import pytest
from aiohttp import web
from cryptography import x509
from cryptography.hazmat.primitives.serialization import pkcs12

from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.certificates import CertificateAuthority
from zorgbus_sandbox.stand_in import Place, serving


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    return CertificateAuthority(tmp_path_factory.mktemp("authority"))


@pytest.fixture
async def ask_who_i_am(authority):
    async def who(request):
        return web.json_response(dict(request.get_extra_info("peercert")["subject"][0]))

    async def ask(identity, host="127.0.0.1"):
        context = authority.client_context(identity)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        async with aiohttp.ClientSession() as http:
            return await (await http.get(place.url("https"), ssl=context, server_hostname=host)).json()

    app = web.Application()
    app.router.add_get("/", who)
    place = Place(authority.folder, free_port())
    async with serving(app, place, authority.server_context("sandbox.test")):
        yield ask


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "sandbox.test"])
async def test_server_and_client_recognise_each_other(authority, ask_who_i_am, host):
    assert await ask_who_i_am(authority.client("De Linde"), host) == {"commonName": "De Linde"}


async def test_a_client_without_a_certificate_of_this_authority_is_refused(ask_who_i_am, tmp_path):
    for identity in (None, CertificateAuthority(tmp_path).client("De Linde")):
        with pytest.raises(aiohttp.ClientError):
            await ask_who_i_am(identity)


def test_asking_again_gives_the_same_certificate(authority):
    first = authority.client("De Linde").certificate.read_bytes()
    again = CertificateAuthority(authority.folder)
    assert again.client("De Linde").certificate.read_bytes() == first
    assert again.client("De Eik").certificate.read_bytes() != first


@pytest.mark.parametrize("password", ["", "geheim"])
def test_a_pkcs12_file_holds_the_key_and_the_chosen_names(authority, password):
    name = x509.OtherName(x509.ObjectIdentifier("2.5.5.5"), b"\x16\x0890000001")
    path = authority.client("De Linde", [name]).pkcs12(password)

    key, certificate, _ = pkcs12.load_key_and_certificates(path.read_bytes(), password.encode() or None)

    assert key.public_key() == certificate.public_key()
    assert list(certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value) == [name]
