"""Chooses a file's framing: it weighs the readings that the framings propose, all by the same evidence."""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from dtc_ingest.dtc.envelopes import CARD, RecordKind
from dtc_ingest.dtc.icm import REPLY_AREA
from dtc_ingest.framing import fixed, length_words, lines
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.envelopes import Framed, divide
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import LINE_END, SLACK, is_blank
from dtc_ingest.framing.validity import valid_rows

_FIRST_LINE = 2**10
"""A line end within this many bytes of the start makes lines the likelier framing."""

_PERFECT_SCORE = (1, True)


class Evidence(Struct, frozen=True):
    """How well a reading explains one of its transmissions."""

    framed: Framed
    size: int
    """The transmission's size in bytes."""
    explained: float
    """The share of the transmission's bytes that lie in records of a known kind and a possible length."""


def best_reading(source: Source) -> list[Evidence]:
    """Return the transmissions of the reading with the highest score. A perfect score ends the search."""
    best: list[Evidence] = []
    for reading in _weighed_readings(source):
        if score(reading) == _PERFECT_SCORE:
            return reading
        if not best or score(reading) > score(best):
            best = reading
    return best


def score(reading: Sequence[Evidence]) -> tuple[float, bool]:
    """Return the share of the bytes that a reading explains and, to break a tie, whether its envelopes' counts hold."""
    size = sum(each.size for each in reading)
    explained = sum(each.size * each.explained for each in reading) / size if size else 1
    return explained, all(each.framed.count_holds for each in reading)


def _weighed_readings(source: Source) -> Iterator[list[Evidence]]:
    """Yield every reading, the likeliest first. The order only saves time and breaks ties."""
    if LINE_END.search(source.data, 0, _FIRST_LINE):
        framings = (length_words, lines, fixed)
    else:
        framings = (length_words, fixed, lines)
    views = [source]
    if source.hinted and not source.hinted.has_shape:
        # A guide with no shape fits any bytes, so the file is also read as though no hint had named it.
        views.append(replace(source, hinted=None))
    for view in views:
        for framing in framings:
            for reading in framing.propose(view):
                yield [weigh(framed, view) for framed in divide(reading, view)]


def weigh(framed: Framed, source: Source) -> Evidence:
    """Measure how much of a transmission its reading explains."""
    size = int(framed.records.sizes.sum())
    if framed.details and not framed.details.guide.has_shape:
        explained = _explained_by_validity(framed, framed.details, size, source)
    else:
        explained = _explained_by_shape(framed, size, source)
    if framed.leftover:
        explained /= 2  # Any bytes can be cut to a fixed length, so a framing that breaks down proves little.
    return Evidence(framed, size, explained)


def _explained_by_shape(framed: Framed, size: int, source: Source) -> float:
    """Return the share of the bytes that lie in recognizable records, judged by a sample."""
    records = framed.records[:-1] if framed.leftover else framed.records
    if framed.details and framed.details.damaged is not None:
        records = framed.details.records  # Cards are recognizable only when they are joined.
    spans = records.sample()
    sampled = sum(end - start for start, end in spans)
    known = sum(end - start for start, end in spans if _is_known(framed, records.data, start, end, source))
    return known / max(sampled, 1) * (1 - framed.leftover / size)


def _explained_by_validity(framed: Framed, details: Details, size: int, source: Source) -> float:
    """Return the share of the bytes that an envelope's count or valid fields vouch for, in a guide with no shape."""
    is_counted = framed.envelope != "none" and framed.count_holds
    invalid_share = 0 if is_counted else _invalid_share(framed, details.sample(), source)
    unexplained = invalid_share * details.records.sizes.sum() + framed.leftover
    return max(1 - float(unexplained) / size, 0)


def _invalid_share(framed: Framed, sample: Details, source: Source) -> float:
    """Return the share of the sample's bytes that lie in records which are not valid details."""
    records = sample.records
    valid = valid_rows(sample, source.policy)
    # A header can pass for a detail that consists of free text.
    valid &= [not source.kinds.find_header(records.data, *span) for span in records.spans()]
    if not sample.guide.binary_spans:
        if _are_misread_lines(framed, sample):
            return 1
        # A blank record is more likely padding than a detail.
        valid &= [not is_blank(records.data, *span) for span in records.spans()]
    return float(records.sizes[~valid].sum() / records.sizes.sum())


def _are_misread_lines(framed: Framed, sample: Details) -> bool:
    """Tell whether the records hold so many line ends that this is a file of lines whose size fits by chance.

    One stray line end in a whole record is data.
    """
    if len(framed.records) == 1 and (framed.framing == "fixed" or framed.unterminated):
        codec = "utf-8" if sample.charset.multibyte else "latin-1"
        text = framed.records.raw(0).decode(codec, "replace")
        strays_allowed = 1 if len(text) == sample.guide.length else 0
        return len(re.findall(r"\r\n?|[\n\x85]", text)) > strays_allowed
    line_end = re.compile(rb"[\r\n\x85]" if sample.charset.name == "ebcdic" else rb"[\r\n]")
    with_line_end = sum(1 for span in sample.records.spans() if line_end.search(sample.records.data, *span))
    return framed.framing == "fixed" and 2 * with_line_end > len(sample) > 1


def _is_known(framed: Framed, data: bytes, start: int, end: int, source: Source) -> bool:
    """Tell whether a record is of a known kind and has no text past the longest length that it could have."""
    kind = source.kinds.kind_at(data, start, end)
    if framed.details is None:
        # With no guide, only blanks and a security record are explained.
        text_allowed = CARD + SLACK if kind is RecordKind.SECURITY else 0
        return is_blank(data, start + text_allowed, end)

    guide = framed.details.guide
    is_short_line = framed.framing == "lines" and end - start < guide.length
    if not kind and is_short_line and b"\t" in data[start:end]:
        return False  # A tab may stand for several blanks, so the columns are unknown.
    longest = max(guide.lengths[-1], CARD) + SLACK
    if guide.to_dtc:
        longest += REPLY_AREA
    is_recognized = bool(kind or framed.reply or guide.shape.match(data, start, end))
    return is_recognized and is_blank(data, start + longest, end)
