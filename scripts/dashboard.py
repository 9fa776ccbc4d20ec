"""Write the Grafana dashboard, which the chart and Compose share: python -m scripts.dashboard"""

import json
from pathlib import Path
from typing import Any

PATH = Path(__file__).parents[1] / "deploy" / "chart" / "files" / "dashboard.json"
_SOURCE = {"type": "prometheus", "uid": "${datasource}"}
_STATUS_COLORS = {"accepted": "green", "partial": "orange", "rejected": "red", "duplicate": "blue"}

Json = dict[str, Any]


def series(metric: str, *matchers: str) -> str:
    return f"dtc_ingest_{metric}{{" + ", ".join(('namespace="$namespace"', 'job="$job"', *matchers)) + "}"


def counted(metric: str, by: str, *matchers: str) -> str:
    """How far a counter moved in the time shown, with what a new process counted before its first scrape.

    increase() extrapolates, and would show 6 records as 7. It serves only where a counter was reset.
    """
    counter = series(metric, *matchers)
    read = series("landing_bytes_total")
    last = f"last_over_time({counter}[$__range])"
    estimate = f"round(increase({counter}[$__range]))"
    restarted = f"resets({read}[$__range]) > 0"
    new = f"count_over_time({read}[$__range]) unless count_over_time({read}[1d] offset $__range)"
    cases = (
        f"({last} > {estimate} or {estimate}) and on (instance, pod) ({restarted})",
        f"{last} and on (instance, pod) ({new})",
        f"{last} - min_over_time({counter}[$__range])",
    )
    return f"sum by ({by}) ({' or '.join(cases)})"


def panel(kind: str, title: str, description: str, queries: dict[str, str], defaults: Json, **more: Any) -> Json:
    """`queries` maps a legend to its expression."""
    instant = kind != "timeseries"
    targets = [
        {"refId": chr(ord("A") + n), "expr": expr, "legendFormat": legend, "instant": instant, "range": not instant}
        | {"format": "table" if kind == "table" else "time_series"}
        for n, (legend, expr) in enumerate(queries.items())
    ]
    config = {"defaults": defaults, "overrides": more.pop("overrides", [])}
    common = {"type": kind, "title": title, "description": description, "datasource": _SOURCE}
    return {**common, "targets": targets, "fieldConfig": config, **more}


def color_from_one(color: str, at_zero: str = "green") -> Json:
    return {"mode": "absolute", "steps": [{"color": at_zero, "value": None}, {"color": color, "value": 1}]}


def stat(title: str, description: str, query: str, color: str, no_value: str = "No data") -> Json:
    unknown = {"type": "special", "options": {"match": "null", "result": {"text": no_value, "color": "orange"}}}
    defaults = {"thresholds": color_from_one(color), "decimals": 0, "mappings": [unknown]}
    options = {"colorMode": "background", "graphMode": "none", "reduceOptions": {"calcs": ["lastNotNull"]}}
    return panel("stat", title, description, {title: query}, defaults, options=options)


def column(name: str, **properties: Any) -> Json:
    listed = [{"id": key.replace("__", "."), "value": value} for key, value in properties.items()]
    return {"matcher": {"id": "byName", "options": name}, "properties": listed}


