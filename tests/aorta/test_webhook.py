"""One attempt: how each way to fail is told apart, and which addresses are never dialled."""

import asyncio
import socket
import ssl
from contextlib import asynccontextmanager, closing, suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from ipaddress import ip_network

import pytest
import trustme
from aiohttp.abc import AbstractResolver
from standardwebhooks import Webhook as StandardWebhook

from signal_handler.receiver.webhook import Webhook
from signal_handler.rules.retries import Outcome, next_delay
from signal_handler.settings import Settings
from tests.support.receiver import Receiver
from zorgbus.contracts import webhooks
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.outbound import AddressNotPermitted, NetworkPolicy
from zorgbus_cli.stack.ports import free_port

LOOPBACK = NetworkPolicy((ip_network("127.0.0.0/8"),), allow_plain_http=True)
INTERNET = NetworkPolicy(("public",))
SECRET = webhooks.new_secret()
NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


class Names(AbstractResolver):
    """Knows one name, which is this machine."""

    async def resolve(self, host, port=0, family=socket.AF_INET):
        if host != "receiver.test":
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        return [
            {
                "hostname": host,
                "host": "127.0.0.1",
                "port": port,
                "family": socket.AF_INET,
                "proto": 0,
                "flags": 0,
            }
        ]

    async def close(self):
        pass


async def attempt(url, policy=LOOPBACK, tls=None, timeout=10):
    webhook = Webhook(policy, tls or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), timeout, Names())
    async with webhook.connected():
        return await webhook.post(url, [SECRET], "id", b"{}")


@pytest.mark.parametrize(
    ("status", "outcome"),
    [
        *((status, "delivered") for status in (200, 201, 202, 204, 299)),
        *((status, "rejected") for status in (301, 307, 400, 401, 404, 422)),
        *((status, "failed") for status in (408, 429, 500, 502, 503)),
        (410, "gone"),
    ],
)
async def test_only_2xx_succeeds_and_no_redirect_is_followed(status, outcome):
    async with Receiver() as receiver:
        receiver.script = [(status, {"Location": receiver.url})]
        result = await attempt(receiver.url)

    assert (result.outcome, result.status, len(receiver.posts)) == (outcome, status, 1)


@pytest.mark.parametrize(
    ("behaviour", "error"),
    [
        ("refuse", "connection refused"),
        ("reset", "connection lost"),
        ("babble", "the answer is not HTTP"),
        ("hang", "no answer in time"),
        ("unknown name", "name not found"),
        ("untrusted", "TLS failed: unable to get local issuer certificate"),
    ],
)
async def test_every_connection_error_is_the_receivers_failure_and_is_retried(behaviour, error):
    async def serve(reader, writer):
        await reader.read(1)
        if behaviour == "babble":
            writer.write(b"999990007\r\n\r\n")
        if behaviour != "reset":
            await reader.read()
        writer.transport.abort()

    tls = None
    if behaviour == "untrusted":
        trustme.CA().issue_cert("127.0.0.1").configure_cert(tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
    port = free_port()
    server = await asyncio.start_server(serve, "127.0.0.1", port, ssl=tls)
    if behaviour == "refuse":
        server.close()
    host = "nowhere.test" if behaviour == "unknown name" else "127.0.0.1"

    result = await attempt(
        f"{'https' if tls else 'http'}://{host}:{port}/", timeout=0.2 if behaviour == "hang" else 10
    )
    server.close()

    assert (result.outcome, result.error) == (Outcome.FAILED, error)
    assert next_delay(0, timedelta(), timedelta(days=3), result) is not None


async def test_the_client_certificate_is_presented_to_a_receiver_that_demands_one(tmp_path):
    authority, demanding = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(demanding)
    authority.configure_trust(demanding)
    demanding.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("zorgbus.test").private_key_and_cert_chain_pem.write_to_path(tmp_path / "client.pem")

    def tls(**files):
        return Settings.model_construct(outbound_ca_file=tmp_path / "ca.pem", **files).tls_context()

    async with Receiver(ssl=demanding) as receiver:
        without = await attempt(receiver.url, tls=tls())
        with_one = await attempt(receiver.url, tls=tls(outbound_certificate_file=tmp_path / "client.pem"))

    assert (without.outcome, with_one.outcome, len(receiver.posts)) == ("failed", "delivered", 1)


@pytest.mark.parametrize("host", ["receiver.test", "127.0.0.1"])
async def test_the_address_is_checked_after_name_resolution(host):
    async with Receiver() as receiver:
        url = receiver.url.replace("127.0.0.1", host)
        result = await attempt(url, NetworkPolicy(("public",), allow_plain_http=True))
        assert (result.error, receiver.posts) == (
            "not dialled: 127.0.0.1 is outside the permitted networks",
            [],
        )
        assert (await attempt(url)).outcome == "delivered"


@pytest.mark.parametrize(
    "address",
    [
        *(
            "127.0.0.1",
            "10.1.2.3",
            "172.16.0.1",
            "192.168.1.1",
            "169.254.1.1",
            "100.64.0.1",
            "0.0.0.0",
            "224.0.0.1",
        ),
        *("::1", "::", "fe80::1", "fd00::1", "ff02::1", "fec0::1", "::10.0.0.1"),
        *("::ffff:127.0.0.1", "::ffff:a00:1", "64:ff9b::a00:1", "2002:a00:1::1"),
    ],
)
def test_inner_addresses_are_not_public_in_any_form(address):
    assert not INTERNET.permits(address)
    with pytest.raises(AddressNotPermitted):
        INTERNET.open_socket((socket.AF_INET6, socket.SOCK_STREAM, 0, "", (address, 443)))


def test_public_and_listed_addresses_are_permitted():
    assert all(map(INTERNET.permits, ["145.0.0.1", "::ffff:145.0.0.1", "2a00::1"]))
    listed = NetworkPolicy((ip_network("10.0.0.0/24"),))
    assert [listed.permits(a) for a in ("10.0.0.9", "::ffff:10.0.0.9", "10.0.1.9", "145.0.0.1")] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("url", "why"),
    [
        ("http://example.org/", "must start with https://"),
        ("example.org", "must start with https://"),
        ("https://", "is not a URL"),
        ("https://example.org:99999/", "is not a URL"),
        ("https://example.org/a\r\nb", "is not a URL"),
        ("https://user:secret@example.org/", "must not hold a user name or password"),
        ("https://[::ffff:127.0.0.1]/", "points outside the permitted networks"),
    ],
)
def test_a_url_is_refused_with_the_reason(url, why):
    with pytest.raises(Problem, match=why):
        INTERNET.check_url(url)


