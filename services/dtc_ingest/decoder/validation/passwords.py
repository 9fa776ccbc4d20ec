"""Decides which part of a rejected record may be DTC's password. Rejects, `land` and the console all go by this.

A security record that is whole is skipped by the framing. Damage can make it a detail, or part of one. So a rejected
record is shown only as far as it is known to be something else: it must start as its guide's records do, and it is cut
off where a security record could have been joined to it.
"""

import re
from collections.abc import Sequence

import numpy as np

from dtc_ingest.dtc import icm
from dtc_ingest.dtc.envelopes import CARD
from dtc_ingest.dtc.fields import Cusip, Dialect, Text
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.parsing import ParsedColumns
from dtc_ingest.framing.encoding import to_latin_1
from dtc_ingest.framing.records import SECURITY_WORDS, SLIP
from dtc_ingest.policy import Policy

MASK = "#"
"""Stands for each hidden character. Unlike a blank, it keeps the record as long, and as invalid, as it was."""


def _spellings(word: bytes) -> list[str]:
    """Return the ways in which a word can read, even if its record is in another encoding than the rest of the file.

    In order: as it is, in lower case, in UTF-16 with its NULs blanked, in ASCII read as EBCDIC, and in EBCDIC read as
    Latin-1.
    """
    text = word.decode()
    as_ebcdic = word.translate(to_latin_1("cp037")).decode("latin-1")
    return [text, text.lower(), " ".join(text), as_ebcdic, text.encode("cp037").decode("latin-1")]


WORD = re.compile("|".join(re.escape(spelling) for word in SECURITY_WORDS for spelling in _spellings(word)))
"""Finds the first word of a security record, in text whose low-values have become blanks."""


def secrets(records: Sequence[str], guide: Guide, is_vouched_for: bool) -> dict[int, slice]:
    """Return, by row, the columns to hide in each of these records that has any.

    `is_vouched_for` says that DTC's header counts the records, so that even one with no shape is DTC's own.
    """
    hidden: dict[int, slice] = {}
    in_text_field: list[int] = []
    for row, record in enumerate(records):
        # In a record that DTC has returned, its mark and its codes stay readable.
        is_returned = guide.to_dtc and bool(icm.codes_in(guide, record))
        text = " " + record[1 : guide.length] if is_returned else record
        word = WORD.search(text)

        is_unknown = not is_vouched_for and not _starts_as_record(text, guide)
        if is_unknown and word and word.start() == 0:
            start = word.end()
        elif is_unknown:
            start = 1 if is_returned else 0
        elif word:
            start = word.end()
            if _lies_in_text_field(word, text, guide):
                in_text_field.append(row)
        elif is_vouched_for or is_returned:
            continue
        else:
            start = _end_of_record(text, guide)

        end = len(text.rstrip(" "))
        if start < end:
            hidden[row] = slice(start, end)

    # In a record that is otherwise sound, a word such as PSW inside a text field is only text.
    for row in _nearly_valid(records, in_text_field, guide):
        hidden.pop(row, None)
    return hidden


def conceal(records: list[str], guide: Guide, is_vouched_for: bool) -> list[int]:
    """Mask the records' `secrets` in place, and return the rows that were changed."""
    hidden = secrets(records, guide, is_vouched_for)
    for row, span in hidden.items():
        records[row] = records[row][: span.start].ljust(span.stop, MASK) + records[row][span.stop :]
    return list(hidden)


def fields_end(record: str, guide: Guide) -> int:
    """Return the column where this record's last field ends."""
    return max(layout.used_length for layout in _layouts_of(record, guide))


def _starts_as_record(text: str, guide: Guide) -> bool:
    """Tell whether the text starts like a record of the guide, allowing for a few characters lost or gained."""
    if not guide.has_shape:  # With no shape to match, only its length can tell a record from a security record.
        return len(text) > min(CARD, fields_end(text, guide) - SLIP)
    record = text.encode(errors="replace")
    if guide.shape.match(record):
        return True
    slips = range(1, SLIP + 1)
    return any(guide.shape.match(record, slip) or guide.shape.match(b"0" * slip + record) for slip in slips)


def _end_of_record(text: str, guide: Guide) -> int:
    """Return where the record should have ended if much text follows that, and else the text's own end.

    Nines do not count as text there, because BMA may fill its filler with them.
    """
    end = fields_end(text, guide) if guide.to_dtc else guide.lengths[-1]
    return end if len(text[end:].strip(" 9")) > SLIP else len(text)


def _lies_in_text_field(word: re.Match[str], text: str, guide: Guide) -> bool:
    """Tell whether the word could be part of a CUSIP, a reference or a name, in a record of the right length."""
    end = guide.length if guide.source else fields_end(text, guide)  # A layout file need not list every field.
    if word.start() == 0 or text[end:].strip(" 9"):
        return False
    fields = (field for layout in _layouts_of(text, guide) for field in layout.fields)
    spans = (field.span for field in fields if isinstance(field.kind, Text | Cusip))
    return any(span.start <= word.start() and word.end() <= span.stop for span in spans)


def _nearly_valid(records: Sequence[str], rows: list[int], guide: Guide) -> list[int]:
    """Return those of these rows that have at most one error. A security record would have spoilt several fields."""
    if not rows:
        return []
    policy = Policy()
    matrix = RecordMatrix.of([records[row] for row in rows], guide.length)
    is_nearly_valid = np.zeros(len(rows), bool)
    for layout in filter(None, (*guide.layouts, guide.trailer)):
        errors = np.zeros(len(rows), np.int64)
        for violation in ParsedColumns(layout, matrix, Dialect(), policy).violations:
            if policy.rejects(violation.rule) and violation.field and violation.field.key != "feedback":
                errors += violation.where
        is_own = [layout in _layouts_of(records[row], guide) for row in rows]
        is_nearly_valid |= (errors <= 1) & is_own
    return [rows[place] for place in np.flatnonzero(is_nearly_valid)]


def _layouts_of(record: str, guide: Guide) -> Sequence[Layout]:
    """Return the layouts that this record may have."""
    if guide.trailer and record[icm.RECORD_TYPE.span] == guide.trailer.name:
        return (guide.trailer,)
    own = guide.layout_of(record) if guide.source else None
    return (own,) if own else guide.layouts
