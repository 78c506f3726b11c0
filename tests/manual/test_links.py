"""The manual holds together, as Markdown and as a site."""

import re
import runpy

import pytest

from cotrend.reconciliation.checks import DATA_CHECKS
from cotrend.wording import SURVEY_CAUTIONS
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", re.sub("`[^`]*`", "", prose(page))):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


def test_the_site_and_the_readme_list_every_page():
    pages = {page.stem for page in PAGES[1:]}
    assert {"index", *" ".join(runpy.run_path(str(ROOT / "docs/conf.py"))["CONTENTS"].values()).split()} == pages
    assert not [page for page in pages if f"(docs/{page}.md" not in prose(PAGES[0])]


def test_every_caution_has_an_entry():
    codes = {*SURVEY_CAUTIONS, *(check.__name__ for check in DATA_CHECKS)}
    for file in (ROOT / "lib/cotrend").rglob("*.py"):
        source = file.read_text(encoding="utf-8")
        codes |= set(re.findall(r'Caution\(\s*"(\w+)"', source))
        if file.name == "checks.py" and "reconciliation" in file.parts:
            codes |= set(re.findall(r'(?m)(?:^    |[{,] ?)(\w+): "[A-Z]', source))  # each check, with its title
    assert len(codes) > 45 and not codes - anchors(ROOT / "docs/cautions.md")
