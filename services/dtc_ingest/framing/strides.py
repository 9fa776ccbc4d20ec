"""Chooses the record length, or stride, of one fixed-length transmission.

The transmission's first bytes allow a few plans: a guide, a stride, and the size of an opening record, which may be
shorter than a detail. Each plan is tried a few records ahead, and the one that lands on known records is chosen.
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
_MOST_INDENT = 5
"""A detail's text starts within this many bytes: a CMOPTS detail may start with four blanks."""


class StridePlan(Struct, frozen=True):
    """One guess at how a fixed-length transmission is laid out."""

    guide: Guide
    start: int
    first: int
    """The offset where the details start: after the header or security record, if there is one."""
    stride: int
    header: Header | None = None

    def end_in(self, source: Source) -> int:
        """Return where the file's records end under this plan.

        A binary field's last bytes may equal the line end or the marks that were trimmed off the file, so they are
        taken back.
        """
        end = source.end + (self.first - source.end) % self.stride
        may_end_in_binary = self.guide.binary_spans and self.stride == self.guide.length
        return end if may_end_in_binary and end <= len(source.data) else source.end


def best_plan(source: Source, at: int) -> StridePlan | None:
    """Return the best plan for the transmission that starts at `at`, or None if none explains anything."""
    plans = list(_plans(source, at))
    plan = max(plans, key=lambda each: _fit(each, source)) if len(plans) > 1 else plans[0]
    return plan if plan.header or _fit(plan, source) else None


def sizes_at(source: Source, at: int, short: int, stride: int) -> list[int]:
    """Return the sizes of a record that is either `short` or padded to `stride`, the likelier first."""
    if stride <= short:
        return [short]
    return [stride, short] if is_blank(source.data, at + short, at + stride) else [short, stride]


def _plans(source: Source, at: int) -> Iterator[StridePlan]:
    """Yield the possible plans for the transmission that starts at `at`, the likeliest first."""
    header = source.header_at(at) if source.kind_at(at) in HEADERS else None
    return _plans_with_header(source, at, header) if header else _plans_without_header(source, at)


def _plans_with_header(source: Source, at: int, header: Header) -> Iterator[StridePlan]:
    guide = header.guide
    unpadded = header.usual_size
    in_cards = header.cards * CARD
    for stride in _strides(source, at, guide, padded_length=in_cards, header_size=unpadded):
        # In a wider data set, the header is as wide as the details.
        may_be_unpadded = header.kind is RecordKind.CCF2_HEADER and stride in (*guide.lengths, in_cards)
        header_sizes = sizes_at(source, at, unpadded, stride) if may_be_unpadded else [max(unpadded, stride)]
        if header.least_size <= stride < unpadded:
            header_sizes.append(stride)  # A header as long as a CMOPTS detail has no room for its last field.
        for size in header_sizes:
            yield StridePlan(guide, at, at + size, stride, header)


def _plans_without_header(source: Source, at: int) -> Iterator[StridePlan]:
    if source.hinted and not source.hinted.has_shape:
        guides = [source.hinted]
    else:
        guides = [guide for guide in source.policy.registry.guides if guide.has_shape]
    starts_with_password = source.kind_at(at) is RecordKind.SECURITY
    for guide in guides:
        with_reply_area = guide.length + REPLY_AREA if guide.to_dtc else 0
        for stride in _strides(source, at, guide, padded_length=with_reply_area, header_size=0):
            opening_sizes = sizes_at(source, at, CARD, stride) if starts_with_password and guide.to_dtc else [0]
            for size in opening_sizes:
                yield StridePlan(guide, at, at + size, stride)


def _strides(source: Source, at: int, guide: Guide, padded_length: int, header_size: int) -> Iterable[int]:
    """Return the record lengths to try: the guide's own, `padded_length`, and the widths of a wider data set."""
    # In a wider data set, the second record starts where text resumes after the first, or a few blanks earlier.
    first_end = at + max(guide.length, header_size)
    if text := NOT_BLANK.search(source.data, first_end, min(at + _WIDEST, source.end)):
        indent = _MOST_INDENT if guide.has_shape else min(guide.length, CARD)
        second_starts = list(range(text.start(), max(text.start() - indent, first_end), -1))
    elif header_size and first_end < source.end <= at + _WIDEST:
        second_starts = [source.end]  # The file is one padded header.
    else:
        second_starts = []
    widths = [start - at for start in second_starts]
    return dict.fromkeys([*guide.lengths, max(padded_length, guide.length), *widths])


