"""Proposes framing by line ends: LF, CRLF, CR and NEL."""

import re
from collections.abc import Iterator

import numpy as np

from dtc_ingest.dtc.envelopes import CARD, COUNTS_END, RecordKind
from dtc_ingest.dtc.fields.cells import BLANK, Cells, Ints
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.framing.binary_counts import COUNTS_SIZE
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import END_MARKS, SLACK, Records, check_count, is_blank

_LF, _CR, _NEL, _UTF_8_LEAD = b"\n\r\x85\xc2"
_BLOCK = 2**20
_TRAILERS = (RecordKind.CCF2_TRAILER, RecordKind.ICM_TRAILER)
_SHORTEST_TRAILER = 59
"""In a line that holds a trailer and another record, the second starts at least this far in."""
_LONGEST_TRAILER = 512
_SPACES = re.compile(rb" *")
# Two blanks are looked for, because every ICM record starts with one.
_BLANK_OR_SEAM = {0: (b"  ", b"\x1a", b"\x0c", b"\x92", b"\xef")}
_MARKS = re.compile(rb"(?:[%b]|\xef\xbb\xbf)*" % END_MARKS)


def propose(source: Source) -> Iterator[Reading]:
    """Yield a reading for each way of taking the NEL byte, the likeliest first."""
    for nel_size in _nel_sizes(source):
        end = source.end
        if nel_size == 2 and source.data[end - 1] == _UTF_8_LEAD:
            end -= 1  # A file that is cut inside its last NEL is read as one that is cut before it.
        lines = _split(source, end, nel_size)
        lines = _rejoin_ccf_headers(lines, source)
        lines = _without_blank(lines, source)
        unterminated = bool(len(lines) and lines.ends[-1] == end)
        yield Reading("lines", lines, unterminated=unterminated)


def _nel_sizes(source: Source) -> list[int]:
    """Return the sizes in bytes that a NEL may have, the likeliest first.

    Size 0 means that the byte 0x85 is text: in Windows-1252 it is an ellipsis.
    """
    data = source.data
    charset = source.charset
    if charset.name == "ebcdic":
        return [1]
    if _NEL not in data:
        return [0]
    size = 2 if charset.multibyte or b"\xc2\x85" in data else 1
    return [0, size] if _LF in data or _CR in data else [size, 0]


def _split(source: Source, end: int, nel_size: int) -> Records:
    """Cut the text into its lines that are not empty.

    This works a block at a time, so that a payload of nothing but line ends needs no memory.
    """
    buffer = np.frombuffer(source.data, np.uint8)
    found: list[Ints] = []  # Each array has three rows: the lines' starts, their ends and their numbers.
    line_start = source.start
    line_number = 0
    count = 0
    for at in range(source.start, end, _BLOCK):
        breaks = _breaks(buffer, at, min(at + _BLOCK, end), nel_size)
        if not len(breaks):
            continue
        codes = buffer[breaks]
        starts = np.concatenate([[line_start], breaks[:-1] + 1])
        ends = breaks - (codes == _NEL) if nel_size == 2 else breaks
        ends_crlf = (codes == _LF) & (buffer[np.maximum(breaks - 1, 0)] == _CR)
        numbers = line_number + (~ends_crlf).cumsum()
        lines = np.array([starts, ends, numbers - 1]).compress(ends > starts, axis=1)
        found.append(lines)

        line_start = int(breaks[-1]) + 1
        line_number = int(numbers[-1])
        count += lines.shape[1]
        check_count(count, source.policy.limits)

    unterminated = [[line_start], [end], [line_number]] if line_start < end else [[], [], []]
    found.append(np.array(unterminated, np.int64))
    return Records(source.data, *np.concatenate(found, axis=1))


