"""Groups one transmission's findings by kind and keeps a few examples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from dtc_ingest.dtc.catalog import Severity
from dtc_ingest.events import DetailEvent, Event, Finding, Reject, Transmission
from dtc_ingest.reports.check.rates import RateReview

FEW = 20
EXAMPLES = 3
"""By default a report shows every flagged record up to FEW, and past that EXAMPLES of each kind of fault."""
MOST_KINDS = 200
"""More than the catalog has for any guide. Only a reply, which may hold any code, can go past it."""
_MOST_RUNS = 4


class FaultKind(NamedTuple):
    """Two findings count as the same fault if they agree in all of these."""

    severity: Severity
    rule: str
    field_code: str
    message_code: str
    field: str | None


@dataclass
class FaultyRecords:
    """The records in which one kind of fault occurs."""

    records: int = 0
    runs: list[range] = field(default_factory=list)
    """The first few runs of consecutive record numbers."""
    last: int = 0
    """The number of the last record that was added."""

    def add(self, number: int) -> None:
        if number == self.last:
            return
        if self.runs and self.runs[-1].stop == number:
            self.runs[-1] = range(self.runs[-1].start, number + 1)
        elif len(self.runs) < _MOST_RUNS:
            self.runs.append(range(number, number + 1))
        self.records += 1
        self.last = number


class Findings:
    """Counts one transmission's faults by kind, and keeps the records that its report shows."""

    def __init__(self, examples: int | None, today: date) -> None:
        self._per_kind = EXAMPLES if examples is None else examples
        self._show_all_up_to = FEW if examples is None else 0
        self._first: list[Reject | DetailEvent] = []
        self._examples: list[Reject | DetailEvent] = []
        self.flagged = 0
        """The number of records that have an error or a warning."""
        self.faults: dict[FaultKind, FaultyRecords] = {}
        self.has_unlisted_kinds = False
        self.refusal: Finding | None = None
        """The error for which the whole transmission is rejected."""
        self.is_reply = False
        self.rates = RateReview(today, self._per_kind, self._show_all_up_to)

    @property
    def shown(self) -> list[Reject | DetailEvent]:
        """The records to show, in file order: all the flagged ones if they are few, and else the examples."""
        return self._first if self.flagged <= self._show_all_up_to else self._examples

    def add(self, events: Sequence[Event]) -> None:
        self.rates.add(events)
        for event in events:
            if isinstance(event, DetailEvent):
                if event.warnings:
                    self._add_record(event, event.record_number, "warning", event.warnings)
            elif isinstance(event, Transmission):
                has_reply_summary = any(warning.rule == "reply_summary" for warning in event.warnings)
                self.is_reply |= bool(event.reply_status) or has_reply_summary
            elif isinstance(event, Reject):
                self.is_reply |= event.origin == "dtc"
                if event.record_number is None:
                    self.refusal = event.errors[0]
                else:
                    self._add_record(event, event.record_number, "error", event.errors)

    def _add_record(
        self, event: Reject | DetailEvent, number: int, severity: Severity, findings: Iterable[Finding]
    ) -> None:
        is_example = False
        for finding in findings:
            kind = FaultKind(severity, finding.rule, finding.field_code, finding.message_code, finding.field)
            if kind not in self.faults:
                if len(self.faults) == MOST_KINDS:
                    self.has_unlisted_kinds = True
                    continue
                self.faults[kind] = FaultyRecords()
            self.faults[kind].add(number)
            is_example |= self.faults[kind].records <= self._per_kind
        self.flagged += 1
        if is_example:
            self._examples.append(event)
        if self.flagged <= self._show_all_up_to:
            self._first.append(event)


@dataclass
class Report:
    """The result of checking one file."""

    name: str
    transmissions: list[tuple[Transmission, Findings]] = field(default_factory=list)
    unreadable: str | None = None
    """The reason why the file could not be read."""

    def exit_status(self, strict: bool) -> int:
        if self.unreadable:
            return 2
        if strict and any(findings.rates.notes for _, findings in self.transmissions):
            return 1
        has_rejects = any(summary.status in ("partial", "rejected") for summary, _ in self.transmissions)
        return 1 if has_rejects else 0
