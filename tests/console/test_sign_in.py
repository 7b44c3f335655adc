"""Sign-in, and what guards every page."""

import re
import time
from datetime import timedelta

import aiohttp
import pytest
from aiohttp import web
from playwright.async_api import expect
from yarl import URL

from tests.console.browsing import SESSION_SECRET, start_console
from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.issuer import Issuer
from zorgbus_sandbox.stand_in import Place, serving

REGISTER = "subscription-register"
NEW_PARAMETERS = {"clean_up_hours": "5", "max_duration_days": "5", "max_results": "5"}


@pytest.fixture(scope="module")
async def console(module_bus):
    return await start_console(module_bus, {"event-distributor": {}, REGISTER: {}})


@pytest.fixture
async def client():
    jar = aiohttp.CookieJar(unsafe=True)
    async with aiohttp.ClientSession(cookie_jar=jar, headers={"Accept-Language": "en"}) as session:
        yield session


async def callback_for(client, address, role="operator", **changed):
    """Where the issuer sends the browser back to."""
    question = (await client.get(address)).url.update_query(changed)
    chosen = await client.post(question, data={"role": role}, allow_redirects=False)
    return URL(chosen.headers["Location"])


async def signed_in(client, address, role="operator"):
    return await client.get(await callback_for(client, address, role))


async def test_one_sign_in_opens_every_service_and_one_sign_out_closes_them(console, sign_in):
    person = await sign_in(f"{console[REGISTER]}/parameters", role=None)
    await person.check_page("sign-in")
    await person.press("Operator", exact=False)
    await person.sees("zim-duur-abonnement")
    await person.menu("Event log")
    await person.sees("No events yet")
    await person.check_page("empty")
    await person.page.goto(f"{console[REGISTER]}/no-such-page")
    await person.check_page("not-found")
    await person.press("Sign out")
    await person.check_page("signed-out")
    await person.page.goto(console["event-distributor"])
    await person.sees("Choose a sample role")


async def test_behind_one_gateway_the_services_work_under_their_prefixes(bus, sign_in):
    place = Place(bus.folder, free_port())
    urls = {name: f"{place.url()}/{name}" for name in ("event-distributor", REGISTER)}
    for name in urls:
        await bus.start(name, root_path=f"/{name}", service_urls=urls, session_secret=SESSION_SECRET)
    upstream = await bus.enter(aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()))

    async def forward(request):
        address = bus[request.match_info["service"]].url + request.raw_path
        async with upstream.request(
            request.method, address, headers=request.headers, data=await request.read(), allow_redirects=False
        ) as answer:
            return web.Response(status=answer.status, headers=answer.headers, body=await answer.read())

    gateway = web.Application()
    gateway.router.add_route("*", "/{service}/{rest:.*}", forward)
    await bus.enter(serving(gateway, place))

    person = await sign_in(urls["event-distributor"] + "/")
    await person.sees("Events a minute")
    await person.menu("Parameters")
    await person.press("Save")
    await person.sees("Saved.")
    assert person.page.url == f"{urls[REGISTER]}/ui/parameters"


async def test_pages_send_a_strict_policy_and_are_read_by_our_own_origins_only(console, client):
    page = await signed_in(client, console[REGISTER])
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert page.headers["Cache-Control"] == "no-store"
    ours = console["event-distributor"].removesuffix("/ui")
    for origin, allowed in [(ours, ours), ("http://127.0.0.1:1", None)]:
        part = await client.get(f"{console[REGISTER]}/parts/status", headers={"Origin": origin})
        assert part.headers.get("Access-Control-Allow-Origin") == allowed


async def test_a_form_without_this_sessions_token_changes_nothing(console, client, module_bus):
    address = f"{console[REGISTER]}/parameters"
    assert (await client.post(address, data=NEW_PARAMETERS)).status == 401
    token = re.search(r'name="csrf" value="(.+?)"', await (await signed_in(client, address)).text())[1]
    for wrong in ({}, {"csrf": token[::-1]}, {"csrf": "é"}):
        assert (await client.post(address, data=NEW_PARAMETERS | wrong)).status == 403
    assert (await module_bus.client(REGISTER, "operator").get("/v1/parameters"))["maxResults"] == 1000
    assert "Saved." in await (await client.post(address, data=NEW_PARAMETERS | {"csrf": token})).text()


