"""What happens around every page: sign-in, the scope, the CSRF check, error pages and headers."""

import secrets
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime.access_log import attempts
from zorgbus.runtime.http import body_stream
from zorgbus.runtime.http.errors import as_problem
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.web.forms import Form
from zorgbus.web.provider import Provider
from zorgbus.web.site import Site
from zorgbus.web.visit import PageRequest

Handler = Callable[[Request], Awaitable[Response]]

_MAX_FIELDS = 2000
_ROOM_FOR_FIELDS = 64 * 1024


def guarded_route(
    site: Site, scopes: tuple[str, ...] | None, upload_limit: int | None, provider: Provider | None = None
) -> type[APIRoute]:
    """With `scopes` None anybody may ask; with none, anybody who is signed in."""

    async def admit(visit: PageRequest, handler: Handler, refreshed: Response) -> Response:
        if site.missing_settings:
            visit.form.status = 503
            return visit.render("not_configured.html")
        if provider and visit.session is None and _may_refresh(visit):
            try:
                visit.session = await provider.refresh(site.sessions, visit.request, refreshed)
            except Unavailable:
                # With the form read, the error page can offer to send it again.
                if visit.posted and (renewal := site.sessions.renewal_of(visit.request)):
                    await _read_form(visit, upload_limit, renewal.csrf)
                raise
        if scopes is not None and visit.session is None:
            return _ask_to_sign_in(visit)
        if visit.session:
            attempts.identify(visit.user)
        if scopes:
            visit.user.require(*scopes)
        if visit.posted:
            await _read_form(visit, upload_limit, visit.session.csrf if visit.session else None)
        return await handler(visit.request)

    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handler = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                visit = request.scope["zorgbus.visit"] = PageRequest(site, request)
                refreshed = Response()  # collects the cookies of a refresh
                try:
                    response = await admit(visit, handler, refreshed)
                except RequestValidationError:
                    response = _error_page(visit, not_found("page"))
                except Exception as error:
                    response = _error_page(visit, as_problem(error))
                finally:
                    await request.close()
                # In front, so that a page which ends the session has the last word.
                response.raw_headers[:0] = [
                    each for each in refreshed.raw_headers if each[0] == b"set-cookie"
                ]
                response.headers.update(site.headers(request.headers.get("origin")))
                return response

            return guarded

    return GuardedRoute


def _may_refresh(visit: PageRequest) -> bool:
    """A page asks for several parts at once, and an issuer may take a refresh token only once."""
    return visit.path == "/refresh" or not (visit.in_background or visit.path.startswith("/sign-in"))


def _ask_to_sign_in(visit: PageRequest) -> Response:
    if visit.posted or visit.in_background:
        raise Problem(401, "signed-out", "Your session has ended, so nothing was changed.")
    # The full address: the cookie has to be set under the host name to which the issuer returns.
    own = visit.site.urls[visit.site.service]
    return RedirectResponse(f"{own}/sign-in?{urlencode({'next': visit.here})}", 303)


async def _read_form(visit: PageRequest, upload_limit: int | None, csrf: str | None) -> None:
    if upload_limit:
        body_stream(visit.request, upload_limit + _ROOM_FOR_FIELDS)
    data = await visit.request.form(max_files=1 if upload_limit else 0, max_fields=_MAX_FIELDS)
    sent = str(data.get("csrf", "")).encode(errors="replace")
    if csrf is None or not secrets.compare_digest(sent, csrf.encode()):
        raise Problem(403, "stale-form", "This form is from an earlier session, so nothing was changed.")
    visit.form = Form(data, visit.gettext, visit.say)


def _error_page(visit: PageRequest, problem: Problem) -> Response:
    visit.form.status = problem.status
    attempts.refused_with(problem.code)
    return visit.render("error.html", problem=problem)
