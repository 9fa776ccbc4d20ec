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
_BINARY_COUNT = re.compile(rb"\0[^\0 ]")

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
    start, _ = details.records.span(0)
    is_too_long = details.framing == "rdw" and len(first) > details.guide.length
    if is_too_long and starts_with_word(source.payload, start):
        return True  # A whole block was taken for one record.

    length = details.full_length or details.guide.length
    return _follows_header_filler(start, length, source) or _is_end_of_header(first, length)


def _follows_header_filler(first_start: int, length: int, source: Source) -> bool:
    """Tell whether the first record comes after a run of blanks that could be the end of a CCF header's filler."""
    # The filler is shorter than a record, so the start of the file is enough to look at.
    before = source.data[source.start : min(first_start, 2 * length)]
    is_only_blanks_and_line_ends = not before.strip(b" \r\n\xc2\x85")
    return is_only_blanks_and_line_ends and _MOST_STRAY_BLANKS < before.count(b" ") < length


def _is_end_of_header(record: bytes, length: int) -> bool:
    """Tell whether a record that is no detail could be the end of a CCF header: its binary counts, or its filler."""
    is_short = len(record) < length and is_blank(record, COUNTS_END, len(record))
    return is_short and (bool(_BINARY_COUNT.search(record)) or record.endswith(b" "))


def _stray_bytes(details: Details, row: int, source: Source) -> bytes:
    """Return a record's bytes if it holds a header's name and dates, or is unlike a detail. Else return none."""
    record = details.records.raw(row)
    if source.kinds.find_header(record):
        return record
    # A header that has moved can have its function's name just where a detail has its record type.
    if details.guide.shape.match(record) and not _DATES_AND_TIME.search(record):
        return b""
    alone = replace(details, records=details.records[row : row + 1])
    return b"" if valid_rows(alone, source.policy)[0] else record