@pytest.mark.parametrize("form", ["seconds", "date"])
async def test_retry_after_is_read_in_both_forms(form):
    in_an_hour = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    async with Receiver() as receiver:
        receiver.script = [(503, {"Retry-After": "3600" if form == "seconds" else in_an_hour})]
        result = await attempt(receiver.url)

    assert timedelta(minutes=55) < result.retry_after <= timedelta(hours=1)


def test_our_verifier_agrees_with_the_standardwebhooks_package():
    def headers(moment):
        signature = StandardWebhook(SECRET).sign("id", moment, "{}")
        return {
            "Webhook-Id": "id",
            "Webhook-Timestamp": str(int(moment.timestamp())),
            "Webhook-Signature": signature,
        }

    fresh = headers(datetime.now(UTC))
    assert webhooks.verify(SECRET, fresh, b"{}") == {}
    for secret, given, body in (
        (SECRET, fresh, b"{ }"),
        (webhooks.new_secret(), fresh, b"{}"),
        (SECRET, headers(NOON), b"{}"),
        (SECRET, {}, b"{}"),
    ):
        with pytest.raises(webhooks.BadSignature):
            webhooks.verify(secret, given, body)


@asynccontextmanager
async def raw_receiver(*script, **options):
    """Answers each request with the next bytes, or hangs up at None. Gives `post`, and what was asked."""
    answers, asked = list(script), []

    async def serve(reader, writer):
        with suppress(asyncio.IncompleteReadError, OSError), closing(writer):
            while head := await reader.readuntil(b"\r\n\r\n{}"):
                asked.append((head.split(b"\r\n")[0].decode(), writer))
                if (answer := answers.pop(0)) is None:
                    return
                writer.write(answer)

    port = free_port()
    webhook = Webhook(LOOPBACK, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), 1, **options)
    async with await asyncio.start_server(serve, "127.0.0.1", port), webhook.connected():
        yield (
            lambda target="/": webhook.post(f"http://127.0.0.1:{port}{target}", [SECRET], "id", b"{}"),
            asked,
        )


FINE = b"HTTP/1.1 204 No Content\r\n\r\n"


