"""Sign-in against npm's oidc-provider, which grants whoever signs in every scope that is asked for."""

import asyncio
import json
from base64 import b64encode
from pathlib import Path
from subprocess import PIPE

import pytest
from playwright.async_api import expect

from tests.console.browsing import SESSION_SECRET
from tests.support.aorta import event
from tests.support.waiting import refused
from zorgbus.client import Api
from zorgbus_cli.stack.ports import free_port

FOLDER = Path(__file__).parents[1] / "provider"
DISTRIBUTOR, REGISTER = "event-distributor", "subscription-register"
USERS = {
    "administrator": {"access": {"roles": ["zorgbus-admin"]}},
    "visitor": {"access": {"roles": ["canteen"]}},
    "lab-system": {"access": {"roles": ["laboratory"]}},
}
RESOURCE = "urn:zorgbus:api"
LIMIT = "Most subscriptions in one answer"


class Installation:
    def __init__(self, bus):
        self.bus, self.users = bus, bus.folder / "users.json"
        self.ports = {name: free_port() for name in (DISTRIBUTOR, REGISTER, "provider")}
        self.urls = {name: f"http://127.0.0.1:{port}" for name, port in self.ports.items()}
        self.issuer = self.urls.pop("provider")
        self.parameters = f"{self.urls[REGISTER]}/ui/parameters"

    async def start(self, service=REGISTER, **changes):
        if service in self.bus.replicas:
            await self.bus.stop(service)
        settings = {
            "port": self.ports[service],
            "issuer": self.issuer,
            "service_urls": self.urls,
            "session_secret": SESSION_SECRET,
            "oidc_resource": RESOURCE,
            "oidc_scope": "openid profile offline_access operator",
            "oidc_prompt": "consent",
            "claim_rights": "access.roles",
            "rights": {"zorgbus-admin": ["operator"], "laboratory": ["publish"]},
        }
        await self.bus.start(service, **settings | changes)


@pytest.fixture(scope="module")
async def provider(module_bus):
    if not (FOLDER / "node_modules/.installed").exists():
        pytest.skip("oidc-provider is not installed; `make test` does that, with Node.js 20 or later")
    made = Installation(module_bus)
    callbacks = [f"{url}/ui/sign-in/callback" for url in made.urls.values()]
    arguments = (FOLDER / "provider.js", str(made.ports["provider"]), made.users, *callbacks)
    process = await asyncio.create_subprocess_exec("node", *arguments, stdout=PIPE)
    try:
        while b"listening" not in (line := await process.stdout.readline()):
            assert line, "oidc-provider stopped"
        await made.start(DISTRIBUTOR)
        yield made
    finally:
        process.kill()
        await process.communicate()


@pytest.fixture
def installation(provider):
    provider.users.write_text(json.dumps(USERS))
    return provider


async def let_the_token_expire(person):
    """The session's cookie is good for exactly as long as its token."""
    (cookie,) = (each for each in await person.page.context.cookies() if "zorgbus_session" in each["name"])
    await person.page.context.clear_cookies(name=cookie["name"])


async def test_a_person_without_rights_is_kept_out(installation, sign_in):
    await installation.start()

    visitor = await sign_in(installation.parameters, "visitor")

    await visitor.sees("scope operator")
    await visitor.does_not_see(LIMIT)


async def test_without_the_setting_it_works_as_before_and_warns(installation, sign_in, caplog):
    await installation.start(claim_rights=None, rights={})

    visitor = await sign_in(installation.parameters, "visitor")

    await visitor.sees(LIMIT, "whoever can sign in is then an operator")
    assert "ZORGBUS_CLAIM_RIGHTS is not set" in caplog.text


async def test_a_service_without_the_setting_opens_no_service_that_has_it(installation, sign_in):
    await installation.start(claim_rights=None, rights={})
    visitor = await sign_in(installation.parameters, "visitor")

    answer = await visitor.page.goto(f"{installation.urls[DISTRIBUTOR]}/ui/events")

    assert answer.status == 403


@pytest.mark.parametrize(
    "client", [{}, {"oidc_client_id": "confidential", "oidc_client_secret": "a secret: with/signs"}]
)
async def test_what_was_typed_is_saved_after_the_token_has_expired(installation, sign_in, client):
    await installation.start(**client)
    operator = await sign_in(installation.parameters, "administrator")
    await operator.does_not_see("ZORGBUS_CLAIM_RIGHTS")

    for typed in ("123", "456"):  # the second refresh needs the refresh token that the first gave
        await operator.fill({LIMIT: typed})
        await let_the_token_expire(operator)
        await operator.press("Save")

        await operator.sees("Saved.")
        await expect(operator.field(LIMIT)).to_have_value(typed)


