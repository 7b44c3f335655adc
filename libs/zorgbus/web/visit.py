"""One request for a page: who asks, in which language, and the ways to answer."""

import time
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from zorgbus.contracts.principal import Principal
from zorgbus.web import languages
from zorgbus.web.forms import Form
from zorgbus.web.navigation import EVERY_SERVICE, Section, sections_for
from zorgbus.web.paging import Paging
from zorgbus.web.site import Site

NOTICE_SECONDS = 60


class PageRequest:
    def __init__(self, site: Site, request: Request) -> None:
        self.site = site
        self.request = request
        self.language = languages.choose(
            request.cookies.get(languages.COOKIE), request.headers.get("accept-language", "")
        )
        self.session = None if site.missing_settings else site.sessions.of(request)
        self.path: str = request.scope["path"].partition(site.prefix)[2]
        self.posted = request.method == "POST"
        self.form = Form(request.query_params, self.gettext, self.say)
        # The page's script asks for parts and refreshes; those must not use up a notice or start a sign-in.
        self.in_background = request.headers.get("sec-fetch-dest") == "empty" or self.path.startswith(
            "/parts/"
        )
        self._catalogue = site.catalogue(self.language)

    @property
    def user(self) -> Principal:
        assert self.session, "only a public route is served without a session"
        return self.session.user

    @property
    def here(self) -> str:
        query = self.request.url.query
        return f"{self.path}?{query}" if query else self.path

    @property
    def paging(self) -> Paging:
        return Paging(self.form.text("page"))

    @property
    def sections(self) -> list[Section]:
        return sections_for(self.user, self.site.urls) if self.session else []

    def gettext(self, message: str, **values: object) -> str:
        return self._catalogue.gettext(message) % values

    def say(self, text: str | None) -> str:
        """A sentence of a use case, in the reader's language."""
        return self.site.phrases.translate(text or "", self.language, self._catalogue)

    def attempt(self) -> Form:
        return self.form

    def url(self, path: str, service: str | None = None, /, **query: object) -> str:
        """The address of a page of this service or another. Never give it a BSN."""
        own = service in (None, EVERY_SERVICE, self.site.service)
        base = self.site.prefix if own else self.site.urls.get(service or "", self.site.prefix)
        wanted = urlencode({name: value for name, value in query.items() if value not in (None, "")})
        return f"{base}{path}?{wanted}" if wanted else base + path

    def render(self, template: str, /, **values: Any) -> Response:
        notice = None
        if self.session and not self.in_background:
            notice = self.site.sessions.notice.read(self.request)
        shared = {"visit": self, "form": self.form, "url": self.url, "say": self.say, "notice": notice}
        page = self.site.templates(self.language).get_template(template).render(shared | values)
        response = HTMLResponse(page, self.form.status)
        if notice:
            self.site.sessions.notice.clear(response)
        return response

    def redirect(self, path: str, notice: str = "", *, tone: str = "good", secret: str = "") -> Response:
        """After a change, so that a reload does not repeat it. The notice is shown once."""
        response = RedirectResponse(self.url(path), 303)
        if notice:
            content = {"text": notice[:600], "tone": tone, "secret": secret}
            self.site.sessions.notice.write(response, content, time.time() + NOTICE_SECONDS)
        return response


async def _of_request(request: Request) -> PageRequest:
    visit: PageRequest = request.scope["zorgbus.visit"]
    return visit


Visit = Annotated[PageRequest, Depends(_of_request)]