@pytest.mark.parametrize(
    "answer",
    [
        b"HTTP/1.1 200 OK\r\nSet-Cookie: " + b"x" * 9000 + b"\r\nContent-Length: 0\r\n\r\n",
        b"HTTP/1.1 204 No Content\r\nContent-Length: 2\r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nthank you",
        b"HTTP/1.1 200 OK\r\nContent-Length: 200\r\n\r\nshort",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nnot a chunk",
        b"HTTP/1.1 200 OK\r\n" + b"Many: headers\r\n" * 500 + b"\r\n",
        b"HTTP/1.1 200 OK\r\nbad header\x00\r\n\r\n",
        b"HTTP/1.0 202\nContent-Length: 0\n\n",
        b"HTTP/1.1 100 Go\r\n\r\nHTTP/1.1 103\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\n: none\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nThe-Headers: never end",
        b"HTTP/1.1 200 OK\r\nRetry-After: \xff\xb2\r\nContent-Encoding: gzip\r\n\r\nplain",
    ],
    ids=range(12),
)
async def test_a_status_line_of_2xx_is_a_delivery_and_what_follows_harms_no_later_signal(answer):
    async with raw_receiver(answer, b"HTTP/1.1 400 No\r\nContent-Length: 0\r\n\r\n") as (post, _):
        assert (await post()).outcome == "delivered"
        assert (await post()).status == 400


@pytest.mark.parametrize(
    ("answer", "outcome", "error"),
    [
        (b"HTTP/1.1 410 Gone\r\nbad header\x00\r\n\r\n", "gone", "answered 410"),
        (b"HTTP/1.1 100 Continue\r\n\r\n", "failed", "no answer in time"),
        (b"HTTP/1.1 2000 OK\r\n\r\n", "failed", "the answer is not HTTP"),
        (b"SSH-2.0\r\nHTTP/1.1 200 OK\r\n\r\n", "failed", "the answer is not HTTP"),
    ],
)
async def test_nothing_else_is(answer, outcome, error):
    async with raw_receiver(answer) as (post, _):
        result = await post()

    assert (result.outcome, result.error) == (outcome, error)


@pytest.mark.parametrize(
    ("registered", "requested"),
    [
        *(
            (same, same)
            for same in ("/?sig=Ab%2Fc%3D&t=10%3A00", "/a%2fb/%7Eu/../c//d?x=a+b%20c&y&=", "/?a=[1]|100%")
        ),
        ("/één?q=ë#part", "/%C3%A9%C3%A9n?q=%C3%AB"),
        ("?only=query", "/?only=query"),
    ],
)
async def test_a_url_is_requested_as_it_was_registered(registered, requested):
    async with raw_receiver(FINE) as (post, asked):
        await post(registered)

    assert asked[0][0] == f"POST {requested} HTTP/1.1"


async def test_a_kept_alive_connection_that_closes_as_it_is_reused_costs_no_attempt():
    async with raw_receiver(FINE, FINE, None, FINE) as (post, asked):
        await asyncio.gather(post(), post())

        assert (await post()).outcome == "delivered"

    connections = [connection for _, connection in asked]
    assert connections[2] in connections[:2]
    assert connections[3] not in connections[:2]


async def test_a_new_connection_that_closes_is_a_failure_and_is_not_tried_again_at_once():
    async with raw_receiver(FINE, None, None, None) as (post, asked):
        await post()

        assert [(await post()).error for _ in range(2)] == ["connection lost"] * 2
        assert len(asked) == 4


async def test_bytes_on_an_idle_connection_are_not_the_answer_to_the_next_signal():
    async with raw_receiver(FINE, b"HTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\n") as (post, asked):
        await post()
        asked[0][1].write(FINE)
        await asyncio.sleep(0.05)

        assert (await post()).status == 500


async def test_past_the_limit_the_connection_that_was_idle_longest_is_closed():
    async with raw_receiver(*[FINE] * 6, idle_connections=2) as (post, asked):
        for _ in range(2):
            results = await asyncio.gather(post(), post(), post())
            assert [result.outcome for result in results] == ["delivered"] * 3

    connections = [connection for _, connection in asked]
    assert set(connections[:3]) & set(connections[3:]) == set(connections[1:3])


async def test_a_request_has_the_usual_headers_and_none_of_an_earlier_request():
    webhook = Webhook(LOOPBACK, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), 1)
    async with Receiver() as receiver, webhook.connected():
        await webhook.post(receiver.url, [SECRET], "id", b"{}", subscribers_headers='{"X-Key": "secret"}')
        await webhook.post(receiver.url, [SECRET], "id", b"[{}]")

    first, second = ({name.lower(): text for name, text in post.headers.items()} for post in receiver.posts)
    assert first.keys() - second.keys() == {"x-key"}
    assert (second["user-agent"], second["content-length"]) == ("zorgbus", "4")
    assert second["host"] == receiver.url.split("/")[2]
