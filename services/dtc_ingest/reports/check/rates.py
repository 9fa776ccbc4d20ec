"""What `check` adds for a rate file: whose it is, where it goes, and which of its values are unlikely."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from dtc_ingest.encoder.rates.notes import Note, Reviewer
from dtc_ingest.events import Event, RateAnnouncement, Transmission
from dtc_ingest.reports.page import Page, counted

_MOST_SENDERS = 3


class RateReview:
    """Collects the facts and the unlikely values of one transmission's accepted rates."""

    def __init__(self, today: date | None, per_kind: int, show_all_up_to: int) -> None:
        self._reviewer = Reviewer(today)
        self._per_kind = per_kind
        self._show_all_up_to = show_all_up_to
        self._environments = Counter[str]()
        self._senders = dict[str | None, None]()
        self._pay_dates = set[date | None]()
        self._kept: list[tuple[int, Note]] = []
        """The first notes of each kind, each with its number among the notes of that kind, from 1."""
        self.notes = Counter[str]()
        """The number of notes of each kind."""

    def add(self, events: Sequence[Event]) -> None:
        if rates := [event for event in events if isinstance(event, RateAnnouncement)]:
            self._environments.update(event.environment for event in rates)
            self._pay_dates.update(event.payable_date or event.redemption_date for event in rates)
            if len(self._senders) <= _MOST_SENDERS:
                self._senders |= dict.fromkeys(event.bank_aba or event.paying_agent_id for event in rates)
            self._keep(self._reviewer.review(rates))
        if self._environments and isinstance(events[-1], Transmission):
            self._keep(self._reviewer.conflicts())

    def facts(self) -> dict[str, str]:
        """Return the environment, sender and pay dates of the accepted records, by their labels in the report."""
        environments = list(self._environments)
        if len(environments) > 1:
            environments = [f"{name} in {counted(count, 'record')}" for name, count in self._environments.items()]
        senders = list(filter(None, self._senders))
        others = " and others" if len(senders) > _MOST_SENDERS else ""
        dates = sorted(filter(None, self._pay_dates))
        first_and_last = [dates[0], dates[-1]] if len(dates) > 1 else dates
        return {
            "Environment": ", ".join(environments),
            "Sender": ", ".join(senders[:_MOST_SENDERS]) + others,
            "Pay dates": " to ".join(map(str, first_and_last)),
        }

    @property
    def has_test_records(self) -> bool:
        return "test" in self._environments

    def show_notes(self, page: Page) -> None:
        total = self.notes.total()
        if not total:
            return
        show_all = total <= self._show_all_up_to
        shown = [note for number, note in self._kept if show_all or number <= self._per_kind]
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
        """Count the notes, and keep as many of each kind as the report may show."""
        for note in notes:
            self.notes[note.kind] += 1
            if self.notes[note.kind] <= max(self._show_all_up_to, self._per_kind):
                self._kept.append((self.notes[note.kind], note))
