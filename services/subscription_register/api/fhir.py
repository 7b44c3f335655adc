"""The routes under /fhir/R4. Their contract is the CapabilityStatement, and not the OpenAPI document."""

from collections.abc import Callable
from urllib.parse import urlencode
from uuid import UUID, uuid4

from fastapi import APIRouter, Response

from subscription_register.api.fhir_exchange import PREFIX, Exchange, Interaction, endpoint
from subscription_register.rules import fhir_search
from subscription_register.rules.fhir_capabilities import capability_statement
from subscription_register.rules.fhir_reading import read_subscription
from subscription_register.rules.fhir_resources import (
    FhirSubscription,
    focus_resource,
    search_set,
    subscription_resource,
)
from subscription_register.rules.fhir_search import Pairs, Search
from subscription_register.use_cases.fhir_queries import FhirQueries
from subscription_register.use_cases.fhir_register import FhirRegister
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.fhir import Resource
from zorgbus.contracts.fhir.notifications import notification, status_parameters, subscription_url
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.service import Runtime

_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]
_LEFT_OUT = "Some events of this range are left out: they are too many, were withdrawn or are no longer kept."

Entry = Callable[[str, FhirSubscription], tuple[str, Resource]]


class FhirApi:
    def __init__(self, catalogue: Catalogue, register: FhirRegister, queries: FhirQueries) -> None:
        self._catalogue = catalogue
        self._register = register
        self._queries = queries

    def routes(self, runtime: Runtime) -> APIRouter:
        table: dict[str, dict[str, Interaction]] = {
            "/metadata": {"GET": self.metadata},
            "/Subscription": {"GET": self.search, "POST": self.create},
            "/Subscription/$status": {"GET": self.statuses, "POST": self.statuses},
            "/Subscription/{id}": {"GET": self.read, "PUT": self.update, "DELETE": self.delete},
            "/Subscription/{id}/$status": {"GET": self.status, "POST": self.status},
            "/Subscription/{id}/$events": {"GET": self.events, "POST": self.events},
            "/Basic/{id}": {"GET": self.focus},
            "{rest:path}": {},
        }
        router = APIRouter(include_in_schema=False)
        for path, interactions in table.items():
            router.add_api_route(PREFIX + path, endpoint(runtime, interactions), methods=_METHODS)
        return router

    async def metadata(self, http: Exchange) -> Response:
        return await http.answer(capability_statement(http.base, self._catalogue, today()))

    @logged(Action.CREATE, Kind.SUBSCRIPTION)
    async def create(self, http: Exchange) -> Response:
        sender = await http.sender()
        asked = read_subscription(await http.resource("Subscription"), http.base, self._catalogue)
        url, resource = _subscription(http.base, await self._register.create(sender, asked, http.base))
        return await http.answer(resource, 201, {"Location": url})

    @logged(Action.READ, Kind.SUBSCRIPTION)
    async def read(self, http: Exchange) -> Response:
        found = await self._queries.read(await http.sender(), http.id)
        return await http.answer(subscription_resource(http.base, found))

    @logged(Action.UPDATE, Kind.SUBSCRIPTION)
    async def update(self, http: Exchange) -> Response:
        sender, resource = await http.sender(), await http.resource("Subscription")
        if resource.get("id") != http.id:
            raise Problem(400, "invalid-request", "The Subscription's id must be the one in the URL.")
        asked = read_subscription(resource, http.base, self._catalogue)
        updated = await self._register.update(sender, http.id, asked, http.base)
        return await http.answer(subscription_resource(http.base, updated))

    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def delete(self, http: Exchange) -> Response:
        await self._register.delete(await http.sender(), http.id)
        return Response(status_code=204)

    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def search(self, http: Exchange) -> Response:
        return await self._page(http, "Subscription", fhir_search.read_search, _subscription)

    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def statuses(self, http: Exchange) -> Response:
        return await self._page(http, "Subscription/$status", fhir_search.read_status_search, _status)

    @logged(Action.READ, Kind.SUBSCRIPTION)
    async def status(self, http: Exchange) -> Response:
        found = await self._queries.read(await http.sender(), http.id)
        own_url = f"{subscription_url(http.base, found.record.id)}/$status"
        return await http.answer(search_set([_status(http.base, found)], own_url, None, is_all=True))

    @logged(Action.READ, Kind.SIGNAL)
    async def events(self, http: Exchange) -> Response:
        sender = await http.sender()
        found, reply = await self._queries.events(
            sender, http.id, *fhir_search.read_range(await http.parameters())
        )
        addresses, warning = found.record.addresses(http.base), _LEFT_OUT if reply.is_partial else None
        return await http.answer(
            notification("query-event", uuid4(), now(), addresses, found.state, reply.events, warning)
        )

    @logged(Action.READ, Kind.SIGNAL)
    async def focus(self, http: Exchange) -> Response:
        sender = await http.sender()
        try:
            focus = UUID(http.id)
        except ValueError:
            raise not_found("resource") from None
        signal = await self._queries.focus(sender, focus)
        return await http.answer(focus_resource(focus, signal, self._catalogue[signal.event_type]))

    async def _page(
        self, http: Exchange, path: str, read: Callable[[Pairs], Search], entry: Entry
    ) -> Response:
        sender, pairs = await http.sender(), await http.parameters()
        search = read(pairs)

        def url(after: str) -> str:
            query = [pair for pair in pairs if pair[0] != "_after"] + ([("_after", after)] if after else [])
            return f"{http.base}/{path}?{urlencode(query)}".removesuffix("?")

        if not search.count:
            total = await self._queries.count(sender, search, http.base)
            return await http.answer(search_set([], url(search.after), None, False) | {"total": total})
        found, has_more = await self._queries.search(sender, search, http.base)
        next_url = url(found[-1].record.id) if has_more else None
        entries = [entry(http.base, one) for one in found]
        return await http.answer(
            search_set(entries, url(search.after), next_url, not (has_more or search.after))
        )


def _subscription(base: str, one: FhirSubscription) -> tuple[str, Resource]:
    return subscription_url(base, one.record.id), subscription_resource(base, one)


def _status(base: str, one: FhirSubscription) -> tuple[str, Resource]:
    return uuid4().urn, status_parameters("query-status", one.record.addresses(base), one.state)