def files_table() -> Json:
    queries = {
        "Due": f"max by (function) ({series('overdue')})",
        "Last accepted": f"1000 * max by (function) ({series('last_received_timestamp_seconds')} > 0)",
        **{s.title(): counted("transmissions_total", "function", f'status="{s}"') for s in _STATUS_COLORS},
        "Records published": counted("records_total", "function", 'outcome="published"'),
        "Records rejected": counted("records_total", "function", 'outcome="rejected"'),
        "Events withdrawn": counted("withdrawals_total", "function"),
        "Warnings": counted("findings_total", "function", 'severity="warning"'),
    }
    late = {"0": {"text": "Not late", "color": "green"}, "1": {"text": "OVERDUE", "color": "red"}}
    colors = {status.title(): color for status, color in _STATUS_COLORS.items()}
    colors |= {"Records rejected": "orange", "Warnings": "orange"}
    filled = {"type": "color-background"}
    overrides = [
        column("Due", mappings=[{"type": "value", "options": late}], custom__cellOptions=filled),
        column("Last accepted", unit="dateTimeAsIso"),
        *(
            column(name, thresholds=color_from_one(color, "transparent"), custom__cellOptions=filled)
            for name, color in colors.items()
        ),
    ]
    names = {f"Value #{chr(ord('A') + n)}": name for n, name in enumerate(queries)}
    steps = [
        {"id": "merge", "options": {}},
        {"id": "organize", "options": {"excludeByName": {"Time": True}, "renameByName": names}},
        {"id": "sortBy", "options": {"sort": [{"field": "function"}]}},
    ]
    about = (
        "Transmissions and records in the time shown: exact, but an estimate across a container's restart. "
        "Due is blank for a function that is not in --expect."
    )
    defaults = {"decimals": 0, "noValue": "-", "thresholds": color_from_one("transparent", "transparent")}
    return panel("table", "Files", about, queries, defaults, overrides=overrides, transformations=steps)


def findings(title: str, about: str, severity: str, color: str) -> Json:
    query = f"sort_desc({counted('findings_total', 'function, rule', f'severity={json.dumps(severity)}')} > 0)"
    defaults = {"decimals": 0, "min": 0, "noValue": "None", "color": {"mode": "fixed", "fixedColor": color}}
    defaults["displayName"] = "${__field.labels.rule} (${__field.labels.function})"
    options = {"orientation": "horizontal", "displayMode": "basic", "reduceOptions": {"calcs": ["lastNotNull"]}}
    return panel("bargauge", title, about, {"{{rule}} ({{function}})": query}, defaults, options=options)


def graph(title: str, description: str, queries: dict[str, str], unit: str = "short") -> Json:
    # Files come a few times a day, so most of a line is gaps, and a lone point must show.
    return panel("timeseries", title, description, queries, {"unit": unit, "min": 0, "custom": {"showPoints": "auto"}})


def quantiles(metric: str) -> dict[str, str]:
    rates = f"sum by (le) (rate({series(metric + '_bucket')}[$__rate_interval]))"
    return {"median": f"histogram_quantile(0.5, {rates})", "99th percentile": f"histogram_quantile(0.99, {rates})"}


