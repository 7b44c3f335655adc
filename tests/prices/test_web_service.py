"""The client against the stand-in, and the stand-in against the guideline."""

from base64 import b64encode
from dataclasses import replace
from datetime import date
from decimal import Decimal

import aiohttp
import pytest
from pydantic import ValidationError

from price_sync.settings import Settings
from price_sync.zindex.answers import AnswerError
from price_sync.zindex.client import ListQuery
from tests.prices.support import price
from zorgbus.contracts.problems import Problem
from zorgbus_sandbox.zindex import publish

KEY = "/soort_code=1;nummer=15416186;soort_prijs=7;soort_bron=2;bron=3311"
USUAL = {"database_url": "postgresql://", "amqp_url": "amqp://", "issuer": "http://127.0.0.1"}


@pytest.fixture
def client(zindex):
    prices = [
        price("3311", "15416186", date(2012, 4, 1), "1"),
        price("3311", "15416186", date(2013, 2, 1), "2", 3),
        price("3311", "15416186", date(2999, 1, 1), "3"),
        price("0101", "15604853", date(2012, 4, 1), "4", withdrawn=True),
    ]
    publish(zindex.folder, prices)
    return Settings(**USUAL, **zindex.settings).web_service()


async def test_a_keyed_look_up_gives_the_record_of_today_or_of_a_date(client):
    assert (await client.look_up("3311", "15416186"))["bedrag"] == "2.000000"
    assert await client.look_up("3311", "15416186", date(2012, 4, 1), ["bedrag"]) == {"bedrag": "1.000000"}
    assert await client.look_up("3311", "15604853") is None


@pytest.mark.parametrize(
    ("query", "amounts"),
    [
        ({}, "1234"),
        ({"count": 2}, "12"),
        ({"on": date(2013, 2, 1)}, "24"),
        ({"withdrawn": False}, "123"),
        ({"uzovi": "0101"}, "4"),
        ({"zi": "15416186", "start_date": date(2012, 4, 1)}, "1"),
        ({"amount": Decimal(3)}, "3"),
        ({"status": 3, "properties": ["nummer", "bedrag"]}, "2"),
    ],
)
async def test_each_filter_narrows_the_list(client, query, amounts):
    found = await client.search(ListQuery(**query))

    assert "".join(sorted(fields["bedrag"][0] for fields in found)) == amounts


async def test_a_list_travels_gzipped_and_within_the_limit(client, tmp_path):
    await client.download(ListQuery(), tmp_path / "list", 10_000)

    assert (tmp_path / "list").read_bytes().startswith(b"\x1f\x8b")
    with pytest.raises(AnswerError, match="limit of 10 bytes"):
        await client.download(ListQuery(), tmp_path / "list", 10)


async def test_passing_faults_are_retried_until_the_attempts_run_out(client, zindex):
    zindex.faults = [503, "dropped"]
    assert len(await client.search(ListQuery())) == 4

    zindex.faults = [500, 429, 503]
    with pytest.raises(Problem, match="failed 3 times: it answered 503"):
        await client.search(ListQuery())
    assert zindex.requests == 6


async def test_a_401_is_reported_and_not_retried(client, zindex):
    with pytest.raises(Problem, match=r"401.*ZORGBUS_ZINDEX_PASSWORD"):
        await replace(client, password="wrong").search(ListQuery())
    assert zindex.requests == 1


@pytest.mark.parametrize(
    ("ending", "status", "holds", "lacks"),
    [
        ("", 400, "soort_prijs", "<"),
        (KEY.removesuffix(";bron=3311"), 400, "sleutel", "<"),
        (KEY.replace("3311", "abc"), 400, "sleutel", "<"),
        (KEY, 200, "<html>", "<bedrag>"),
        (KEY.replace("prijs=7", "prijs=1") + "?format=xml", 200, "<prijzen>", "<prijs>"),
        (KEY.replace("3311", "1111") + "?format=xml", 200, "<nummer>", "<bedrag>"),
        ("?soort_prijs=7&format=xml", 200, "<prijs>", "<nummer>"),
        ("?soort_prijs=7&format=xml&properties=bron&uzovi=0101", 200, "0101", "3311"),
        ("?soort_prijs=7&count=0", 400, "count", "<"),
        ("?soort_prijs=7&date=20131301", 400, "date", "<"),
    ],
)
async def test_the_stand_in_answers_as_the_guideline_says(client, ending, status, holds, lacks):
    headers = {"Authorization": f"Basic {b64encode(b'sandbox:sandbox').decode()}"}
    async with aiohttp.request("GET", client.url + ending, headers=headers) as answer:
        text = await answer.text()

    assert (answer.status, holds in text, lacks in text) == (status, True, False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"zindex_username": "a"}, "both"), ({"zindex_url": "http://127.0.0.1"}, "https")],
)
def test_unusable_settings_stop_the_start(settings, message):
    with pytest.raises(ValidationError, match=message):
        Settings(**USUAL, **settings)
