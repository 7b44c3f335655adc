"""The typed calls, held against the OpenAPI documents and their examples."""

import asyncio
import inspect
import io
import json
import re
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from pydantic.alias_generators import to_camel

from zorgbus.client import ApiError, Zorgbus
from zorgbus.client.calling import as_json
from zorgbus.client.environment import SERVICES

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
async def gateway():
    """Gives its `answers` in turn, and keeps what it was asked."""

    async def answer(request):
        server.asked.append((request.method, request.raw_path, await request.read()))
        given = server.answers.pop(0)
        return given if isinstance(given, web.Response) else web.json_response(given)

    app = web.Application()
    app.router.add_route("*", "/{path:.*}", answer)
    async with Server(app) as server, Zorgbus(str(server.make_url("/")), "a.b.c") as bus:
        server.asked, server.answers, server.bus = [], [], bus
        yield server


def json_example(part):
    return part.get("content", {}).get("application/json", {}).get("example")


@pytest.mark.parametrize("service", SERVICES)
async def test_every_operation_has_a_call_that_sends_and_reads_its_example(gateway, service):
    document = json.loads((CHECKOUT / f"docs/api/{service}.openapi.json").read_text())
    calls = getattr(gateway.bus, service.replace("-", "_"))
    routes = [(path, *one) for path, methods in document["paths"].items() for one in methods.items()]
    for path, method, operation in routes:
        call = getattr(calls, operation["operationId"])
        given = {one["name"]: one["example"] for one in operation.get("parameters", ()) if "example" in one}
        body = json_example(operation.get("requestBody", {}))
        known = {"file": b"a file", "body": [], "to": io.BytesIO(), **given, **(body or {})}
        names = [name for name in inspect.signature(call).parameters if to_camel(name) in known]
        success = next(one for status, one in operation["responses"].items() if status.startswith("2"))
        gateway.answers.append(example := json_example(success))

        answer = await call(**{name: known[to_camel(name)] for name in names})

        sent_method, sent_path, sent = gateway.asked.pop()
        expected = path.format(**{name: quote(str(value)) for name, value in given.items()})
        assert (sent_method, sent_path.partition("?")[0]) == (method.upper(), f"/{service}{expected}")
        assert body is None or json.loads(sent) == body, path
        assert (answer is None) == (example is None), path
        assert set(as_json(answer) or ()) <= set(example or ()), path


async def test_an_iterator_follows_next_past_an_empty_page_and_keeps_its_filter(gateway):
    node = {"level": "gpk", "name": None}
    pages = [([node | {"code": "1"}], "a"), ([], "b"), ([node | {"code": "2"}], None)]
    gateway.answers += [{"nodes": nodes, "next": following} for nodes, following in pages]

    assert [one.code async for one in gateway.bus.price_sync.iter_level("gpk", q="x")] == ["1", "2"]
    assert [path.partition("?")[2] for _, path, _ in gateway.asked] == ["q=x", "q=x&after=a", "q=x&after=b"]


async def test_an_amount_travels_as_plain_digits_and_an_id_stays_one_part_of_the_path(gateway):
    price = {"zi": "1", "startDate": None, "amount": "0.00000010", "name": None, "aip": "1", "warnings": []}
    gateway.answers.append(price)

    saved = await gateway.bus.price_sync.put_own_price("a/b?c", amount=Decimal("9E+1"))

    assert gateway.asked == [("PUT", "/price-sync/v1/own-prices/a%2Fb%3Fc", b'{"amount": "90"}')]
    assert (saved.amount, as_json(saved)) == (Decimal("1E-7"), price)
    with pytest.raises(ApiError, match="is not an id"):
        await gateway.bus.price_sync.remove_own_price("")


async def test_a_table_is_not_saved_under_the_name_of_another_format(gateway, tmp_path):
    gateway.answers += [web.Response(text="a;b", content_type="text/csv") for _ in range(2)]

    with pytest.raises(ValueError, match=r"gives a \.csv file"):
        await gateway.bus.price_sync.download_priced_file("1", tmp_path / "priced.XLSX")
    await gateway.bus.price_sync.download_priced_file("1", str(tmp_path / "priced.csv"))

    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("priced.csv", "a;b")]


async def test_a_download_that_is_cut_off_leaves_the_earlier_file(gateway, tmp_path):
    async def half_a_table():
        yield b"a;b\n"
        await asyncio.sleep(0.1)
        raise ConnectionResetError

    gateway.answers.append(web.Response(body=half_a_table(), content_type="text/csv"))
    (file := tmp_path / "priced.csv").write_text("earlier")

    with pytest.raises(ApiError, match="unreachable"):
        await gateway.bus.price_sync.download_priced_file("1", file)

    assert file.read_text() == "earlier"


def test_nothing_but_the_client_calls_a_route_by_hand():
    # The runtime serves routes, and the sandbox plays other parties, which have routes of their own.
    exempt = ("zorgbus/client/", "zorgbus/runtime/", "zorgbus_sandbox/")
    by_hand = re.compile(r"/v1/|\bapi\.(get|post|put|patch|delete|upload|download|request|open)\(")
    files = {str(file.relative_to(CHECKOUT / "libs")): file for file in (CHECKOUT / "libs").rglob("*.py")}
    calling = [name for name, file in files.items() if by_hand.search(file.read_text())]

    assert "zorgbus/client/calls/price_sync.py" in calling
    assert [name for name in calling if not name.startswith(exempt)] == []
