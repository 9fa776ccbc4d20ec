"""Finds what is left of a header, a trailer or a length word that has been cut or moved.

With its header damaged, a file would pass for one that never had any. It would be published uncounted, under other ids.
"""

import re
from dataclasses import replace

from dtc_ingest.dtc.envelopes import COUNTS_END
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.length_words import starts_with_word
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import is_blank
from dtc_ingest.framing.validity import valid_rows

# A header holds two dates, a time and its counts, in that order. Each pattern is what some damage leaves of them.
_DATES_OR_TIME = re.compile(rb"\d\d/\d\d/\d\d\d\d/\d\d|\d\d:\d\d:\d\d")
_DATES_AND_TIME = re.compile(rb"(?:\d\d/\d\d/\d\d){2}\d\d:\d\d:\d\d")
_TIME_AND_COUNTS = re.compile(rb"(?s).{0,36}/\d{4}:\d\d:\d\d(?:\d{12}|[\0\1])")
_COUNTS_OR_FILLER = re.compile(rb"\0[^\0 ]| \Z")

_MOST_STRAY_BLANKS = 8
"""More blanks than this before the first record are taken for the filler of a lost header."""


def starts_inside_header(source: Source) -> bool:
    """Tell whether the file starts with the last part of a header."""
    return bool(_TIME_AND_COUNTS.match(source.data, source.start))


def has_part_of_envelope(details: Details, source: Source) -> bool:
    """Tell whether a file that seems to have no header starts or ends with a piece of an envelope."""
    first = _stray_bytes(details, 0, source)
    last = _stray_bytes(details, len(details) - 1, source)
    if _DATES_OR_TIME.search(first + b"\n" + last):
        return True
    start, end = details.records.span(0)
    is_too_long = details.framing == "rdw" and len(first) > details.guide.length
    if is_too_long and starts_with_word(source.payload, start):
        return True  # A whole block was taken for one record.

    # A CCF header ends with its binary counts and then blanks. Either those blanks are left, or both.
    length = details.full_length or details.guide.length
    before = source.data[source.start : min(start, 2 * length)]
    only_blanks_before = not before.strip(b" \r\n\xc2\x85")
    if only_blanks_before and _MOST_STRAY_BLANKS < before.count(b" ") < length:
        return True
    is_short = len(first) < length and is_blank(source.data, start + COUNTS_END, end)
    return is_short and bool(_COUNTS_OR_FILLER.search(first))


def _stray_bytes(details: Details, row: int, source: Source) -> bytes:
    """Return a record's bytes if it does not look like a detail, and no bytes if it does."""
    record = details.records.raw(row)
    if source.kinds.find_header(record):
        return record
    # A header that has moved can have its function's name just where a detail has its record type.
    if details.guide.shape.match(record) and not _DATES_AND_TIME.search(record):
        return b""
    alone = replace(details, records=details.records[row : row + 1])
    return b"" if valid_rows(alone, source.policy)[0] else record
