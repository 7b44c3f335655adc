"""What the docs point at exists."""

import re
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
PAGES = sorted([*CHECKOUT.glob("*.md"), *(CHECKOUT / "docs").glob("*.md")])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_index_leads_to_every_page():
    index = (CHECKOUT / "docs/README.md").read_text()

    assert [page.name for page in PAGES if f"{page.name})" not in index and page.name != "README.md"] == []


def test_the_receiver_that_the_page_runs_is_the_one_in_examples():
    _docstring, _, code = (CHECKOUT / "examples/receiver.py").read_text().partition('"""\n\n')

    assert f"<<'EOF'\n{code}EOF" in (CHECKOUT / "docs/signals.md").read_text()
