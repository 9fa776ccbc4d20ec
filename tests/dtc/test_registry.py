import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from datetime import time
from pathlib import Path

from dtc_ingest import Policy, Reject, Transfer
from dtc_ingest.dtc.registry import BUILT_IN

ROOT = Path(__file__).parents[2]


def test_a_function_is_found_in_any_letter_case():
    assert BUILT_IN.guide_of(" mismon ").name == "transfers"
    assert BUILT_IN.guide_of("NOSUCH") is BUILT_IN.guide_of(None) is None


def test_topics_keys_and_due_times_follow_from_the_guides():
    assert (BUILT_IN.topics[Transfer], BUILT_IN.kafka_key_fields[Transfer]) == ("transfers.v1", "cusip")
    assert (BUILT_IN.topics[Reject], BUILT_IN.kafka_key_fields[Reject]) == ("rejects.v1", "transmission_id")
    hours = {"CMOAD1": 10, "CMOADJ": 15, "MADMON": 15, "MISMON": 15, "CMOPTS": 18}
    assert BUILT_IN.due == {function: time(hour) for function, hour in hours.items()}


def test_a_policy_and_its_registry_can_be_pickled():
    policy, registry = pickle.loads(pickle.dumps((Policy(quiesce=frozenset({"CMR5"})), BUILT_IN)))
    assert policy.registry is registry is BUILT_IN


def test_the_package_and_a_default_policy_do_not_load_numpy():
    program = "import sys, dtc_ingest; dtc_ingest.Policy(); sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_documented_recipe_adds_a_function_with_one_file_and_one_line(tmp_path):
    for folder in ("services", "scripts", "schemas", "docs", "deploy"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    recipe = (ROOT / "docs/development.md").read_text().split("## Adding a DTC function")[1]
    functions = tmp_path / "services/dtc_ingest/dtc/functions"
    (functions / "apibal.py").write_text(re.search(r"(?s)```python\n(.*?)```", recipe)[1])
    listing = functions / "__init__.py"
    listing.write_text(listing.read_text().replace('    "cmopts",\n', '    "cmopts",\n    "apibal",\n'))

    def python(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "services")}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, check=True).stdout

    python("-m", "dtc_ingest", "sample", "APIBAL", "--records", "3", "-o", "apibal.dat")
    lines = python("-m", "dtc_ingest", "decode", "apibal.dat").splitlines()
    *events, summary = map(json.loads, lines)
    assert [event["type"] for event in events] == ["closing_balance"] * 3
    assert summary["totals"]["quantity"]["published"] == str(sum(event["quantity"] for event in events))

    program = """
import runpy, sys
from dtc_ingest import Policy, read_event
from dtc_ingest.kafka.names import Topics

event = type(read_event(sys.argv[1]))
print(event.__name__, Topics().of(event), Policy().registry.due["APIBAL"])
del sys.argv[1]
for script in ("scripts.contract", "scripts.reference"):
    runpy.run_module(script)
"""
    assert python("-c", program, lines[0]) == b"ClosingBalance dtc.closing-balances.v1 01:00:00\n"
    assert list(json.loads((tmp_path / "schemas/closing_balance.v1.json").read_text())["properties"]) == list(events[0])
    assert "dtc.closing-balances.v1" in (tmp_path / "schemas/asyncapi.yaml").read_text()
    for page, heading in (
        ("reference/events", "### `closing_balance`"),
        ("reference/layouts", "## APIBAL"),
        ("reference/errors", "### APIBAL"),
    ):
        assert heading in (tmp_path / f"docs/{page}.md").read_text()
