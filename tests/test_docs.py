import re
from pathlib import Path

import pytest

from procdoe import support
from tests.helpers import sas

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_support_page_is_current():
    assert (ROOT / "docs/support.md").read_text() == support.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```sas" in p.read_text()], ids=lambda page: page.name
)
def test_programs_run_and_print_what_the_page_shows(page):
    text = page.read_text()
    listing = sas("\n".join(re.findall(r"```sas\n(.*?)```", text, re.S))).listing
    printed = {line.strip() for line in listing.splitlines()}
    shown = "".join(re.findall(r"```listing\n(.*?)```", text, re.S))
    assert [line for line in shown.splitlines() if line.strip() not in printed] == []
