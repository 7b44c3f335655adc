"""What all pages of one service share: its addresses, templates, translations and security headers."""

import hashlib
from collections.abc import Iterable
from functools import cache
from gettext import NullTranslations
from pathlib import Path
from urllib.parse import urlsplit

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from zorgbus.runtime.settings import PREFIX, ServiceSettings
from zorgbus.web import formats, languages
from zorgbus.web.phrases import PHRASES, Phrases
from zorgbus.web.sessions import Sessions

SHARED = Path(__file__).parent
STATIC = SHARED / "static"


class Site:
    def __init__(self, service: str, settings: ServiceSettings, folder: Path, phrases: Iterable[str]) -> None:
        self.service = service
        self.prefix = f"{settings.root_path}/ui"
        self.urls = {name: f"{url.rstrip('/')}/ui" for name, url in settings.service_urls.items()}
        self.origins = sorted({"://".join(urlsplit(url)[:2]) for url in self.urls.values()})
        self.secure = self.urls.get(service, "").startswith("https:")
        self.sample_files = settings.sample_files_url
        self.trusts_scopes = settings.claim_rights is None
        self.phrases = Phrases([*PHRASES, *phrases])

        secret = settings.session_secret
        needed = {"SESSION_SECRET": secret, "SERVICE_URLS": self.urls.get(service)}
        self.missing_settings = [PREFIX + name for name, value in needed.items() if not value]
        self._sessions = (
            Sessions(secret.get_secret_value(), secure=self.secure, trusts_scopes=self.trusts_scopes)
            if secret
            else None
        )
        self._folders = (folder, SHARED)
        self._environments: dict[str, Environment] = {}

    @property
    def sessions(self) -> Sessions:
        assert self._sessions, "no page is served while settings are missing"
        return self._sessions

    def catalogue(self, language: str) -> NullTranslations:
        return languages.translations(language, *self._folders)

    def templates(self, language: str) -> Environment:
        if language not in self._environments:
            environment = Environment(
                loader=FileSystemLoader([folder / "templates" for folder in self._folders]),
                autoescape=True,
                undefined=StrictUndefined,
                extensions=["jinja2.ext.i18n"],
                trim_blocks=True,
                lstrip_blocks=True,
                auto_reload=False,
            )
            environment.install_gettext_translations(self.catalogue(language), newstyle=True)  # type: ignore[attr-defined]
            environment.filters.update(formats.filters(language))
            environment.filters["pair"] = lambda value: (value, value)  # an option that is its own label
            environment.globals["static"] = lambda name: f"{self.prefix}/static/{name}?v={_version(name)}"
            self._environments[language] = environment
        return self._environments[language]

    def headers(self, origin: str | None) -> dict[str, str]:
        """The other services' pages may read ours, to show a part of them. Nobody else may."""
        ours = " ".join(["'self'", *self.origins])
        headers = {
            "Content-Security-Policy": (
                "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                f"connect-src {ours}; form-action {ours}; base-uri 'none'; frame-ancestors 'none'"
            ),
            "Referrer-Policy": "same-origin",
            "Cross-Origin-Opener-Policy": "same-origin",
        }
        if origin and origin in self.origins:
            headers |= {"Access-Control-Allow-Origin": origin, "Access-Control-Allow-Credentials": "true"}
        return headers


@cache
def static_files() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in STATIC.iterdir()}


@cache
def _version(name: str) -> str:
    return hashlib.sha256(static_files()[name]).hexdigest()[:10]
