"""Files under deploy/ that repeat something of the service, and must follow it."""

import re
from pathlib import Path

import yaml

from dtc_ingest.console.follower.loop import Follower
from dtc_ingest.console.metrics import ConsoleMetrics
from dtc_ingest.console.store.database import Database
from dtc_ingest.console.store.state import ConsoleSettings
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.landing.drop_folder import DropFolder
from dtc_ingest.landing.land import Packer
from dtc_ingest.landing.watch import Watcher
from dtc_ingest.landing.watch_metrics import WatcherMetrics
from dtc_ingest.monitoring.metrics import METRICS, PREFIX
from dtc_ingest.policy import Limits, Policy
from dtc_ingest.version import __version__
from scripts import dashboard
from tests.deploy.tools import ALERTS, CHART, ROOT


def watcher_metrics():
    watcher = Watcher(Connection(), DropFolder(Path("unused"), Path("unused/done"), 5), Packer(Policy()))
    return {sample.name for family in WatcherMetrics(watcher).collect() for sample in family.samples}


def test_the_docs_list_the_watcher_s_metrics():
    page = (ROOT / "docs" / "reference" / "metrics.md").read_text()
    assert set(re.findall(r"dtc_ingest_watcher_\w+", page)) == watcher_metrics()


def test_the_rules_and_the_dashboard_name_only_the_service_s_metrics():
    known = {PREFIX + metric.name + ("_bucket" if metric.kind == "histogram" else "") for metric in METRICS}
    named = set(re.findall(PREFIX + r"\w+", ALERTS.read_text() + dashboard.text()))
    follower = Follower(Connection(), Database("unused.db"), Policy(), ConsoleSettings())
    assert named - watcher_metrics() - {family.name for family in ConsoleMetrics(follower).collect()} == known


def test_the_chart_is_of_this_version():
    chart = yaml.safe_load((CHART / "Chart.yaml").read_text())
    assert chart["version"] == chart["appVersion"] == __version__, "run: make generate"


def test_the_docs_name_this_version_s_image():
    pages = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert set(re.findall(r"/dtc-ingest:(\S+)", pages)) == {__version__}


def test_the_chart_has_the_service_s_limits():
    values = yaml.safe_load((CHART / "values.yaml").read_text())["settings"]
    assert Limits(values["maxBytes"], values["maxRecords"], max_rejected=values["maxRejected"]) == Limits()
