"""Prints the demo's progress and results, in 80 columns."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import repeat
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from dtc_ingest.devtools.console import DemoConsole
from dtc_ingest.devtools.day import DemoFile
from dtc_ingest.devtools.demo import Counters, DemoResult
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.tail import event_topic

_COLOURS = {"accepted": "green", "partial": "yellow", "rejected": "red", "duplicate": "cyan"}
_WIDTH = 80
_EXAMPLES = 2
_SHOWN_KEYS = {
    "rate-announcements": ("cusip", "function", "payable_date", "current_factor", "interest_cash_rate"),
    "cmo-adjustments": ("cusip", "participant", "trade_quantity", "actual_factor", "total_adjustment"),
    "transfers": ("cusip", "outcome", "reference_number", "record_date", "quantity"),
    "payment-mode-changes": ("cusip", "transfer_agent_id", "whole_shares", "fractional_quantity"),
}


class DemoReport:
    def __init__(self, business_date: date) -> None:
        self._date = business_date
        self._console = Console(width=_WIDTH, markup=False, emoji=False, highlight=False)

    def say(self, text: str, style: str = "") -> None:
        self._console.print(text, style=style)

    def files(self, files: Sequence[DemoFile]) -> None:
        self._heading(f"Landing the files of {self._date:%A %d %B %Y}", "New York time")
        self._table(None, ((f"{file.received_at:%H:%M}", file.name, file.description) for file in files))

    def outcome(self, connection: Connection, outcome: DemoResult) -> None:
        """Print a section for each event topic, and then the service's counters."""

        def start_section(role: str, note: str) -> list[dict[str, Any]]:
            """Print a topic's heading, and return its events in the order of their files and records."""
            events = outcome.events[role]
            count = "1 event" if len(events) == 1 else f"{len(events)} events"
            self._heading(event_topic(connection.topics, role), f"{count}: {note}")
            return sorted(events, key=lambda event: (event["received_at"], event.get("record_number")))

        self._summaries(start_section("transmissions", "a summary of each file"))
        for role, keys in _SHOWN_KEYS.items():
            events = start_section(role, f"{_EXAMPLES + 1} of them, in part")
            self._events(keys, events[:_EXAMPLES] + events[-1:])
        self._events(("cusip", "reason", "withdraws"), start_section("withdrawals", "what no longer stands"))
        rejects = start_section("rejects", "their errors")
        self._table(None, (row for reject in rejects for row in _error_rows(reject)))
        self._counters(outcome.counters)

    def next_steps(self, connection: Connection, metrics_url: str, console: DemoConsole | None) -> None:
        """Print the commands to try while the demo keeps running."""
        self._heading("Still running", "Ctrl-C stops everything")
        if console:
            self.say(f"  The console is at {console.address(self._date)}\n", "bold")
            console_commands = [
                f"export DTC_INGEST_DATABASE={console.database}",
                f"dtc-ingest status --date {self._date}",
            ]
        else:
            self.say("  For the console: pip install '.[console]'\n", "bold")
            console_commands = []
        commands = [
            f"export DTC_INGEST_BOOTSTRAP_SERVERS={connection.bootstrap_servers}",
            f"export DTC_INGEST_TOPIC_PREFIX={connection.topic_prefix}",
            *console_commands,
            "dtc-ingest sample CMOPTS --seed 7 --bad 1 | dtc-ingest land -",
            "dtc-ingest tail rejects transmissions",
            f"curl {metrics_url}",
        ]
        for command in commands:
            self._console.print(f"  {command}", soft_wrap=True)

    def _summaries(self, summaries: list[dict[str, Any]]) -> None:
        counts = ("records", "published", "rejected", "repeated", "withdrawn")
        rows = []
        for summary in summaries:
            result = Text(summary["relation"] or summary["status"], _COLOURS[summary["status"]])
            rows.append((summary["file_name"], result, *(summary[key] for key in counts)))
        self._table(("file_name", "result", *counts), rows)

    def _events(self, keys: Sequence[str], events: list[dict[str, Any]]) -> None:
        self._table(keys, ([event[key] for key in keys] for event in events))

    def _counters(self, counters: Counters) -> None:
        self._heading("Counters", "from /metrics")
        rows = []
        for name, sums in counters.items():
            rows.append((name, ", ".join(f"{label}={total}" for label, total in sums.most_common())))
        self._table(None, rows)

    def _heading(self, title: str, note: str) -> None:
        self._console.print(Text.assemble("\n", (title, "bold"), (f"  ({note})", "dim")))

    def _table(self, header: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
        rows = list(rows)
        table = Table(box=None, show_header=header is not None, header_style="dim", pad_edge=False)
        columns = zip(*rows, strict=True)
        for title, column in zip(header or repeat(""), columns, strict=False):
            table.add_column(title, justify="right" if all(map(_is_number, column)) else "left", overflow="fold")
        for row in rows:
            table.add_row(*map(_cell_text, row))
        for line in self._console.render_lines(Padding(table, (0, 0, 0, 2), expand=False), pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
            text.rstrip()  # A table pads every line to its full width.
            self._console.print(text)


def _error_rows(reject: dict[str, Any]) -> Iterable[tuple[str, Text]]:
    place = f"record {reject['record_number']}" if reject["scope"] == "record" else "whole file"
    for error in reject["errors"]:
        title = f"{error['field_code']} {error['message_code']} {error['rule']}"
        field = f" in {error['field']}" if error["field"] else ""
        yield f"{reject['function']} {place}", Text.assemble((title, "red"), field, "\n", error["message"])


def _cell_text(cell: object) -> Text | str:
    if isinstance(cell, Text):
        return cell
    return "null" if cell is None else str(cell)


def _is_number(cell: object) -> bool:
    """Tell whether a cell can stand in a column of numbers, which is aligned to the right."""
    return cell is None or isinstance(cell, int) or re.fullmatch(r"-?\d+\.\d+", str(cell)) is not None
