"""The ICM reply: each rejected CMR or BMA record, marked and followed by its codes, as a line of UTF-8."""

from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile

from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.errors import UserError
from dtc_ingest.events import Event, Reject, Transmission
from dtc_ingest.reports.page import counted
from dtc_ingest.reports.terminal import printable

_MOST_BYTES_IN_MEMORY = 2**24


class Response:
    """Collects the reply. Only `save` writes it, so a check that fails on the way leaves an earlier reply whole."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines = SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115 (`save` closes it)
        self._guide: Guide | None = None
        self._records = 0
        self._has_summary = False
        self._has_rejected_transmission = False

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Transmission):
                self._has_summary = True
                self._has_rejected_transmission |= event.status == "rejected"
            elif isinstance(event, Reject) and event.icm_response:
                self._require_same_guide(BUILT_IN.guide_of(event.function))
                # `printable` also replaces a line end inside a record, which would cut the record in two.
                self._lines.write(printable(event.icm_response).encode() + b"\n")
                self._records += 1

    def save(self, write_file: Callable[[Path, Iterable[bytes]], None]) -> None:
        """Write the reply with `write_file`, unless no input could be read."""
        with self._lines as lines:
            if self._has_summary:
                lines.seek(0)
                write_file(self._path, lines)

    def outcome(self) -> str:
        """Return a sentence or two that say what the reply's file holds."""
        if not self._has_summary:
            return f"{self._path} was not written: no file could be read."
        if self._records:
            text = f"{self._path} holds the ICM reply, with {counted(self._records, 'record')}."
        else:
            text = f"{self._path} is empty: it is for rejected CMR and BMA records, and there are none."
        if self._has_rejected_transmission:
            text += " A transmission that is rejected whole is not in it."
        return text

    def _require_same_guide(self, guide: Guide | None) -> None:
        if self._guide not in (None, guide):
            raise UserError("one --response cannot hold both CMR and BMA records. Check each kind on its own.", 2)
        self._guide = guide
