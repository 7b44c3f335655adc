"""Whatever the services for staff can say to a person has its Dutch."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from bsn_fill.models import FillState
from bsn_fill.pages import DUTCH as BSN
from bsn_fill.rules import finding_codes, outcomes
from price_sync.pages import DUTCH as PRICES
from price_sync.rules import conditions, cost, five_steps
from tests.console.catalogues import ROOT
from tests.console.sentences import VALUE, sentences_in
from zorgbus.web import phrases

NOT_ON_A_PAGE = (Path(__file__).with_name("not_on_a_page.txt")).read_text().splitlines()


def is_exempt(line):
    return line.startswith(tuple(start for start in NOT_ON_A_PAGE if start))


def pieces(sentence):
    """Its fixed runs of words. The code may put one phrase together from several strings."""
    return [piece.strip(" .,;:()#=%") for piece in re.split(rf"{VALUE}|\{{0\}}|\d+|(?<=\.) ", sentence)]


@pytest.mark.parametrize(
    "package", ["libs/zorgbus/tables", "services/accountability", "services/bsn_fill", "services/price_sync"]
)
def test_every_finding_and_refusal_in_the_code_is_among_the_phrases(package):
    own = import_module(f"{Path(package).name}.pages").PHRASES if package.startswith("services") else ()
    known = "\n".join((*phrases.PHRASES, *own))
    lacking = []
    for path in sorted((ROOT / package).rglob("*.py")):
        name = path.relative_to((ROOT / package).parent).as_posix()
        if re.search(r"/(api/|pages/|settings\.py|service\.py)", name) or is_exempt(f"{name}:"):
            continue
        for sentence in sentences_in(path):
            line = f"{name}: {sentence.replace(VALUE, '{}')}"
            if any(piece not in known for piece in pieces(sentence)) and not is_exempt(line):
                lacking.append(line)
    assert not lacking, "\n".join(lacking)


def test_every_code_in_a_download_has_its_dutch():
    steps = re.findall(
        r'(?:note\(\d, |code=|code, price = )"([a-z-]+)"', Path(five_steps.__file__).read_text()
    )
    of_prices = [*steps, *five_steps.Reimbursement, *cost.CostBasis, *conditions.ConditionCode]
    of_fills = [*outcomes.RowState, *FillState, *outcomes.Flag.__args__, *finding_codes.MESSAGES.values()]
    assert len(steps) > 10
    assert [code for code in of_prices if PRICES(code) == code] == []
    assert [code for code in of_fills if BSN(code) == code] == []


@pytest.mark.parametrize(
    ("english", "dutch"),
    [
        (
            "BST004T, line 3: the file has 1,200 records, and BST000T promises 12,000.",
            "BST004T, regel 3: het bestand heeft 1.200 records, en BST000T belooft er 12.000.",
        ),
        (
            "BST004T, line 3: MUTKOD is '1,000' and should be 0 or 1 or 2.",
            "BST004T, regel 3: MUTKOD is '1,000'; verwacht wordt 0 of 1 of 2.",
        ),
        (
            "Only the last list whose changes still stand can be undone. That is list 4.",
            "Alleen de laatste lijst |teruggedraaid. Dat is lijst 4.",
        ),
        (
            "Covered only under a condition of Bijlage 2: Statines. Trade in this article is forbidden. "
            "Do not dispense it.",
            "Statines. |handel",
        ),
        ("missing column 'zi' (or 'zi-code'); the file has 'a and b'", "'zi' (of 'zi-code')|'a and b'"),
        ("'1,000' is not a whole number; leave the decimals out", "1,000|is geen geheel getal"),
    ],
)
def test_nested_and_joined_sentences_are_translated_and_quoted_values_are_not(english, dutch):
    """Bars separate the parts that the Dutch must hold."""
    said = PRICES(english)
    assert all(part.lower() in said.lower() for part in dutch.split("|"))


def test_two_sentences_are_not_taken_for_one_that_starts_and_ends_alike():
    sentences = [
        "The preferred article 90000366 A is not covered.",
        "The preferred article 90002571 B needs an authorisation.",
    ]

    for ordered in (sentences, sentences[::-1]):
        assert PRICES(" ".join(ordered)) == " ".join(map(PRICES, ordered))
        assert "article" not in PRICES(" ".join(ordered))
