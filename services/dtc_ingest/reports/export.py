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
    """A row for each business event, or with `rejects` for each rejected record. DTC's reply has only the latter."""

    def __init__(self, policy: Policy, rejects: bool) -> None:
        self._policy = policy
        self._rejects = rejects
        self.left_out = 0
        """Rejected records that have no row."""
        self.refusals: list[str] = []

    def rows(self, batches: Iterable[Sequence[Event]]) -> Iterator[Sequence[object]]:
        """The headings first. A later file may add columns, so the rows wait in a temporary file until all are read."""
        columns = dict[str, None]()
        count = 0
        with TemporaryFile() as waiting:
            for events in batches:
                rows = list(self._rows(events))
                columns |= dict.fromkeys(chain.from_iterable(rows))
                pickle.dump(rows, waiting)
                count += 1
            waiting.seek(0)
            if columns:
                yield list(columns)
            for _ in range(count):
                yield from (list(map(row.get, columns)) for row in pickle.load(waiting))

    def _rows(self, events: Sequence[Event]) -> Iterator[dict[str, object]]:
        rejects = []
        for event in events:
            if isinstance(event, Reject) and event.record_number is None:
                self.refusals.append(event.errors[0].message)
            elif isinstance(event, Reject) and (self._rejects or event.origin == "dtc"):
                rejects.append(event)
            elif isinstance(event, Reject):
                self.left_out += 1
            elif not (self._rejects or isinstance(event, Transmission)):
                findings = "errors" if isinstance(event, Withdrawal) else "warnings"
                row = {"type": type_of(type(event)), **asdict(event)}
                yield row | {findings: " ".join(each.rule for each in row[findings])}
        if rejects and (guide := self._policy.registry.guide_of(rejects[0].function)):
            yield from rows_to_mend(guide, rejects, self._policy)


def table_bytes(rows: Rows, path: Path | None) -> Iterable[bytes]:
    """A workbook if the path ends in .xlsx, and else CSV in UTF-8."""
    return [_workbook(rows)] if path and path.suffix.lower() == ".xlsx" else (line.encode() for line in csv_lines(rows))


def _workbook(rows: Rows) -> bytes:
    """Every cell is text, so a spreadsheet keeps leading zeros and all decimals."""
    with needing_xlsx():
        from dtc_ingest.tables.xlsx_writer import write_workbook

    payload = io.BytesIO()
    rest = iter(rows)
    headings = list(map(plain, next(rest, ())))
    write_workbook(payload, headings, ([plain(value) or None for value in row] for row in rest), text_columns=True)
    return payload.getvalue()
