"""Proposes framing by line ends: LF, CRLF, CR and NEL."""

import re
from collections.abc import Iterator

import numpy as np

from dtc_ingest.dtc.envelopes import CARD, COUNTS_END, RecordKind
from dtc_ingest.dtc.fields.cells import BLANK, Ints
from dtc_ingest.framing.binary_counts import COUNTS_SIZE
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import END_MARKS, SLACK, Records, check_count, is_blank

_LF, _CR, _NEL, _UTF_8_LEAD = b"\n\r\x85\xc2"
_BLOCK = 2**20
_TRAILERS = (RecordKind.CCF2_TRAILER, RecordKind.ICM_TRAILER)
_SHORTEST_TRAILER = 59
_LONGEST_TRAILER = 512
_SPACES = re.compile(rb" *")
_BLANK_OR_SEAM = {0: (b"  ", b"\x1a", b"\x0c", b"\x92", b"\xef")}  # one blank starts every ICM record
_MARKS = re.compile(rb"(?:[%b]|\xef\xbb\xbf)*" % END_MARKS)


def propose(source: Source) -> Iterator[Reading]:
    for nel_size in _nel_sizes(source):
        # A file that is cut inside its last NEL is read as one that is cut before it.
        end = source.end - (nel_size == 2 and source.data[source.end - 1] == _UTF_8_LEAD)
        lines = _without_blank(_rejoin_ccf_headers(_split(source, end, nel_size), source), source)
        yield Reading("lines", lines, unterminated=bool(len(lines) and lines.ends[-1] == end))


def _nel_sizes(source: Source) -> list[int]:
    """How many bytes a NEL may be, the likeliest first. With 0 that byte is text: in Windows-1252, an ellipsis."""
    data = source.data
    charset = source.charset
    if charset.name == "ebcdic" or _NEL not in data:
        return [int(charset.name == "ebcdic")]
    size = 2 if charset.multibyte or b"\xc2\x85" in data else 1
    return [0, size] if _LF in data or _CR in data else [size, 0]


def _split(source: Source, end: int, nel_size: int) -> Records:
    """Block by block, so that a payload of nothing but line ends needs no memory."""
    buffer = np.frombuffer(source.data, np.uint8)
    found: list[Ints] = []
    line_start = source.start
    line_number = 0
    count = 0
    for at in range(source.start, end, _BLOCK):
        block = buffer[at : min(at + _BLOCK, end)]
        is_end = (block == _LF) | (block == _CR)
        ends = breaks = (is_end | (block == _NEL) if nel_size else is_end).nonzero()[0] + at
        codes = buffer[breaks]
        before = buffer[np.maximum(breaks - 1, 0)]
        if nel_size == 2:
            whole = (codes != _NEL) | (before == _UTF_8_LEAD)
            breaks = breaks[whole]
            codes = codes[whole]
            before = before[whole]
            ends = breaks - (codes == _NEL)
        if not len(breaks):
            continue
        starts = np.concatenate([[line_start], breaks[:-1] + 1])
        numbers = line_number + ((codes != _LF) | (before != _CR)).cumsum()
        found.append(filled := np.array([starts, ends, numbers - 1]).compress(ends > starts, axis=1))
        line_start = int(breaks[-1]) + 1
        line_number = int(numbers[-1])
        check_count(count := count + filled.shape[1], source.policy.limits)
    found.append(np.array([[line_start], [end], [line_number]], np.int64)[:, : int(line_start < end)])
    return Records(source.data, *np.concatenate(found, axis=1))


def _without_blank(lines: Records, source: Source) -> Records:
    """Drops lines of only blanks, and the marks in front of a file that was joined to another."""
    data = lines.data
    kept = (lines.sizes > 1) | (np.frombuffer(data, np.uint8)[lines.starts] != BLANK)
    for row, (start, end) in lines.suspects(_BLANK_OR_SEAM):
        after = seam.end() if (seam := _MARKS.match(data, start, end)) else start
        if _SPACES.fullmatch(data, after, end):
            kept[row] = False
        elif after > start + 2 or (after > start and source.kinds.opens_file(data, after, end)):
            lines.starts[row] = after  # in front of any other record, a single mark is a damaged character
    return lines if kept.all() else lines[kept]


def _rejoin_ccf_headers(lines: Records, source: Source) -> Records:
    """A CCF header's binary counts may hold line-end bytes. The pieces that those cut off are no lines."""
    data = lines.data
    kinds = source.kinds
    kept = np.ones(len(lines), bool)
    short = (lines.sizes[:-1] < COUNTS_END + COUNTS_SIZE).nonzero()[0]
    for place, kind in kinds.envelope_rows(lines[short]) if len(short) else ():
        start, end = lines.span(row := short[place])
        if kind is not RecordKind.CCF_HEADER or not (header := kinds.header_at(data, start, end)):
            continue
        growth = COUNTS_SIZE if header.guide.length > COUNTS_SIZE else 0  # each byte may have become CRLF, or UTF-8
        counts_end = start + COUNTS_END + growth
        for piece, (at, end) in enumerate(lines[row + 1 : row + COUNTS_SIZE].spans(), row + 1):
            fills_it = any(0 <= end - start - length <= growth for length in header.guide.lengths)
            may_be_detail = not header.guide.has_shape or kinds.guide_at(data, at, end)
            is_rest = is_blank(data, counts_end, end) or (fills_it and not may_be_detail)
            if at > counts_end or not is_rest:
                break
            kept[piece] = False
            lines.ends[row] = end
    return lines if kept.all() else lines[kept]


def part_joined_files(lines: Records, kinds: dict[int, RecordKind], source: Source) -> Records:
    """Where a file with no last line end was joined to another, its trailer and the next record share a line."""
    for row, kind in reversed(kinds.items()):
        start, end = lines.span(row)
        if kind in _TRAILERS and not is_blank(lines.data, start + CARD + SLACK, end) and lines.lines is not None:
            seconds = range(start + _SHORTEST_TRAILER, min(end, start + _LONGEST_TRAILER))
            if second := next((at for at in seconds if source.kinds.opens_file(lines.data, at, end)), None):
                first_end = start + len(lines.data[start:second].rstrip(END_MARKS))
                starts = np.insert(lines.starts, row + 1, second)
                ends = np.insert(lines.ends, row, first_end)
                lines = Records(lines.data, starts, ends, np.insert(lines.lines, row, lines.lines[row]))
    return lines
