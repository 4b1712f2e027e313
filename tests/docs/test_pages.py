"""The manual stays true: its generated pages are current, and its links lead somewhere."""

import re

from docs.reference import FOLDER, pages

PAGES = [FOLDER.parent / "README.md", *sorted(FOLDER.rglob("*.md"))]


def test_the_generated_pages_are_current():
    assert [path.name for path, text in pages().items() if path.read_text() != text] == [], "run `make docs`"


def test_every_link_leads_to_a_file():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
