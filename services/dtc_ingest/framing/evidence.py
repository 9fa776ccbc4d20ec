"""Weighs readings. Whichever framing proposed it, a transmission is measured by the same evidence."""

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


class Evidence(Struct, frozen=True):
    framed: Framed
    size: int
    explained: float
    """The share of its bytes that lie in records of a known kind and a possible length."""


def best_reading(source: Source) -> list[Evidence]:
    """The transmissions of the reading with the highest score. One that explains everything ends the search."""
    best: list[Evidence] = []
    for reading in _weighed_readings(source):
        if score(reading) == (1, True):
            return reading
        best = max(best or reading, reading, key=score)
    return best


def score(reading: Sequence[Evidence]) -> tuple[float, bool]:
    """The share of the bytes that it explains and then, to settle a tie, whether the envelopes' counts hold."""
    size = sum(each.size for each in reading)
    explained = sum(each.size * each.explained for each in reading) / size if size else 1
    return explained, all(each.framed.count_holds for each in reading)


def _weighed_readings(source: Source) -> Iterator[list[Evidence]]:
    """The likeliest first, which only saves time and settles ties."""
    by_text = (lines, fixed) if LINE_END.search(source.data, 0, _FIRST_LINE) else (fixed, lines)
    # A guide with no shape fits any bytes, so the file is also read as though no hint had named it.
    views = [source, replace(source, hinted=None)] if source.hinted and not source.hinted.has_shape else [source]
    for view in views:
        for framing in (length_words, *by_text):
            for reading in framing.propose(view):
                yield [weigh(framed, view) for framed in divide(reading, view)]


def weigh(framed: Framed, source: Source) -> Evidence:
    details = framed.details
    size = int(framed.records.sizes.sum())
    if details and not details.guide.has_shape:  # only a count or valid fields can speak for its records
        is_counted = framed.envelope != "none" and framed.count_holds
        invalid = 0 if is_counted else _invalid_share(framed, details.sample(), source) * details.records.sizes.sum()
        explained = max(1 - float(invalid + framed.leftover) / size, 0)
    else:
        records = framed.records[:-1] if framed.leftover else framed.records
        records = details.records if details and details.damaged is not None else records  # cards count when joined
        spans = records.sample()
        known = sum(end - start for start, end in spans if _is_known(framed, records.data, start, end, source))
        explained = known / max(sum(end - start for start, end in spans), 1) * (1 - framed.leftover / size)
    # Any bytes can be cut to a fixed length, so a framing that breaks down proves little by its start.
    return Evidence(framed, size, explained / 2 if framed.leftover else explained)


def _invalid_share(framed: Framed, sample: Details, source: Source) -> float:
    records = sample.records
    valid = valid_rows(sample, source.policy)
    valid &= [not source.kinds.find_header(records.data, *span) for span in records.spans()]  # it is valid as free text
    if not sample.guide.binary_spans:
        if _are_lines(framed, sample):
            return 1
        valid &= [not is_blank(records.data, *span) for span in records.spans()]  # blanks are likelier padding
    return float(records.sizes[~valid].sum() / records.sizes.sum())


def _are_lines(framed: Framed, sample: Details) -> bool:
    """A stray line end is data. One in most records, or more in the only one, is a file of lines whose size fits."""
    if len(framed.records) == 1 and (framed.framing == "fixed" or framed.unterminated):
        raw = framed.records.raw(0)
        text = raw.decode("utf-8", "replace") if sample.charset.multibyte else raw.decode("latin-1")
        return len(re.findall(r"\r\n?|[\n\x85]", text)) > (len(text) == sample.guide.length)
    line_end = re.compile(rb"[\r\n\x85]" if sample.charset.name == "ebcdic" else rb"[\r\n]")
    broken = sum(bool(line_end.search(sample.records.data, *span)) for span in sample.records.spans())
    return framed.framing == "fixed" and 2 * broken > len(sample) > 1


def _is_known(framed: Framed, data: bytes, start: int, end: int, source: Source) -> bool:
    kind = source.kinds.kind_at(data, start, end)
    if framed.details is None:
        return is_blank(data, start + CARD + SLACK if kind is RecordKind.SECURITY else start, end)
    guide = framed.details.guide
    if not kind and framed.framing == "lines" and end - start < guide.length and b"\t" in data[start:end]:
        return False
    longest = max(guide.lengths[-1], CARD) + (REPLY_AREA if guide.to_dtc else 0) + SLACK
    return bool(kind or framed.reply or guide.shape.match(data, start, end)) and is_blank(data, start + longest, end)
