"""The production manifests at work. One deployment serves all of these, as it takes a while to start."""

import asyncio
import json
import os
import re
import shutil
import sys
import tempfile
import urllib.request
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import aio_pika
import aiohttp
import asyncpg
import pytest
from aiormq.exceptions import ChannelAccessRefused
from prometheus_client.parser import text_string_to_metric_families

from tests.contracts import fuzzing
from tests.deploy import privacy
from tests.deploy.deployed import NGINX, Deployed, Pod, fetch, together
from tests.deploy.manifests import TRIAL, routed_to, run
from tests.deploy.queries import queries, unknown_in
from tests.support import aorta
from tests.support.receiver import Receiver
from tests.support.waiting import eventually, refused
from zorgbus.client import Api
from zorgbus.contracts.topology import ANSWERS, CHANGES, INTAKE, QUESTIONS, handler_queue
from zorgbus_cli.demo.sample import play
from zorgbus_cli.services import SERVICES
from zorgbus_cli.stack.programs import postgres_programs

pytestmark = [
    pytest.mark.skipif(NGINX is None, reason="nginx is not installed"),
    pytest.mark.timeout(3600 if "ZORGBUS_FUZZ_EXAMPLES" in os.environ else 480),
]


@pytest.fixture(scope="module")
def deployed():
    folder = Path(tempfile.mkdtemp(prefix="zorgbus-deployed-"))
    with Deployed(folder) as made:
        made.callback(shutil.rmtree, folder, ignore_errors=True)
        made.start()
        yield made


@pytest.fixture(scope="module")
async def after_demo(deployed):
    """Every chapter has run through the gateway, and some requests and a message have been refused."""
    await play(SimpleNamespace(files=deployed.files, target=deployed.target))
    patient = {"eventType": aorta.DATA_CHANGED, "subject": "999990007", "object": "MEDGEG"}
    async with deployed.target.client("subscription-register", "subscribe", **provider("00000001")) as api:
        with refused(409, "5al"):
            await api.post("/v1/subscriptions", {"applicationId": "sample-practice", **patient})
        with refused(400, "invalid-request"):
            await api.post("/v1/subscriptions", {"applicationId": "Berg, Jan van der", **patient})
    async with await aio_pika.connect(deployed.target.amqp_url) as connection:
        await aorta.publish_amqp(await connection.channel(), b'{"data": {"subject": "999990007"}}')
    distributor = deployed.pods["event-distributor"]
    await eventually(lambda: "zorgbus_messages_rejected" in fetch(f"{distributor.url}/metrics")[1])
    return deployed


def provider(organisation):
    return {"sub": "000000001", "role": aorta.GP, "organisation": organisation}


async def test_every_service_passes_its_probes_and_consumes(deployed):
    for pod in deployed.pods.values():
        await eventually(lambda pod=pod: all(map(pod.passes, ("livenessProbe", "readinessProbe"))))
        await eventually(lambda pod=pod: fetch(f"{pod.url}/readyz")[0] == 200)


def test_the_whole_demo_runs_and_writes_only_to_the_temporary_folder(after_demo):
    assert (after_demo.files.sample / "complete").exists()
    assert list(after_demo.home.iterdir()) == []


@pytest.mark.parametrize("service", SERVICES)
def test_the_gateway_passes_the_api_and_pages_but_not_metrics_or_probes(deployed, service):
    public = {
        "openapi.json": 200,
        "docs": 200,
        "v1/dead-letters": 401,
        "ui": 200,
        "ui/static/layout.css": 200,
    }
    for path, status in public.items():
        assert routed_to(f"/{service}/{path}") == service
        assert fetch(f"{deployed.url}/{service}/{path}")[0] == status, path
    for path in ("metrics", "healthz", "readyz"):
        assert fetch(f"{deployed.pods[service].url}/{service}/{path}")[0] in (200, 503)
        assert routed_to(f"/{service}/{path}") is None
        for spelling in (path, f"v1/../{path}", f"ui/%2e%2e/{path}"):
            assert fetch(f"{deployed.url}/{service}/{spelling}")[0] == 404


def test_the_gateway_passes_the_fhir_api(deployed):
    for path, status in {"metadata": 200, "Subscription/$status": 401}.items():
        assert routed_to(f"/subscription-register/fhir/R4/{path}") == "subscription-register"
        assert fetch(f"{deployed.url}/subscription-register/fhir/R4/{path}")[0] == status
    assert fetch(f"{deployed.url}/subscription-register/fhir/R4/../../metrics")[0] == 404