def rows() -> dict[str, list[tuple[int, list[Json]]]]:
    """Each row's title, and its lines: a height, and the panels that share the width."""
    overdue = f"sum(max by (function) ({series('overdue')}))"
    rejected = counted("transmissions_total", "job", 'status="rejected"')
    records = counted("records_total", "job", 'outcome="rejected"')
    asked = counted("findings_total", "job", 'rule=~"possible_repeat|not_restated"')
    warnings = counted("findings_total", "job", 'severity="warning"')
    waiting = f"max by (partition) ({series('lag_messages')})"
    oldest = f"max by (partition) ({series('oldest_pending_seconds')})"
    failures = f"sum by (reason) (increase({series('transaction_failures_total')}[$__rate_interval]))"
    headline = [
        stat("Files overdue", "Expected files that are late now.", overdue, "red", "Not watched"),
        stat("Files rejected", "Transmissions of which nothing was published.", rejected, "red"),
        stat("Records rejected", "Those of rejected transmissions included.", records, "orange"),
        stat("Warnings", "On records and files that were published. Each rule is listed below.", warnings, "orange"),
    ]
    no_schema = f"sum(min by (topic) ({series('table_schema_id')}) == bool 0)"
    outstanding = [
        stat("Events withdrawn", "Restated, or refused by DTC.", counted("withdrawals_total", "job"), "orange"),
        stat("Needs a person", "Files that are held, and records that a later file lacks.", asked, "red"),
        stat(
            "Tables without a schema", "These table topics wait for the registry.", no_schema, "red", "Tables are off"
        ),
        stat("Files waiting", "Landed, and not yet published.", f"sum({waiting})", "orange", "Nobody reading"),
    ]
    by_rule = [
        findings("Errors", "A record may have several. `dtc-ingest explain RULE` describes one.", "error", "red"),
        findings("Warnings", "These records and files were published.", "warning", "orange"),
    ]
    lag = [
        graph("Files waiting", "In each landing partition.", {"partition {{partition}}": waiting}),
        graph("Oldest waiting file", "In each landing partition.", {"partition {{partition}}": oldest}, "s"),
        graph("Failed transactions", "Each was redone.", {"{{reason}}": failures}),
    ]
    latency = [
        graph("From landing to commit", "The wait and the work.", quantiles("latency_seconds"), "s"),
        graph("From fetch to commit", "The work alone.", quantiles("processing_seconds"), "s"),
        graph("Replicas", "Standbys included.", {"{{version}}": f"count by (version) ({series('build_info')})"}),
    ]
    process = {"{{measure}}": f"max by (measure) ({series('memory_bytes')})"}
    ledger = {"partition {{partition}}": f"max by (partition) ({series('ledger_bytes')})"}
    memory = [
        graph("Process", "The replica that takes most, beside its container's limit.", process, "bytes"),
        graph("Ledger", "The records within the duplicate window.", ledger, "bytes"),
    ]
    by_folder = {
        name: f"max by (folder) ({series(f'watcher_{name}')})"
        for name in ("waiting_files", "oldest_waiting_seconds", "last_scan_timestamp_seconds")
    }
    since_scan = f"time() - {by_folder['last_scan_timestamp_seconds']}"
    folders = [
        graph("Files not yet landed", "In each drop folder.", {"{{folder}}": by_folder["waiting_files"]}),
        graph("Oldest of them", "In each drop folder.", {"{{folder}}": by_folder["oldest_waiting_seconds"]}, "s"),
        graph("Since the last scan", "This grows while a watcher hangs.", {"{{folder}}": since_scan}, "s"),
    ]
    return {
        "Did today's files arrive, and were they clean?": [(4, headline), (4, outstanding), (12, [files_table()])],
        "Errors and warnings by rule": [(8, by_rule)],
        "Drop folders": [(8, folders)],
        "Lag": [(8, lag)],
        "Latency": [(8, latency)],
        "Memory": [(8, memory)],
    }


def laid_out() -> list[Json]:
    panels = []
    y = 0
    for title, lines in rows().items():
        for height, line in [(1, [{"type": "row", "title": title, "collapsed": False, "panels": []}]), *lines]:
            width = 24 // len(line)
            panels += [{**p, "gridPos": {"x": n * width, "y": y, "w": width, "h": height}} for n, p in enumerate(line)]
            y += height
    return [{"id": number, **panel} for number, panel in enumerate(panels, 1)]


def variable(label: str, selector: str) -> Json:
    query = f"label_values({selector}, {label})"
    return {"name": label, "type": "query", "datasource": _SOURCE, "query": query, "refresh": 2, "sort": 1}


def text() -> str:
    variables = [
        {"name": "datasource", "type": "datasource", "query": "prometheus"},
        variable("namespace", "dtc_ingest_build_info"),
        variable("job", 'dtc_ingest_build_info{namespace="$namespace"}'),
    ]
    dashboard = {
        "uid": "dtc-ingest",
        "title": "dtc-ingest",
        "description": "Generated by scripts/dashboard.py.",
        "schemaVersion": 39,
        "editable": False,
        "graphTooltip": 1,
        "timezone": "America/New_York",  # so that today is DTC's
        "time": {"from": "now/d", "to": "now"},
        "refresh": "1m",
        "templating": {"list": variables},
        "panels": laid_out(),
    }
    return json.dumps(dashboard, indent=2) + "\n"


if __name__ == "__main__":
    PATH.write_text(text())
