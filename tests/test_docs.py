import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dtc_ingest.encoder.samples import sample
from tests.support.records import events_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in PAGES[0].read_text()] == []


def test_the_python_examples_run(tmp_path):
    (tmp_path / "cmoadj.dat").write_bytes(sample("CMOADJ", 5, bad=1).payload)
    program = "\n".join(blocks(ROOT / "docs" / "python.md", "python"))
    output = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert output.endswith("partial: 4 of 5 published\n")


def test_the_readme_shows_a_record_beside_its_true_event():
    (record,), (shown,) = blocks(PAGES[0], "text"), blocks(PAGES[0], "json")
    payload = sample("CMOADJ", 1).payload
    assert record.rstrip(".\n").encode() in payload
    assert json.loads(shown).items() <= events_of(payload)[0].items()
