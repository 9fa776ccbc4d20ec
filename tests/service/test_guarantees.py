"""The docs say what the code does."""

import re
from pathlib import Path

from dtc_ingest.service.state import TRANSITIONS, State

TESTS = Path(__file__).parents[1]
DOCS = TESTS.parent / "docs"


def test_the_maintainers_page_names_only_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)`", (DOCS / "reference/aiokafka.md").read_text()))
    defined = {name for path in TESTS.rglob("test_*.py") for name in re.findall(r"def (test_\w+)", path.read_text())}
    assert named
    assert named <= defined


def test_the_diagram_of_a_partitions_states_is_the_table_of_transitions():
    page = (DOCS / "architecture.md").read_text()
    drawn = set(re.findall(r"^ +(\w+) --> (\w+): (\w+)$", page, re.MULTILINE))
    assert drawn == {(old, new, trigger) for old, row in TRANSITIONS.items() for trigger, new in row.items()}
    assert [state for state in State if f"| `{state}` |" not in page] == []