async def test_one_sign_in_through_the_gateway_opens_every_service(deployed):
    async with aiohttp.ClientSession(cookie_jar=aiohttp.CookieJar(unsafe=True)) as browser:
        async with browser.get(deployed.url) as page:
            assert str(page.url).startswith(f"{deployed.issuer}/authorize")
        async with browser.post(page.url, data={"role": "everything"}) as page:
            assert page.status == 200
        for service in SERVICES:
            async with browser.get(f"{deployed.url}/{service}/ui") as page:
                assert page.status == 200
                assert str(page.url).startswith(f"{deployed.url}/{service}/ui")


async def test_the_script_for_trials_prints_a_token_that_works(deployed):
    arguments = ["--dir", deployed.files.sandbox, "--scope", "operator"]
    token = run(sys.executable, "-", *arguments, input=(TRIAL / "issue_token.py").read_text())
    async with Api(f"{deployed.url}/signal-handler", token.strip()) as api:
        assert (await api.get("/v1/dead-letters"))["total"] == 0


@pytest.mark.parametrize(
    ("user", "action", "name", "key"),
    [
        ("signal-handler", "publish", ANSWERS.exchange, ANSWERS.routing_key),
        ("price-sync", "publish", ANSWERS.exchange, ANSWERS.routing_key),
        ("event-distributor", "publish", ANSWERS.exchange, ANSWERS.routing_key),
        ("signal-handler", "publish", CHANGES.exchange, CHANGES.routing_key),
        ("price-sync", "publish", CHANGES.exchange, CHANGES.routing_key),
        ("subscription-register", "read", CHANGES.name, None),
        ("signal-handler", "publish", "", ANSWERS.name),
        ("signal-handler", "publish", "zorgbus.dead", ANSWERS.name),
        ("subscription-register", "publish", "zorgbus.handlers", "signal-handler"),
        ("publisher", "publish", "zorgbus.handlers", "signal-handler"),
        ("publisher", "read", INTAKE.name, None),
        ("bsn-fill", "read", INTAKE.name, None),
        ("signal-handler", "read", QUESTIONS.name, None),
        ("subscription-register", "read", ANSWERS.name, None),
        ("event-distributor", "read", handler_queue("signal-handler").name, None),
        ("accountability", "bind", "zorgbus.events", "#"),
        ("subscription-register", "bind", "zorgbus.handlers", "signal-handler"),
        ("price-sync", "delete", INTAKE.name, None),
        ("event-distributor", "delete", handler_queue("signal-handler").name, None),
        ("signal-handler", "delete", QUESTIONS.name, None),
        ("subscription-register", "delete", ANSWERS.name, None),
        ("subscription-register", "delete", CHANGES.dead, None),
        ("price-sync", "publish", INTAKE.exchange, aorta.DATA_CHANGED),
        ("subscription-register", "publish", INTAKE.exchange, ""),
    ],
)
async def test_the_broker_refuses_what_a_user_has_no_need_for(after_demo, user, action, name, key):
    async with await aio_pika.connect(after_demo.amqp_url(user)) as connection:
        channel = await (await connection.channel()).get_underlay_channel()
        actions = {
            "publish": lambda: channel.basic_publish(b"[]", exchange=name, routing_key=key),
            "read": lambda: channel.basic_get(name),
            "bind": lambda: channel.queue_bind(f"zorgbus.{user}.jobs", name, key),
            "delete": lambda: channel.queue_delete(name),
        }
        with pytest.raises(ChannelAccessRefused):
            await actions[action]()


