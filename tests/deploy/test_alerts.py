import re
from pathlib import Path

import pytest
import yaml

from tests.deploy.tools import ROOT, alerts, run

CASES = sorted((Path(__file__).parent / "alerts").glob("*.yaml"))


@pytest.mark.deploy
@pytest.mark.parametrize("cases", CASES, ids=lambda path: path.stem)
def test_promtool_passes_the_cases(cases):
    assert "SUCCESS" in run("promtool", "test", "rules", cases)


def test_each_alert_has_a_firing_and_a_quiet_case():
    checks = (
        c for path in CASES for test in yaml.safe_load(path.read_text())["tests"] for c in test["alert_rule_test"]
    )
    covered = {(check["alertname"], bool(check.get("exp_alerts"))) for check in checks}
    assert covered == {(name, firing) for name in alerts() for firing in (True, False)}


def test_each_alert_links_to_its_section_of_the_runbook():
    sections = re.findall(r"^## (Dtc\w+)$", (ROOT / "docs" / "runbook.md").read_text(), re.MULTILINE)
    assert sections == list(alerts())
    for name, rule in alerts().items():
        assert rule["annotations"]["runbook_url"] == f"docs/runbook.md#{name.lower()}"
