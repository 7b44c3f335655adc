import ast
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

from event_distributor import pages as distributor_pages
from tests.console.catalogues import PACKAGES, SHARED, texts
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.web import languages
from zorgbus.web.phrases import PHRASES, Phrases, in_dutch


def dutch(package):
    with (package / "translations/nl.po").open("rb") as file:
        return {message.id: message.string for message in read_po(file) if message.id and not message.fuzzy}


@cache
def strings_in(path):
    nodes = ast.walk(ast.parse(path.read_bytes()))
    return "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))


def forms(message):
    return message if isinstance(message, tuple) else (message,)


each_package = pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.parent.name)


@each_package
def test_every_text_has_its_dutch_and_no_translation_is_left_over(package):
    used, own = texts(package), dutch(package)
    translated = {text for text, string in (dutch(SHARED) | own).items() if all(forms(string))}
    assert used
    assert used - translated == set()
    assert own.keys() - used == set()


@each_package
def test_a_translation_has_the_placeholders_of_its_source(package):
    for source, translation in dutch(package).items():
        for english, nederlands in zip(forms(source), forms(translation), strict=True):
            assert sorted(re.findall(r"%\S{0,40}?\)s|%", nederlands)) == sorted(
                re.findall(r"%\S{0,40}?\)s|%", english)
            )


@pytest.mark.parametrize(
    ("cookie", "header", "expected"),
    [
        (None, "en-US,nl;q=0.8", "en"),
        (None, "de,nl-BE", "nl"),
        (None, "", "nl"),
        ("en", "nl", "en"),
        ("x", "fr", "nl"),
    ],
)
def test_the_language_is_the_chosen_one_then_the_browsers_then_dutch(cookie, header, expected):
    assert languages.choose(cookie, header) == expected


def test_a_sentence_of_a_use_case_is_translated_with_its_values_or_left_alone():
    phrases = Phrases(PHRASES)
    catalogue = languages.translations("nl", SHARED)
    translated = phrases.translate("Try again: the database is not available.", "nl", catalogue)
    assert translated == "Probeer het opnieuw: de database is niet beschikbaar."
    assert phrases.translate("100% unknown", "nl", catalogue) == "100% unknown"


def test_every_built_in_event_type_is_described_in_dutch():
    say = in_dutch(Path(distributor_pages.__file__).parent, distributor_pages.PHRASES)

    descriptions = [row.description for row in Catalogue.load().values()]

    assert [english for english in descriptions if say(english) == english] == []


@each_package
def test_every_phrase_is_still_said_by_the_code_that_it_translates(package):
    speakers = [*package.parent.rglob("*.py"), *SHARED.parent.rglob("*.py")]
    listing = {package / "phrases.py", package / "__init__.py", SHARED / "phrases.py"}
    said = "\n".join(strings_in(path) for path in speakers if path not in listing)
    module = "zorgbus.web.phrases" if package == SHARED else f"{package.parent.name}.pages"
    # Three words in a row will do, because a sentence may be put together from several strings.
    for phrase in import_module(module).PHRASES:
        parts = [part.strip(" .(").split() for part in re.split(r"%\(\w+\)s", phrase)]
        runs = [
            " ".join(words[at : at + 3]) for words in parts for at in range(max(1, len(words) - 2)) if words
        ]
        assert any(run in said for run in runs), phrase
