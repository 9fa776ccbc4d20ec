"""Chooses the record length of one fixed-length transmission.

Its first bytes allow a few plans: a guide, a record length, and the size of an opening record, which may be shorter
than a detail. Each plan is tried a few records ahead, and the one that lands on known records is chosen.
"""

from collections.abc import Iterable, Iterator

from msgspec import Struct

from dtc_ingest.dtc.envelopes import CARD, HEADERS, Header, RecordKind
from dtc_ingest.dtc.icm import REPLY_AREA
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import NOT_BLANK, is_blank

_LOOK_AHEAD = 16
"""A wrong record length is out of step well before this many records."""
_WIDEST = 32_760
"""This is the longest record that a mainframe data set can have."""
# Padding counts for less than one record does, so it only settles a tie between two plans.
_REPEATED_PADDING = 0.75
_SINGLE_PADDING = 0.5
_MOST_INDENT = 5  # a CMOPTS detail may start with four blanks


class StridePlan(Struct, frozen=True):
    guide: Guide
    start: int
    first: int
    """Where the details start: after the header or security record, if there is one."""
    stride: int
    header: Header | None = None

    def end_in(self, source: Source) -> int:
        """A binary field's bytes may equal the line end or the marks that were trimmed off the end of the file."""
        end = source.end + (self.first - source.end) % self.stride
        may_end_in_binary = self.guide.binary_spans and self.stride == self.guide.length
        return end if may_end_in_binary and end <= len(source.data) else source.end


def best_plan(source: Source, at: int) -> StridePlan | None:
    plans = list(_plans(source, at))
    plan = max(plans, key=lambda each: _fit(each, source)) if len(plans) > 1 else plans[0]
    return plan if plan.header or _fit(plan, source) else None


def sizes_at(source: Source, at: int, short: int, stride: int) -> list[int]:
    """The sizes of a record that may end early or be padded like a detail, the likelier first."""
    if stride <= short:
        return [short]
    return [stride, short] if is_blank(source.data, at + short, at + stride) else [short, stride]


def _plans(source: Source, at: int) -> Iterator[StridePlan]:
    """The likeliest first."""
    kind = source.kind_at(at)
    hinted = source.hinted
    if kind in HEADERS and (header := source.header_at(at)):
        short = header.usual_size
        for stride in _strides(source, at, header.guide, header.cards * CARD, short):
            # In a wider data set, the header is as wide as the details.
            may_be_short = kind is RecordKind.CCF2_HEADER and stride in (*header.guide.lengths, header.cards * CARD)
            sizes = sizes_at(source, at, short, stride) if may_be_short else [max(short, stride)]
            if header.least_size <= stride < short:  # as long as a CMOPTS detail, with no room for its last field
                sizes.append(stride)
            yield from (StridePlan(header.guide, at, at + size, stride, header) for size in sizes)
        return
    shaped = [guide for guide in source.policy.registry.guides if guide.has_shape]
    for guide in [hinted] if hinted and not hinted.has_shape else shaped:
        for stride in _strides(source, at, guide, guide.length + REPLY_AREA if guide.to_dtc else 0, 0):
            sizes = sizes_at(source, at, CARD, stride) if kind is RecordKind.SECURITY and guide.to_dtc else [0]
            yield from (StridePlan(guide, at, at + size, stride) for size in sizes)


def _strides(source: Source, at: int, guide: Guide, longer: int, header_size: int) -> Iterable[int]:
    """Besides the usual, the width of a wider data set, whose second record starts about where text resumes."""
    first_end = at + max(guide.length, header_size)
    if text := NOT_BLANK.search(source.data, first_end, min(at + _WIDEST, source.end)):
        indent = _MOST_INDENT if guide.has_shape else min(guide.length, CARD)
        seconds = list(range(text.start(), max(text.start() - indent, first_end), -1))
    else:  # a header alone
        seconds = [source.end] if header_size and first_end < source.end <= at + _WIDEST else []
    return dict.fromkeys([*guide.lengths, max(longer, guide.length), *(second - at for second in seconds)])


def _fit(plan: StridePlan, source: Source) -> float:
    """How many of the next records a plan explains. Landing on the transmission's end explains all the rest."""
    if not plan.guide.has_shape:
        return _fit_without_shape(plan, source)
    explained = int(source.kind_at(plan.start) is not None)
    for step, at in enumerate(range(plan.first, source.end + 1, plan.stride)[:_LOOK_AHEAD]):
        kind = source.kind_at(at)
        resembles = bool(plan.guide.shape.match(source.data, at, source.end))
        if kind is RecordKind.SECURITY and (resembles or not plan.header) and not plan.guide.to_dtc:
            kind = None  # in one of DTC's files, `PSW` may start a detail
        elif kind is RecordKind.CCF2_TRAILER and (trailer := source.header_at(at)):
            resembles = trailer.guide is plan.guide
        elif kind is RecordKind.ICM_TRAILER and at == plan.start and plan.guide.trailer:  # only its padding can tell
            padding = at + plan.guide.trailer.used_length, at + plan.stride
            explained += resembles and is_blank(source.data, *padding) and source.opens_file(at + plan.stride)
        has_ended = at == source.end or kind or (plan.header and not resembles and source.opens_file(at))
        if has_ended and (explained or resembles):
            return explained + resembles + _LOOK_AHEAD - step
        explained += resembles
    return explained


def _fit_without_shape(plan: StridePlan, source: Source) -> float:
    """Only the transmission's end and its padding can tell. Padding that is there speaks for the wider plan."""
    data = source.data
    header = plan.header
    length = plan.guide.length
    stride = plan.stride
    count = header.count if header else None
    trailer_at = plan.first + (count or 0) * stride
    closes = count is not None and source.kind_at(trailer_at) is RecordKind.CCF2_TRAILER
    if not closes and (plan.end_in(source) - plan.first) % stride:
        return 1
    # Two plans may reach the trailer. It is as long as its header in only one of them.
    after = source.past_seam(trailer_at + plan.first - plan.start)
    ends_alike = closes and (after == source.end or source.opens_file(after))
    # Every record is looked at, since a record that starts with filler makes a wider plan fit its first few.
    starts = range(plan.first, source.end, stride)[:count] if stride > length else range(0)
    is_padded = all(is_blank(data, at + length, min(at + stride, source.end)) for at in starts)
    hides_text = header and count is not None and not is_blank(data, plan.start + header.usual_size, plan.first)
    starts_in_padding = header and plan.first < source.end and is_blank(data, plan.first, plan.first + length)
    fit = 1 + closes + ends_alike
    padding_is_plausible = is_padded and not hides_text and not starts_in_padding
    if not padding_is_plausible:
        return fit
    return fit + (_REPEATED_PADDING if len(starts) > 1 else _SINGLE_PADDING)