async def test_tabs_that_load_together_do_not_end_the_session(installation, sign_in):
    await installation.start()
    operator = await sign_in(installation.parameters, "administrator")
    await operator.fill({LIMIT: "789"})
    await let_the_token_expire(operator)

    await asyncio.gather(*(operator.page.request.get(installation.parameters) for _ in range(4)))
    await let_the_token_expire(operator)
    await operator.press("Save")

    await operator.sees("Saved.")


async def test_what_was_typed_outlasts_an_outage_of_the_provider(installation, sign_in):
    await installation.start()
    operator = await sign_in(installation.parameters, "administrator")
    await operator.fill({LIMIT: "321"})
    await let_the_token_expire(operator)
    installation.users.write_text(json.dumps(USERS | {"outage": {}}))
    await operator.press("Save")

    installation.users.write_text(json.dumps(USERS))
    await operator.press("Send what you typed again")

    await operator.sees("Saved.")
    await expect(operator.field(LIMIT)).to_have_value("321")


async def test_the_log_says_when_the_provider_gives_no_refresh_token(installation, sign_in, caplog):
    caplog.set_level("INFO", "zorgbus.web")
    await installation.start(oidc_prompt=None)

    await (await sign_in(installation.parameters, "administrator")).sees(LIMIT)

    assert "gave no refresh token" in caplog.text


def is_a_part(answer):
    return "/parts/" in answer.url and answer.ok


async def test_a_live_page_of_two_services_refreshes_once_and_without_reloading(installation, sign_in):
    await installation.start()
    operator = await sign_in(f"{installation.urls[DISTRIBUTOR]}/ui/overview", "administrator")
    await operator.page.wait_for_event("response", is_a_part)
    await operator.page.evaluate("window.stillHere = true")

    for _ in range(2):  # had two parts used one refresh token, the provider would have revoked them all
        async with operator.page.expect_response(lambda answer: answer.url.endswith("/refresh")) as refreshed:
            await let_the_token_expire(operator)
        assert (await refreshed.value).status == 204
        await operator.page.wait_for_event("response", is_a_part)

    assert await operator.page.evaluate("window.stillHere")


async def test_a_refresh_takes_away_a_right_that_was_withdrawn(installation, sign_in):
    await installation.start()
    operator = await sign_in(installation.parameters, "administrator")
    installation.users.write_text(json.dumps(USERS | {"administrator": {}}))

    await let_the_token_expire(operator)
    await operator.press("Save")

    await operator.sees("scope operator")


@pytest.mark.parametrize("ended_by", ["the provider", "signing out", "its age"])
async def test_a_session_that_has_ended_is_not_refreshed(installation, sign_in, ended_by):
    await installation.start(**({"session_hours": 1e-9} if ended_by == "its age" else {}))
    operator = await sign_in(installation.parameters, "administrator")
    await let_the_token_expire(operator)

    if ended_by == "the provider":
        installation.users.write_text("{}")
    elif ended_by == "signing out":
        await operator.press("Sign out")

    assert (await operator.page.request.get(f"{installation.urls[REGISTER]}/ui/refresh")).status == 401


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"oidc_resource": None}, "names a resource or an audience"),
        ({"audience": "another"}, "aud is 'zorgbus', and must be 'another'"),
        ({"oidc_client_id": "confidential", "oidc_client_secret": "wrong"}, "invalid_client"),
    ],
)
async def test_the_log_says_why_a_sign_in_failed(installation, sign_in, caplog, setting, cause):
    await installation.start(**setting)

    operator = await sign_in(installation.parameters, "administrator")

    await operator.sees("You are not signed in")
    assert cause in caplog.text


async def test_an_application_publishes_with_client_credentials_and_can_do_no_more(installation):
    grant = {"grant_type": "client_credentials", "scope": "publish operator", "resource": RESOURCE}
    login = {"Authorization": f"Basic {b64encode(b'lab-system:secret').decode()}"}
    async with installation.bus.http.post(
        f"{installation.issuer}/token", data=grant, headers=login
    ) as answer:
        api = Api(
            installation.urls[DISTRIBUTOR], (await answer.json())["access_token"], installation.bus.http
        )

    assert (await api.post("/v1/events", event()))["accepted"] == 1
    with refused(403, "missing-scope"):
        await api.post("/v1/events/search", {})
