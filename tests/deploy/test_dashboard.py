"""The dashboard's counts, under promtool. A value is one scrape, a minute after the last; `_` is none."""

import pytest
import yaml

from scripts.dashboard import counted
from tests.deploy.tools import run

pytestmark = pytest.mark.deploy


@pytest.mark.parametrize(
    ("pods", "least", "most"),
    [
        pytest.param(["5x89 200005x30"], 200_000, 200_000, id="one pod, with a count from before the range"),
        pytest.param(["_x100 20 26 26"], 26, 26, id="a new pod, with a count from before its first scrape"),
        pytest.param(["5x69 8x10 stale", "_x80 4x39"], 7, 7, id="a pod and its successor"),
        pytest.param(["5x20 _x70 5x29"], 0, 0, id="a gap in scraping"),
        pytest.param(["500x69 800x20 100x29"], 400, 408, id="a restart in place, which is an estimate"),
    ],
)
def test_the_last_hour_is_counted(pods, least, most, tmp_path):
    query = counted("records_total", "job").replace("$__range", "1h").replace("$namespace", "n").replace("$job", "j")
    series = [
        {"series": f'dtc_ingest_{name}{{namespace="n", job="j", pod="{pod}"}}', "values": values}
        for pod, values in enumerate(pods)
        for name in ("records_total", "landing_bytes_total")
    ]
    check = {
        "expr": f"{least} <= {query} <= bool {most}",
        "eval_time": "119m",
        "exp_samples": [{"labels": '{job="j"}', "value": 1}],
    }
    cases = {"tests": [{"interval": "1m", "input_series": series, "promql_expr_test": [check]}]}
    (tmp_path / "cases.yaml").write_text(yaml.safe_dump(cases))
    assert "SUCCESS" in run("promtool", "test", "rules", tmp_path / "cases.yaml")
