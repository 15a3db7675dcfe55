"""The manual points only at what exists."""

import re

import pytest

from host_tests.support.shared import REPO

PAGES = [REPO / "README.md", *sorted(REPO.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_rule_has_a_row_and_every_test_that_it_names_exists():
    text = (REPO / "docs/compliance.md").read_text()
    rules = [f"{part}{n}" for part in "EDOC" for n in range(1, 10 if part == "O" else 9)]
    assert re.findall(r"^\| ([EDOC]\d) \|.*::", text, re.MULTILINE) == rules
    for path, name in re.findall(r"`([\w/]+\.py)::(\w+)`", text):
        assert f"def {name}(" in (REPO / "host_tests" / path).read_text(), name
