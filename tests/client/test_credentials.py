"""Client credentials, against a provider and a service on loopback."""

import asyncio
import os
from base64 import b64encode
from types import SimpleNamespace

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server

from zorgbus.client import ApiError, ClientCredentials, NotConfigured, Zorgbus, credentials
from zorgbus_cli.target import Target

SECRET = "s3:cr+t"


class Provider:
    def __init__(self):
        self.forms, self.valid, self.uploads = [], set(), []
        self.takes_basic = self.issues_valid_tokens = True

    async def describe(self, _):
        return web.json_response({"issuer": self.issuer, "token_endpoint": f"{self.url}/token"})

    async def issue(self, request):
        form = dict(await request.post())
        basic = request.headers.get("Authorization") == f"Basic {b64encode(b'app:s3%3Acr%2Bt').decode()}"
        if not (basic if self.takes_basic else form.get("client_secret") == SECRET):
            return web.json_response({"error": "invalid_client"}, status=401)
        self.forms.append(form)
        token = f"token-{len(self.forms)}"
        if self.issues_valid_tokens:
            self.valid.add(f"Bearer {token}")
        return web.json_response({"access_token": token, "expires_in": 300})

    async def serve(self, request):
        body = await request.read()
        if request.headers["Authorization"] not in self.valid:
            return web.json_response({"code": "invalid-token", "detail": "It has expired."}, status=401)
        self.uploads.append(body)
        return web.json_response({"prices": 1})

    def bus(self, secret=SECRET):
        return Zorgbus(self.url, ClientCredentials("app", secret, issuer=self.url))


@pytest.fixture
async def provider(monkeypatch):
    for name in [name for name in os.environ if name.startswith("ZORGBUS_")]:
        monkeypatch.delenv(name)
    made, app = Provider(), web.Application()
    app.router.add_get("/.well-known/openid-configuration", made.describe)
    app.router.add_post("/token", made.issue)
    app.router.add_put("/price-sync/v1/own-prices", made.serve)
    async with Server(app) as server:
        made.url = made.issuer = str(server.make_url("")).rstrip("/")
        yield made


def upload(bus, file=b"zi;amount"):
    return bus.price_sync.replace_own_prices(file)


@pytest.mark.parametrize("takes_basic", [True, False])
async def test_calls_share_one_token_until_a_minute_before_it_expires(provider, monkeypatch, takes_basic):
    provider.takes_basic, clock = takes_basic, SimpleNamespace(time=lambda: now)
    monkeypatch.setattr(credentials, "time", clock)
    issued = []
    async with provider.bus() as bus:
        for now in (0, 239, 240):  # noqa: B007 (the clock reads it)
            await asyncio.gather(upload(bus), upload(bus))
            issued.append(len(provider.forms))

    assert issued == [1, 1, 2]


async def test_after_a_401_the_whole_file_is_sent_again_with_a_new_token(provider, tmp_path):
    (file := tmp_path / "prices.csv").write_bytes(b"1;2\n" * 50_000)
    async with provider.bus() as bus:
        await upload(bus, file)
        provider.valid.clear()
        await asyncio.gather(upload(bus, file), upload(bus, file))

    assert (len(provider.forms), provider.uploads) == (2, [file.read_bytes()] * 3)


async def test_a_second_401_is_the_answer(provider):
    provider.issues_valid_tokens = False
    async with provider.bus() as bus, asyncio.timeout(30):
        with pytest.raises(ApiError, match="invalid-token"):
            await upload(bus)

    assert len(provider.forms) == 2


async def test_a_wrong_secret_is_named_as_the_cause_and_not_shown(provider):
    async with provider.bus("mistyped") as bus:
        with pytest.raises(ApiError, match=r"gave client app no token.*invalid_client") as refusal:
            await upload(bus)

    assert "mistyped" not in str(refusal.value)


async def test_the_secret_does_not_go_to_another_issuer(provider):
    provider.issuer = f"{provider.url}/other"
    async with provider.bus() as bus:
        with pytest.raises(ApiError, match="describes another issuer"):
            await upload(bus)

    assert provider.forms == []


async def test_the_client_and_the_command_line_read_the_same_variables(provider, monkeypatch):
    monkeypatch.setenv("ZORGBUS_URL", provider.url)
    monkeypatch.setenv("ZORGBUS_CLIENT_ID", "app")
    with pytest.raises(NotConfigured, match="also needs ZORGBUS_CLIENT_SECRET"):
        Zorgbus.from_environment()
    monkeypatch.setenv("ZORGBUS_CLIENT_SECRET", SECRET)
    monkeypatch.setenv("ZORGBUS_TOKEN_URL", f"{provider.url}/token")

    for bus in (Zorgbus.from_environment(), Target.find(None).bus("prices")):
        async with bus:
            await upload(bus)

    assert [form.get("scope") for form in provider.forms] == [None, "prices"]


def test_the_description_that_a_killed_stack_left_is_not_believed(tmp_path):
    (tmp_path / "stack.lock").touch()
    (tmp_path / "stack.json").write_text('{"services": {}}')

    with pytest.raises(NotConfigured, match="No stack runs"):
        Zorgbus.local(tmp_path)
