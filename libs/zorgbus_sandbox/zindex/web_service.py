"""The price web service as chapters 2 and 4 of its guideline describe it, and the ways it can fail."""

import gzip
import json
import re
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Literal

from aiohttp import web

from zorgbus.contracts.calendar import today
from zorgbus_sandbox.files import write_private
from zorgbus_sandbox.zindex.answers import PROPERTIES, Price, as_html, as_xml

PATH = "/gsx/v1/prijs"
USERNAME = PASSWORD = "sandbox"

_KEY = ("soort_code", "nummer", "soort_prijs", "soort_bron", "bron")
_OPTIONS = ("properties", "format", "count", "date", "uzovi")
_NUMBER = re.compile(r"[0-9]{1,12}(\.[0-9]{1,12})?")

# An HTTP status; no body; a web page; half a document; or half of the promised bytes.
Fault = int | Literal["empty", "html", "cut-off", "dropped"]


def publish(folder: Path, prices: Iterable[Price]) -> None:
    """Replaces what the stand-in with this folder serves, also while it runs."""
    write_private(folder / "prices.json", json.dumps(list(prices), default=str))


class WebService:
    """Each request that is let in takes the first of `faults`, if there is one."""

    def __init__(self, folder: Path) -> None:
        self.faults: list[Fault] = []
        self.requests = 0
        self._file = folder / "prices.json"

    def application(self) -> web.Application:
        app = web.Application()
        app.router.add_get(PATH, self._answer)
        app.router.add_get(PATH + "/{key:.*}", self._answer)
        return app

    async def _answer(self, request: web.Request) -> web.StreamResponse:
        self.requests += 1
        if (
            request.headers.get("Authorization")
            != f"Basic {b64encode(f'{USERNAME}:{PASSWORD}'.encode()).decode()}"
        ):
            challenge = {"WWW-Authenticate": 'Basic realm="gsx"'}
            raise web.HTTPUnauthorized(headers=challenge, text="Gebruikersnaam of wachtwoord onjuist")
        fault = self.faults.pop(0) if self.faults else None
        if isinstance(fault, int):
            return web.Response(status=fault, text="Storing")

        query, key = request.query, request.match_info.get("key")
        properties = _properties(query)
        if key is None:
            records = self._list(query)
        else:
            records, properties = self._one(key, query), properties or PROPERTIES
        if query.get("format", "xml") != "xml":
            raise _refusal("format")
        xml = "format" in query and fault != "html"
        body = "".join((as_xml if xml else as_html)(records, properties)).encode()
        if fault in ("empty", "cut-off"):
            body = body[: len(body) // 2 if fault == "cut-off" else 0]
        headers = {"Content-Type": f"text/{'xml' if xml else 'html'}; charset=utf-8"}
        if body and "gzip" in request.headers.get("Accept-Encoding", ""):
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        if fault != "dropped":
            return web.Response(body=body, headers=headers)
        response = web.StreamResponse(headers=headers | {"Content-Length": str(len(body))})
        await response.prepare(request)
        await response.write(body[: len(body) // 2])
        response.force_close()
        return response

    def _prices(self) -> list[Price]:
        rows = json.loads(self._file.read_bytes()) if self._file.exists() else []
        return [
            Price(u, zi, date.fromisoformat(start), Decimal(amount), *rest)
            for u, zi, start, amount, *rest in rows
        ]

    def _one(self, text: str, query: Mapping[str, str]) -> list[dict[str, str]]:
        key = {name: value for name, _, value in (part.partition("=") for part in text.split(";"))}
        if set(key) != set(_KEY) or not all(value.isascii() and value.isdigit() for value in key.values()):
            raise _refusal("sleutel")
        if int(key["soort_prijs"]) != 7:
            return []
        day = _day("date", query["date"]) if "date" in query else today()
        return _matching(_in_force(self._prices(), day), key) or [key]

    def _list(self, query: Mapping[str, str]) -> list[dict[str, str]]:
        if "soort_prijs" not in query:
            raise _refusal("soort_prijs")
        if unknown := set(query) - {*_OPTIONS, *PROPERTIES}:
            raise _refusal(min(unknown))
        if not re.fullmatch(r"0*[1-9][0-9]{0,11}", query.get("count", "1")):
            raise _refusal("count")
        prices = _in_force(self._prices(), _day("date", query["date"])) if "date" in query else self._prices()
        filters = {name: value for name, value in query.items() if name in PROPERTIES}
        if "uzovi" in query:
            filters["bron"] = query["uzovi"]
        return _matching(prices, filters)[: int(query["count"]) if "count" in query else None]


def _refusal(what: str) -> web.HTTPBadRequest:
    return web.HTTPBadRequest(text=f"Ongeldig of ontbrekend: {what}")


def _properties(query: Mapping[str, str]) -> Sequence[str]:
    names = query["properties"].split(",") if "properties" in query else []
    if not set(names) <= set(PROPERTIES):
        raise _refusal("properties")
    return names


def _day(name: str, text: str) -> date:
    try:
        if len(text) == 8 and text.isdigit():
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise _refusal(name)


def _in_force(prices: list[Price], day: date) -> list[Price]:
    started = sorted((price for price in prices if price.start <= day), key=lambda price: price.start)
    return list({(price.uzovi, price.zi): price for price in started}.values())


def _matching(prices: list[Price], filters: Mapping[str, str]) -> list[dict[str, str]]:
    records = [price.fields() for price in prices]
    for name, value in filters.items():
        if name == "startdatum":
            records = [each for each in records if each[name].startswith(str(_day(name, value)))]
        elif name == "vervallen" and value in ("N", "J"):
            # N keeps withdrawn articles out. The guideline does not say that J keeps the others out.
            records = [each for each in records if "J" in value or each[name] == "N"]
        elif name != "vervallen" and _NUMBER.fullmatch(value):
            records = [each for each in records if Decimal(each[name]) == Decimal(value)]
        else:
            raise _refusal(name)
    return records
