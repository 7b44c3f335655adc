"""Dutch and English. The source is English; a catalogue is read from its .po file, so nothing is built."""

from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path

from babel import negotiate_locale
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

LOCALES = {"nl": "nl_NL", "en": "en_GB"}
DEFAULT = "nl"
COOKIE = "zorgbus_language"


def N_(message: str) -> str:
    """Marks a text for the catalogue. It is translated where it is shown."""
    return message


def choose(cookie: str | None, accept_language: str) -> str:
    if cookie in LOCALES:
        return cookie
    wanted = [part.strip()[:2].lower() for part in accept_language.split(",")]
    return negotiate_locale(wanted, list(LOCALES), aliases={}) or DEFAULT


@cache
def translations(language: str, *packages: Path) -> NullTranslations:
    merged = NullTranslations()
    for package in packages:
        if (path := package / "translations" / f"{language}.po").exists():
            compiled = BytesIO()
            write_mo(compiled, read_po(BytesIO(path.read_bytes())))
            compiled.seek(0)
            merged.add_fallback(GNUTranslations(compiled))
    return merged
