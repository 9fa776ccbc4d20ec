"""What `check` adds for a rate file: whose it is, where it goes, and which of its values are unlikely."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from dtc_ingest.encoder.rates.notes import Note, Reviewer
from dtc_ingest.events import Event, RateAnnouncement, Transmission
from dtc_ingest.reports.page import Page, counted

_MOST_SENDERS = 3


class RateReview:
    def __init__(self, today: date | None, per_kind: int, few: int) -> None:
        self._reviewer = Reviewer(today)
        self._per_kind = per_kind
        self._few = few
        self._environments = Counter[str]()
        self._senders = dict[str | None, None]()
        self._days = set[date | None]()
        self._kept: list[tuple[int, Note]] = []
        """The first notes of each kind, each with its place among those."""
        self.notes = Counter[str]()
        """How many there are of each kind."""

    def add(self, events: Sequence[Event]) -> None:
        if rates := [event for event in events if isinstance(event, RateAnnouncement)]:
            self._environments.update(event.environment for event in rates)
            self._days.update(event.payable_date or event.redemption_date for event in rates)
            if len(self._senders) <= _MOST_SENDERS:
                self._senders |= dict.fromkeys(event.bank_aba or event.paying_agent_id for event in rates)
            self._keep(self._reviewer.review(rates))
        if self._environments and isinstance(events[-1], Transmission):
            self._keep(self._reviewer.conflicts())

    def facts(self) -> dict[str, str]:
        """The environment, sender and pay dates of the accepted records."""
        environments = [f"{name} in {counted(count, 'record')}" for name, count in self._environments.items()]
        senders = list(filter(None, self._senders))
        days = sorted(filter(None, self._days))
        return {
            "Environment": ", ".join(environments if len(environments) > 1 else self._environments),
            "Sender": ", ".join(senders[:_MOST_SENDERS]) + (" and others" if len(senders) > _MOST_SENDERS else ""),
            "Pay dates": " to ".join(map(str, dict.fromkeys(days[:1] + days[-1:]))),
        }

    @property
    def has_test_records(self) -> bool:
        return "test" in self._environments

    def show_notes(self, page: Page) -> None:
        if not (total := self.notes.total()):
            return
        shown = [note for place, note in self._kept if total <= self._few or place <= self._per_kind]
        page.heading("  Valid, but unlikely")
        for note in sorted(shown, key=lambda note: note.record_number):
            other = f" The other is record {note.earlier:,}." if note.earlier else ""
            page.prose(
                f"Record {note.record_number:,} (CUSIP {note.cusip}): {note.message}{other}",
                4,
                lead=("note  ", "bold cyan"),
            )
        if hidden := total - len(shown):
            page.prose(f"Not shown: {counted(hidden, 'note')} like these. --examples N shows more.", 4)

    def _keep(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self.notes[note.kind] += 1
            if self.notes[note.kind] <= max(self._few, self._per_kind):
                self._kept.append((self.notes[note.kind], note))