async def test_scopes_apply_as_in_the_api_and_a_session_is_no_token(console, client):
    home = await signed_in(client, console[REGISTER], "finance")
    assert "none of the scopes" in await home.text()
    for path in ("/subscriptions", "/dead-letters", "/parts/status"):
        assert (await client.get(console[REGISTER] + path)).status == 403
    assert (await client.get(console[REGISTER].replace("/ui", "/v1/parameters"))).status == 401


async def test_the_session_is_unreadable_and_ends_with_its_token(console, client, monkeypatch):
    token = Issuer.token
    monkeypatch.setattr(Issuer, "token", lambda *a, **k: token(*a, lifetime=timedelta(minutes=5), **k))
    answer = await client.get(await callback_for(client, console[REGISTER]), allow_redirects=False)
    (cookie,) = (cookie for name, cookie in answer.cookies.items() if "session" in name)
    assert cookie["httponly"]
    assert len(cookie.OutputString()) < 4096
    part = f"{console[REGISTER]}/parts/status"
    assert (await client.get(part)).status == 200

    header, key, iv, text, tag = cookie.value.split(".")
    for changed in (".".join([header, key, iv, text[::-1], tag]), "nonsense", "...."):
        assert (await client.get(part, cookies={cookie.key: changed})).status == 401
    later = time.time() + 301
    monkeypatch.setattr("zorgbus.web.cookies.time", type("Clock", (), {"time": lambda: later}))
    assert (await client.get(part)).status == 401


@pytest.mark.parametrize("changed", ["state", "nonce", "code_challenge", "client_id"])
async def test_an_answer_to_another_question_signs_nobody_in(console, client, changed):
    answer = await client.get(await callback_for(client, console[REGISTER], **{changed: "another"}))
    assert answer.status == 401
    assert "You are not signed in" in await answer.text()


@pytest.mark.parametrize("target", ["//127.0.0.1:1/", "http://127.0.0.1:1/", "/../metrics"])
async def test_sign_in_returns_to_our_own_pages_only(console, client, target):
    start = URL(f"{console[REGISTER]}/sign-in").with_query(next=target)
    answer = await client.get(await callback_for(client, start), allow_redirects=False)
    assert str(answer.url.join(URL(answer.headers["Location"]))).startswith(console[REGISTER])


async def test_the_address_of_a_form_leads_to_its_page(console, client):
    answer = await signed_in(client, f"{console[REGISTER]}/parameters/clean-up")
    assert str(answer.url) == f"{console[REGISTER]}/parameters"


async def test_without_sign_in_the_api_works_and_the_pages_say_what_to_set(bus, client):
    replica = await bus.start(REGISTER)
    page = await client.get(replica.url)
    assert page.status == 503
    assert {"ZORGBUS_SESSION_SECRET", "ZORGBUS_SERVICE_URLS"} <= set(re.findall(r"\w+", await page.text()))
    assert (await bus.client(REGISTER, "operator").get("/v1/parameters"))["cleanUpHours"] == 1
    paths = (await (await client.get(f"{replica.url}/openapi.json")).json())["paths"]
    assert "/v1/parameters" in paths
    assert [path for path in paths if path == "/" or path.startswith("/ui")] == []


async def test_a_client_with_a_secret_signs_in_at_the_sandbox_too(bus, client):
    console = await start_console(bus, {REGISTER: {"oidc_client_secret": "any"}})

    assert (await signed_in(client, f"{console[REGISTER]}/parameters")).status == 200


async def test_a_request_is_tried_on_the_api_pages_without_another_host(console, module_bus, sign_in):
    service = module_bus["subscription-register"].url
    developer = await sign_in(f"{service}/docs", role=None)
    page = developer.page

    await page.get_by_role("button", name="Authorize").first.click()
    await page.get_by_role("textbox").fill(module_bus.issuer.token(scopes=["operator"]))
    for button in ("Apply credentials", "Close"):
        await page.get_by_role("button", name=button).last.click()
    operation = page.locator("[id$='-get_parameters']")
    await operation.get_by_role("button").first.click()
    for button in ("Try it out", "Execute"):
        await operation.get_by_role("button", name=button).click()

    await expect(operation.locator(".live-responses-table")).to_contain_text('"maxDurationDays":')
    assert all(address.startswith((service, "data:")) for address in developer.addresses)