def _breaks(buffer: Cells, start: int, end: int, nel_size: int) -> Ints:
    """Return the offset of each LF, each CR and the last byte of each NEL between `start` and `end`."""
    block = buffer[start:end]
    is_break = (block == _LF) | (block == _CR)
    if nel_size:
        is_break |= block == _NEL
    breaks: Ints = np.flatnonzero(is_break) + start
    if nel_size == 2:
        follows_lead = buffer[np.maximum(breaks - 1, 0)] == _UTF_8_LEAD
        breaks = breaks[(buffer[breaks] != _NEL) | follows_lead]
    return breaks


def _without_blank(lines: Records, source: Source) -> Records:
    """Drop the lines of only blanks, and the marks in front of a file that was joined to another."""
    data = lines.data
    kept = (lines.sizes > 1) | (np.frombuffer(data, np.uint8)[lines.starts] != BLANK)
    for row, (start, end) in lines.suspects(_BLANK_OR_SEAM):
        marks = _MARKS.match(data, start, end)
        text_start = marks.end() if marks else start
        mark_bytes = text_start - start
        if _SPACES.fullmatch(data, text_start, end):
            kept[row] = False
        # A mark or two in front of a record that cannot start a file are damaged characters, and so they stay.
        elif mark_bytes > 2 or (mark_bytes and source.kinds.opens_file(data, text_start, end)):
            lines.starts[row] = text_start
    return lines if kept.all() else lines[kept]


def _rejoin_ccf_headers(lines: Records, source: Source) -> Records:
    """Join up each CCF header that was cut into several lines, because its binary counts hold line-end bytes."""
    short_rows = np.flatnonzero(lines.sizes[:-1] < COUNTS_END + COUNTS_SIZE)
    if not len(short_rows):
        return lines
    kept = np.ones(len(lines), bool)
    for place, kind in source.kinds.envelope_rows(lines[short_rows]):
        row = short_rows[place]
        start, end = lines.span(row)
        header = source.kinds.header_at(lines.data, start, end) if kind is RecordKind.CCF_HEADER else None
        if header is None:
            continue
        for piece, span in enumerate(lines[row + 1 : row + COUNTS_SIZE].spans(), row + 1):
            if not _continues_header(span, start, header.guide, source):
                break
            kept[piece] = False
            lines.ends[row] = span[1]
    return lines if kept.all() else lines[kept]


def _continues_header(line: tuple[int, int], header_start: int, guide: Guide, source: Source) -> bool:
    """Tell whether a line is a further piece of the CCF header that starts at `header_start`."""
    start, end = line
    # Each byte of the counts may have become two: CRLF, or a character of UTF-8. No such growth is allowed for in a
    # guide with very short records, or a whole detail could pass for it.
    growth = COUNTS_SIZE if guide.length > COUNTS_SIZE else 0
    counts_end = header_start + COUNTS_END + growth
    if start > counts_end:
        return False
    if is_blank(source.data, counts_end, end):
        return True
    completes_header = any(0 <= end - header_start - length <= growth for length in guide.lengths)
    may_be_detail = not guide.has_shape or source.kinds.guide_at(source.data, start, end)
    return completes_header and not may_be_detail


def part_joined_files(lines: Records, kinds: dict[int, RecordKind], source: Source) -> Records:
    """Split each line that holds a trailer and the next file's first record, because no line end came between them."""
    for row, kind in reversed(kinds.items()):
        start, end = lines.span(row)
        is_overlong_trailer = kind in _TRAILERS and not is_blank(lines.data, start + CARD + SLACK, end)
        if not is_overlong_trailer or lines.lines is None:
            continue
        offsets = range(start + _SHORTEST_TRAILER, min(end, start + _LONGEST_TRAILER))
        next_file = next((at for at in offsets if source.kinds.opens_file(lines.data, at, end)), None)
        if next_file is None:
            continue
        trailer_end = start + len(lines.data[start:next_file].rstrip(END_MARKS))
        starts = np.insert(lines.starts, row + 1, next_file)
        ends = np.insert(lines.ends, row, trailer_end)
        numbers = np.insert(lines.lines, row, lines.lines[row])
        lines = Records(lines.data, starts, ends, numbers)
    return lines
