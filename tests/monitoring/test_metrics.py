from pathlib import Path

from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.monitoring.metrics import METRICS, PREFIX, Metrics, label_values
from dtc_ingest.policy import Policy


def markdown_table():
    rows = (f"| `{PREFIX}{metric.name}` | {metric.kind} | {labels(metric)} | {metric.meaning} |" for metric in METRICS)
    return "\n".join(("| Metric | Type | Labels | Meaning |", "|---|---|---|---|", *rows))


def labels(metric):
    pairs = ((label, label_values(metric, label)) for label in metric.labels)
    return ", ".join(f"`{label}`" + (f" ({', '.join(values)})" if values else "") for label, values in pairs)


def test_the_docs_hold_the_current_table():
    page = (Path(__file__).parents[2] / "docs/reference/metrics.md").read_text()
    assert f"\n\n{markdown_table()}\n\n" in page, f"put this in docs/reference/metrics.md:\n{markdown_table()}"


def test_counters_exist_from_the_start_at_zero():
    registry = Metrics(Policy(reject_on=frozenset({"past_cutoff"}))).registry
    samples = [sample for family in registry.collect() for sample in family.samples]
    assert {sample.name for sample in samples if sample.value} == {PREFIX + "build_info"}
    assert {PREFIX + each.name for each in METRICS if each.kind == "counter"} <= {sample.name for sample in samples}
    findings = {(s.labels["rule"], s.labels["severity"]) for s in samples if s.name == PREFIX + "findings_total"}
    assert len(findings) == len(RULES)
    assert {("past_cutoff", "error"), ("bad_hint", "warning")} <= findings