def _fit(plan: StridePlan, source: Source) -> float:
    """Score a plan: a point for each of the next records that it explains, and for all the rest if it finds the end.

    Only the order of the scores matters, and that zero means that nothing was explained.
    """
    if not plan.guide.has_shape:
        return _fit_without_shape(plan, source)
    has_opening_record = source.kind_at(plan.start) is not None
    points = 1 if has_opening_record else 0
    starts = range(plan.first, source.end + 1, plan.stride)[:_LOOK_AHEAD]
    for step, at in enumerate(starts):
        is_of_guide = _is_of_guide(plan.guide, source, at)
        if is_of_guide:
            points += 1
            if at == plan.start and _is_padded_trailer(plan, source):
                points += 1  # With no details, only the trailer's padding can tell two strides apart.
        if points and _ends_details(plan, source, at, is_of_guide):
            return points + _LOOK_AHEAD - step
    return points


def _is_of_guide(guide: Guide, source: Source, at: int) -> bool:
    """Tell whether the record at `at` has the guide's shape, or is a TLR that names the guide."""
    trailer = source.header_at(at) if source.kind_at(at) is RecordKind.CCF2_TRAILER else None
    if trailer:
        return trailer.guide is guide
    return bool(guide.shape.match(source.data, at, source.end))


def _ends_details(plan: StridePlan, source: Source, at: int, is_of_guide: bool) -> bool:
    """Tell whether the details end at `at`: with the file, at an envelope or security record, or at the next file."""
    kind = source.kind_at(at)
    if kind is RecordKind.SECURITY and not plan.guide.to_dtc and (is_of_guide or not plan.header):
        kind = None  # In a file from DTC, `PSW` may start a detail.
    next_file_starts = plan.header is not None and not is_of_guide and source.opens_file(at)
    return at == source.end or kind is not None or next_file_starts


def _is_padded_trailer(plan: StridePlan, source: Source) -> bool:
    """Tell whether a rate file that is only a trailer is padded to this plan's stride, with another file after it."""
    if source.kind_at(plan.start) is not RecordKind.ICM_TRAILER or not plan.guide.trailer:
        return False
    end = plan.start + plan.stride
    return is_blank(source.data, plan.start + plan.guide.trailer.used_length, end) and source.opens_file(end)


def _fit_without_shape(plan: StridePlan, source: Source) -> float:
    """Score a plan whose guide has no shape, by whether it lands on the transmission's end, and by its padding."""
    data = source.data
    header = plan.header
    length = plan.guide.length
    stride = plan.stride
    count = header.count if header else None
    trailer_at = plan.first + (count or 0) * stride
    reaches_trailer = count is not None and source.kind_at(trailer_at) is RecordKind.CCF2_TRAILER
    reaches_file_end = (plan.end_in(source) - plan.first) % stride == 0
    if not reaches_trailer and not reaches_file_end:
        return 1
    # Two plans may reach the trailer. It is as long as its header in only one of them.
    after = source.past_seam(trailer_at + plan.first - plan.start)
    trailer_is_like_header = reaches_trailer and (after == source.end or source.opens_file(after))
    # Every record is looked at, since a record that starts with filler makes a wider plan fit its first few.
    starts = range(plan.first, source.end, stride)[:count] if stride > length else range(0)
    is_padded = all(is_blank(data, at + length, min(at + stride, source.end)) for at in starts)
    header_hides_text = header and count is not None and not is_blank(data, plan.start + header.usual_size, plan.first)
    starts_in_padding = header and plan.first < source.end and is_blank(data, plan.first, plan.first + length)
    fit = 1 + reaches_trailer + trailer_is_like_header
    padding_is_plausible = is_padded and not header_hides_text and not starts_in_padding
    if not padding_is_plausible:
        return fit
    return fit + (_REPEATED_PADDING if len(starts) > 1 else _SINGLE_PADDING)