async def test_a_service_gains_nothing_by_leaving_out_user_id_and_a_publisher_still_may(after_demo):
    events = {way: aorta.event(id=way) for way in ("own key", "own exchange", "own queue", "publisher")}
    sent = {way: aio_pika.Message(json.dumps(event).encode()) for way, event in events.items()}
    async with await aio_pika.connect(after_demo.amqp_url("price-sync")) as connection:
        channel = await connection.channel()
        intake = await channel.get_exchange(INTAKE.exchange)
        await intake.publish(sent["own key"], "nl.zorgbus.prices-changed.v1")
        own = await channel.declare_exchange("zorgbus.price-sync.relay", "direct", auto_delete=True)
        passing_on = {"x-message-ttl": 0, "x-dead-letter-exchange": INTAKE.exchange}
        queue = await channel.declare_queue("zorgbus.price-sync.delay", exclusive=True, arguments=passing_on)
        await queue.bind(own, "queue")
        await intake.bind(own, "exchange")
        await own.publish(sent["own exchange"], "exchange")
        await own.publish(sent["own queue"], "queue")
        async with await aio_pika.connect(after_demo.amqp_url("publisher")) as outsider:
            await aorta.publish_amqp(await outsider.channel(), sent["publisher"].body)

        async with after_demo.target.client("event-distributor", "operator") as api:

            async def outcomes():
                rejected = (await api.get("/v1/rejected-messages"))["rejectedMessages"]
                stored = (await api.post("/v1/events/search", {"source": "urn:test"}))["events"]
                found = {json.loads(each["body"]).get("id"): each["code"] for each in rejected}
                found |= {each["event"]["id"]: "stored" for each in stored}
                return found.keys() >= events.keys() and {way: found[way] for way in events}

            assert await eventually(outcomes) == dict.fromkeys(events, "not-permitted") | {
                "publisher": "stored"
            }


async def test_a_database_role_opens_only_its_own_database_and_only_over_tls(deployed):
    url = deployed.pods["price-sync"].environment()["ZORGBUS_DATABASE_URL"]
    for other in ({"database": "subscription_register"}, {"database": "postgres"}, {"ssl": False}):
        with pytest.raises(asyncpg.InvalidAuthorizationSpecificationError, match="rejects connection"):
            await asyncpg.connect(url, **other)
    connection = await asyncpg.connect(url)
    for statement in ("CREATE ROLE further", "CREATE DATABASE further", "SET ROLE bsn_fill"):
        with pytest.raises(asyncpg.InsufficientPrivilegeError):
            await connection.execute(statement)
    await connection.close()


def test_the_dashboard_alerts_and_scalers_name_only_what_the_services_export(after_demo):
    samples = []
    # Several scrapes, because a gauge is left out of one in which its source is slow.
    for service, pod in [*after_demo.pods.items()] * 3:
        target = {"job": "zorgbus", "service": service}
        families = text_string_to_metric_families(fetch(f"{pod.url}/metrics")[1])
        samples += [("up", target), *((s.name, s.labels | target) for f in families for s in f.samples)]
    assert {query: unknown for query in queries() if (unknown := unknown_in(query, samples))} == {}
    mistaken = 'max by (colour) (zorgbus_signals_undelivered{state="lost"}) / zorgbus_nothing'
    assert len(unknown_in(mistaken, samples)) == 3


async def test_no_bsn_name_or_secret_reaches_a_log_span_or_metric(after_demo):
    # Spans leave in order, so once that of a last request has come, those of the demo have too.
    trace, collector = uuid4(), after_demo.collector
    headers = {"traceparent": f"00-{trace.hex}-{'1' * 16}-01"}
    async with aiohttp.ClientSession(headers=headers) as session:
        for service in SERVICES:
            (await session.get(f"{after_demo.url}/{service}/v1/dead-letters")).close()
    await eventually(
        lambda: {by for by, span in collector.spans() if span.trace_id == trace.bytes} == {*SERVICES}
    )
    await eventually(lambda: any(b"zorgbus_reports_overdue" in body for _, body in collector.exports))

    sources, values = privacy.told(after_demo), privacy.confidential(after_demo)
    assert {f"{name}.log" for name in (*SERVICES, "postgres", "rabbitmq", "gateway-access")} <= sources.keys()
    assert {"999990007", "Jansen"} <= values
    assert privacy.leaks(sources, values) == {}


async def test_the_search_for_leaks_finds_what_is_planted(deployed):
    name, number, unlogged = "Kanarie", "999999990", "999999989"
    database = await asyncpg.connect(deployed.postgres.url)
    await database.execute("CREATE TEMPORARY TABLE patients (bsn text PRIMARY KEY)")
    # First with the manifests' setting, and then with PostgreSQL's default, which logs the failing row.
    for value in (unlogged, number):
        with pytest.raises(asyncpg.UniqueViolationError):
            await database.execute("INSERT INTO patients VALUES ($1), ($1)", value)
        await database.execute("SET log_min_messages = warning")
    await database.close()
    await (
        await aio_pika.connect(deployed.target.amqp_url, client_properties={"connection_name": name})
    ).close()
    fetch(f"{deployed.url}/nowhere/{number}")
    with deployed.pods["bsn-fill"].log.open("a") as log:
        print(f'{{"message": "asked for {name}"}}', file=log)
    urllib.request.urlopen(f"{deployed.collector.url}/v1/metrics", number.encode()).close()

    expected = {"rabbitmq.log": {name}, "bsn-fill.log": {name}}
    expected |= {source: {number} for source in ("postgres.log", "gateway-access.log", "metrics")}
    await eventually(lambda: privacy.leaks(privacy.told(deployed), {name, number, unlogged}) == expected)
    assert privacy.leaks({"log": deployed.target.token(["publish"]).encode()}, {name})


