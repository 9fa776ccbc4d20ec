"""Holds what all events of one transmission have in common, and counts what became of its records."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.validation.shared import SharedParser
from dtc_ingest.dtc.fields import Number
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import ECHO_LIMIT, Total


@dataclass(frozen=True)
class EventContext:
    transmission_id: str
    function: str | None
    business_date: date | None
    receipt: Receipt
    place: int = 0
    """The transmission's place in its landing message, from 0."""
    for_report: bool = False
    """True if a field's findings are `Mismatch`es, which keep what was expected and what was found."""
    parser: SharedParser = field(default_factory=SharedParser)


@dataclass
class RecordCounts:
    published: int = 0
    rejected: int = 0
    warned: int = 0
    published_sums: Counter[str] = field(default_factory=Counter)
    repeated_sums: Counter[str] = field(default_factory=Counter)
    rejected_numbers: bytearray = field(default_factory=bytearray)
    """The numbers of the rejected records, packed as in `File.rejected`."""
    record_types: set[str] = field(default_factory=set)

    def add(self, later: "RecordCounts") -> None:
        self.published += later.published
        self.rejected += later.rejected
        self.warned += later.warned
        self.published_sums.update(later.published_sums)  # `+=` would drop the sums that are negative.
        self.repeated_sums.update(later.repeated_sums)
        self.rejected_numbers += later.rejected_numbers
        self.record_types |= later.record_types

    def totals(self, guide: Guide) -> dict[str, Total]:
        """Return the published and the repeated sum of each field that the guide totals."""
        kinds = {key: layout[key].kind for layout in guide.layouts for key in layout.totals}
        return {
            key: Total(kind.text(self.published_sums[key]), kind.text(self.repeated_sums[key]))
            for key, kind in kinds.items()
            if isinstance(kind, Number)
        }


def plain(text: str | None) -> str | None:
    """Return a file's name or an operator's words as valid text of limited length, or None if there are none."""
    if not text:
        return None
    valid_unicode = text[:ECHO_LIMIT].encode(errors="replace").decode()
    return valid_unicode.replace("\0", " ")
