"""Events as one table, for a spreadsheet."""

import io
import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile

from msgspec.structs import asdict

from dtc_ingest.encoder.rates.mending import rows_to_mend
from dtc_ingest.events import Event, Reject, Transmission, Withdrawal, type_of
from dtc_ingest.policy import Policy
from dtc_ingest.tables.csv_writer import csv_lines, plain
from dtc_ingest.tables.reader import needing_xlsx

Rows = Iterable[Sequence[object]]


class EventTable:
    """A table with a row for each business event, or with `rejects`, for each rejected record.

    The records that DTC returned in a reply always get rows, since a reply holds nothing else.
    """

    def __init__(self, policy: Policy, rejects: bool) -> None:
        self._policy = policy
        self._rejects = rejects
        self.left_out = 0
        """The number of rejected records that have no row."""
        self.refusals: list[str] = []
        """The error message of each transmission that was rejected whole."""

    def rows(self, batches: Iterable[Sequence[Event]]) -> Iterator[Sequence[object]]:
        """Yield the headings, then the rows. A later file may add columns, so the rows wait in a temporary file."""
        columns = dict[str, None]()
        batch_count = 0
        with TemporaryFile() as waiting:
            for events in batches:
                rows = list(self._rows_of_batch(events))
                columns |= dict.fromkeys(chain.from_iterable(rows))
                pickle.dump(rows, waiting)
                batch_count += 1
            waiting.seek(0)
            if columns:
                yield list(columns)
            for _ in range(batch_count):
                yield from (list(map(row.get, columns)) for row in pickle.load(waiting))

    def _rows_of_batch(self, events: Sequence[Event]) -> Iterator[dict[str, object]]:
        rejects = []
        for event in events:
            if isinstance(event, Reject) and event.record_number is None:
                self.refusals.append(event.errors[0].message)
            elif isinstance(event, Reject) and (self._rejects or event.origin == "dtc"):
                rejects.append(event)
            elif isinstance(event, Reject):
                self.left_out += 1
            elif not (self._rejects or isinstance(event, Transmission)):
                yield _row_of(event)
        guide = self._policy.registry.guide_of(rejects[0].function) if rejects else None
        if guide:
            yield from rows_to_mend(guide, rejects, self._policy)


def _row_of(event: Event) -> dict[str, object]:
    """Return an event's keys and values, with its findings reduced to the names of their rules."""
    row = {"type": type_of(type(event)), **asdict(event)}
    findings_key = "errors" if isinstance(event, Withdrawal) else "warnings"
    row[findings_key] = " ".join(finding.rule for finding in row[findings_key])
    return row


def table_bytes(rows: Rows, path: Path | None) -> Iterable[bytes]:
    """Return the rows as a workbook if the path ends in .xlsx, and otherwise as lines of CSV in UTF-8."""
    if path and path.suffix.lower() == ".xlsx":
        return [_workbook(rows)]
    return (line.encode() for line in csv_lines(rows))


def _workbook(rows: Rows) -> bytes:
    """Return an XLSX file in which every cell is text, so that a spreadsheet keeps leading zeros and all decimals."""
    with needing_xlsx():
        from dtc_ingest.tables.xlsx_writer import write_workbook

    payload = io.BytesIO()
    rest = iter(rows)
    headings = list(map(plain, next(rest, ())))
    write_workbook(payload, headings, ([plain(value) or None for value in row] for row in rest), text_columns=True)
    return payload.getvalue()
