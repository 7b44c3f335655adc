"""Puts a service's pages under /ui, together with those that every service has."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from zorgbus.contracts.problems import not_found
from zorgbus.runtime.service import Runtime
from zorgbus.web import access_pages, languages, operations, sign_in
from zorgbus.web.guard import guarded_route
from zorgbus.web.provider import Provider
from zorgbus.web.site import Site, static_files
from zorgbus.web.visit import Visit

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_YEAR = 365 * 24 * 3600


class Console:
    def __init__(self, runtime: Runtime, package: str, phrases: Iterable[str] = ()) -> None:
        """`phrases` are the sentences of the service's use cases that its catalogue translates."""
        self._runtime = runtime
        self._site = Site(runtime.name, runtime.settings, Path(sys.modules[package].__path__[0]), phrases)
        self._provider = Provider(runtime.settings, runtime.tokens)
        self._routers: list[APIRouter] = []

    def router(self, *scopes: str, upload_limit: int | None = None) -> APIRouter:
        """For pages that need one of these scopes. Only with `upload_limit` can a form hold a file."""
        return self._router(scopes, upload_limit)

    def serve(self, figures: operations.Figures | None = None) -> None:
        """Call it last. `figures` gives the service's own numbers for the flow picture."""
        runtime, public = self._runtime, self._router(None)
        operations.add_routes(self.router("operator"), runtime, figures)
        access_pages.add_routes(self.router("audit"), runtime)
        sign_in.add_routes(public, self._site, runtime.settings, runtime.tokens)
        self._add_language_switch(public)
        self._add_entrances(self.router())
        runtime.app.include_router(self._unguarded())
        for router in self._routers:
            runtime.app.include_router(router)

    def _router(self, scopes: tuple[str, ...] | None, upload_limit: int | None = None) -> APIRouter:
        route_class = guarded_route(self._site, scopes, upload_limit, self._provider)
        self._routers.append(APIRouter(prefix="/ui", include_in_schema=False, route_class=route_class))
        return self._routers[-1]

    def _add_language_switch(self, router: APIRouter) -> None:
        @router.get("/language/{language}")
        async def switch_language(visit: Visit, language: Literal["nl", "en"], next: str = "") -> Response:
            response = visit.redirect(sign_in.own_path(next))
            response.set_cookie(languages.COOKIE, language, _YEAR, secure=self._site.secure, httponly=True)
            return response

    def _add_entrances(self, router: APIRouter) -> None:
        @router.get("")
        async def home(visit: Visit) -> Response:
            """This service's first page, or else the first page anywhere that the user may open."""
            for section in sorted(visit.sections, key=lambda section: section.service != self._site.service):
                return RedirectResponse(visit.url(section.links[0].path, section.service), 303)
            return visit.render("no_pages.html")

        @router.get("/{rest:path}")
        async def elsewhere(visit: Visit) -> Response:
            """A form's own address, reached by a bookmark or the language switch, leads to its page."""
            routes = [route for each in self._routers for route in each.routes if isinstance(route, APIRoute)]
            path = visit.path
            while path and not any(_serves(route, "GET", path) for route in routes[:-1]):
                path = path.rpartition("/")[0]
            if visit.path.endswith("/") or any(_serves(route, "POST", visit.path) for route in routes):
                return visit.redirect(sign_in.own_path(path))
            raise not_found("page")

    def _unguarded(self) -> APIRouter:
        router = APIRouter(include_in_schema=False)

        @router.get("/")
        async def root() -> Response:
            return RedirectResponse(self._site.prefix, 303)

        @router.get("/ui/static/{name}")
        async def static_file(name: str) -> Response:
            if name not in static_files():
                raise not_found("file")
            headers = {"Cache-Control": f"max-age={_YEAR}, immutable"}  # the address holds the content's hash
            return Response(static_files()[name], headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])

        return router


def _serves(route: APIRoute, method: str, path: str) -> bool:
    return method in (route.methods or ()) and bool(route.path_regex.match(f"/ui{path}"))
