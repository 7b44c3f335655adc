"""Insurers' names: setting them, and showing them in sentences."""

import re
from collections.abc import Callable, Mapping

from fastapi import APIRouter, Response

from price_sync.models import InsurerName
from price_sync.use_cases.insurer_names import InsurerNames
from price_sync.use_cases.price_queries import Pricer
from zorgbus.contracts.identifiers import Uzovi
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit

_CODES = re.compile(r"\b(?:insurer|verzekeraar) \d{4}\b(?:, \d{4}\b)*", re.IGNORECASE)


def add_routes(reading: APIRouter, managing: APIRouter, pricer: Pricer, names: InsurerNames) -> None:
    @reading.get("/sources/insurers")
    async def overview(visit: Visit) -> Response:
        known = await pricer.insurers(visit.user)
        return visit.render("insurers.html", known=known, codes=sorted({*known.insurers, *known.names}))

    @managing.post("/sources/insurers")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put(visit: Visit) -> Response:
        with visit.attempt() as form:
            await names.put(visit.user, form.value("uzovi", Uzovi), form.parse(InsurerName))
            return visit.redirect("/sources/insurers", visit.gettext("The name was saved."))
        return await overview(visit)

    @managing.post("/sources/insurers/{uzovi}/remove")
    @logged(Action.DELETE, Kind.SETTING)
    async def remove(visit: Visit, uzovi: Uzovi) -> Response:
        await names.remove(visit.user, uzovi)
        return visit.redirect("/sources/insurers", visit.gettext("The name was removed."))


def naming(visit: Visit, names: Mapping[str, str]) -> Callable[[str | None], str]:
    """As `visit.say`, with its name beside each insurer's code."""

    def named(code: re.Match[str]) -> str:
        return f"{names[code[0]]} ({code[0]})" if code[0] in names else code[0]

    def say(text: str | None) -> str:
        return _CODES.sub(lambda codes: re.sub(r"\d{4}", named, codes[0]), visit.say(text))

    return say