async def test_after_a_restore_subscriptions_objections_secrets_and_prices_are_back(after_demo, tmp_path):
    target, pods, patient = after_demo.target, after_demo.pods.values(), aorta.new_patient()

    async def call(service, method, path, body=None, organisation="00000001"):
        scopes = ("operator", "subscribe", "publish", "publish-objections", "bsn", "accountability")
        async with target.client(service, *scopes, **provider(organisation)) as api:
            return await api.request(method, path, {}, json=body)

    async def holdings():
        kept = {"price-sync": "/v1/releases", "bsn-fill": "/v1/fills", "accountability": "/v1/reports"}
        return [await call(service, "GET", path) for service, path in kept.items()]

    async def subscribe(receiver):
        request = aorta.request(receiver, patient)
        await call("subscription-register", "POST", "/v1/subscriptions", request, receiver.organisation)

    async with Receiver("kept", "00000011") as kept, Receiver("excluded", "00000012") as excluded:
        for receiver in (kept, excluded):
            application = {"organisation": receiver.organisation, "receivesSignals": True}
            await call(
                "subscription-register", "PUT", f"/v1/applications/{receiver.application}", application
            )
            path = f"/v1/receivers/{receiver.application}"
            receiver.secret = (await call("signal-handler", "PUT", path, {"url": receiver.url}))["secret"]
            await subscribe(receiver)
        objection = aorta.objection(patient, organisations=[excluded.organisation])
        await call("event-distributor", "POST", "/v1/events", objection)

        async def objection_applied():
            search = {"applicationId": excluded.application}
            found = await call("subscription-register", "POST", "/v1/operator/subscriptions/search", search)
            return not found["subscriptions"]

        await eventually(objection_applied)
        before = await holdings()

        assert await asyncio.to_thread(together, Pod.terminate, pods) == [0] * len(SERVICES)
        await asyncio.to_thread(together, lambda pod: dump_drop_and_restore(after_demo, pod, tmp_path), pods)
        await asyncio.to_thread(together, Pod.start, pods)

        assert await holdings() == before
        with refused(403, "patient-objects"):
            await subscribe(excluded)
        assert (await call("event-distributor", "POST", "/v1/events", objection))["duplicates"] == 1
        event = aorta.event(patient)
        await call("event-distributor", "POST", "/v1/events", event)
        assert [signal["eventId"] for signal in await kept.signals(1)] == [event["id"]]
        assert excluded.posts == []


def dump_drop_and_restore(deployed, pod, folder):
    """The commands of docs/operations.md, under the service's own role."""
    url, name = pod.environment()["ZORGBUS_DATABASE_URL"], pod.name.replace("-", "_")
    programs, dump = postgres_programs(), folder / f"{name}.dump"
    run(programs / "pg_dump", "--format=custom", f"--file={dump}", url)
    anew = [f"--command=DROP DATABASE {name} WITH (FORCE)", f"--command=CREATE DATABASE {name} OWNER {name}"]
    run(programs / "psql", "--set=ON_ERROR_STOP=1", *anew, deployed.postgres.url)
    run(programs / "pg_restore", "--single-transaction", "--no-owner", f"--dbname={url}", dump)


# Last, because it changes and deletes whatever it finds.
@pytest.mark.parametrize("service", SERVICES)
async def test_schemathesis_finds_no_server_error_or_schema_mismatch(after_demo, service, tmp_path):
    values = await fuzzing.real_values(after_demo.target, service)
    async with Receiver() as receiver:
        report = await asyncio.to_thread(
            fuzzing.fuzz, after_demo.target, service, values, receiver.url, tmp_path
        )
    print(report)
    selected, total = re.search(r"Selected: (\d+)/(\d+)", report).groups()
    assert selected == total and f"Tested: {total}" in report
