"""Divides a reading's records into transmissions, and each of those into its envelope and its details."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from msgspec import Struct, structs

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.envelopes import COUNTS_AT, COUNTS_END, HEADERS, REPLY_WRAPPERS, Header, RecordKind
from dtc_ingest.dtc.icm import RECORD_COUNT, RECORD_TYPE
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.reply import Reply
from dtc_ingest.events import Envelope, Finding, Framing
from dtc_ingest.framing import replies
from dtc_ingest.framing.binary_counts import COUNTS_SIZE, Count, check_ccf_count
from dtc_ingest.framing.cards import are_cards, join_cards
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.encoding import Charset
from dtc_ingest.framing.lines import part_joined_files
from dtc_ingest.framing.reading import Reading, Source
from dtc_ingest.framing.records import Records, is_blank, too_many

_OPENING = (*HEADERS, RecordKind.UNKNOWN_HEADER, RecordKind.CTL, RecordKind.ERR)
_CLOSING = (RecordKind.CCF2_TRAILER, RecordKind.ADT, RecordKind.ERR)


class Framed(Struct, frozen=True, dict=True):
    """One transmission as it stands in the payload."""

    charset: Charset
    framing: Framing
    records: Records
    """All of them, envelope included."""
    details: Details | None = None
    """None if it is of no guide. In a reply, the returned records."""
    header: Header | None = None
    ccf2_trailer: Header | None = None
    icm_trailer: str | None = None
    reply: Reply | None = None
    leftover: int = 0
    """How many bytes at its end the framing could not cut into records."""
    unterminated: bool = False
    fault: Finding | None = None
    """Why its details cannot be read."""

    @property
    def signon(self) -> str | None:
        return self.header.signon if self.header else None

    @property
    def envelope(self) -> Envelope | None:
        if self.header or self.ccf2_trailer:
            return "ccf" if self.header and self.header.kind is RecordKind.CCF_HEADER else "ccf2"
        return "icm" if self.icm_trailer is not None else None if self.details is None else "none"

    @property
    def is_padding(self) -> bool:
        """Whether it holds nothing but blanks and passwords."""
        if self.details is not None or self.leftover:
            return False
        others = self.records[~self.records.are_security()]
        return all(is_blank(others.data, *others.span(row)) for row in range(len(others)))

    @cached_property
    def ccf_count(self) -> Count | None:
        """None without a CCF header, or if no transfer explains its counts."""
        if self.envelope != "ccf" or self.details is None:
            return None
        start, end = self.records.span(0)
        if self.details and self.details.records.starts[0] < start + COUNTS_END:  # a count's byte passed for a line end
            return Count(matches=False, declared=None)
        end = start + COUNTS_END + COUNTS_SIZE if self.framing == "lines" else end  # the counts may hold line ends
        area = self.records.data[start + COUNTS_AT : end]
        return check_ccf_count(area, self.details.whole_lengths, len(self.details), self.charset)

    @property
    def icm_count(self) -> int | None:
        digits = (self.icm_trailer or "")[RECORD_COUNT.span]
        return int(digits) if digits.isdecimal() else None

    @property
    def count_holds(self) -> bool:
        if self.details is None or self.reply:
            return True
        if self.details.guide.binary_spans and self.framing == "lines":  # its fields' bytes may have made the lines
            return False
        if self.envelope == "ccf":
            return bool(self.ccf_count and self.ccf_count.matches)
        if self.envelope == "ccf2":
            return bool(self.header and self.ccf2_trailer and self.header.count == len(self.details))
        return not self.details.guide.to_dtc or self.icm_count == len(self.details)


def divide(reading: Reading, source: Source) -> list[Framed]:
    records = replies.without_routing_prefixes(reading.records)
    limit = source.policy.limits.max_transmissions
    kinds = dict(source.kinds.envelope_rows(records))
    if reading.framing == "lines" and (parted := part_joined_files(records, kinds, source)) is not records:
        records = parted
        kinds = dict(source.kinds.envelope_rows(parted))
    charset = source.charset.settled(_accented(records, kinds, source))
    found = []
    for rows in _boundaries(records, kinds, source):
        is_last = rows.stop == len(records)
        leftover = int(records.sizes[-1]) if is_last and reading.has_leftover else 0
        unterminated = is_last and reading.unterminated
        framed = Framed(charset, reading.framing, records[rows], leftover=leftover, unterminated=unterminated)
        edges = {0: kinds.get(rows.start), -1: None if leftover else kinds.get(rows.stop - 1)}
        found.append(_open(framed, {row: kind for row, kind in edges.items() if kind}, source))
        if len(found) > 2 * limit + 1:  # padding may stand between them
            raise too_many("transmissions", limit)
    return found


def _accented(records: Records, kinds: dict[int, RecordKind], source: Source) -> Iterator[bytes]:
    """The records that tell the encoding. A password has no say, or blanking it could change how the rest is read."""
    for row in () if source.data.isascii() else map(int, np.flatnonzero(records.non_ascii())):
        span = records.data, *records.span(row)
        is_password = source.kinds.kind_at(*span) is RecordKind.SECURITY and not source.kinds.guide_at(*span)
        if kinds.get(row) is not RecordKind.CCF_HEADER and not is_password:
            yield records.raw(row)


def _boundaries(records: Records, kinds: dict[int, RecordKind], source: Source) -> Iterator[slice]:
    """A header starts a transmission, and a trailer ends one."""
    start = 0
    for row, kind in kinds.items():
        cuts = [row] * (kind in _OPENING) + [row + 1] * (kind in _CLOSING)
        if kind is RecordKind.ICM_TRAILER and kinds.get(start) is RecordKind.CCF_HEADER:  # which has no trailer
            cuts = [start + source.kinds.rows_before_rates(records[start : row + 1]), row + 1]
        elif kind is RecordKind.ICM_TRAILER and kinds.get(start) not in (RecordKind.CCF2_HEADER, RecordKind.CTL):
            cuts = [row + 1]
        for cut in cuts:
            if cut > start:
                yield slice(start, start := cut)
    if start < len(records):
        yield slice(start, len(records))


def _open(framed: Framed, edges: dict[int, RecordKind], source: Source) -> Framed:
    """Tells the guide, and takes the envelope off. `edges` has the kinds of records 0 and -1, if they have any."""
    records = framed.records
    read = source.kinds.header_at
    first = edges.get(0)
    last = edges.get(-1)
    header = read(records.data, *records.span(0)) if first in HEADERS else None
    trailer = read(records.data, *records.span(-1)) if last is RecordKind.CCF2_TRAILER else None
    texts = {kind: records.raw(row) for row, kind in edges.items() if kind in REPLY_WRAPPERS}
    wrappers = {kind.name: framed.charset.decode(text).replace("\0", " ") for kind, text in texts.items()}
    guide = named.guide if (named := header or trailer) else _guide_of(records, wrappers, last, source)
    if guide is None or first is RecordKind.UNKNOWN_HEADER:
        return framed

    opens = header or first in REPLY_WRAPPERS
    closes = trailer or last in REPLY_WRAPPERS or framed.leftover
    body = records[1 if opens else 0 : -1 if closes else None]
    if guide.to_dtc and (is_security := body.are_security()).any():
        body = body[~is_security]
    sizes = {end - start for start, end in map(records.span, edges)}
    if first is RecordKind.CCF_HEADER and framed.framing == "fixed" and len(sizes) == 1:
        sizes = {len(framed.charset.decode(records.raw(0)))}  # in UTF-8, its counts may have gained bytes
    elif header and header.cards > 1 and sizes == {header.usual_size}:
        sizes = set()  # it is not padded, even if a detail's length is by chance the same
    size = sizes.pop() if len(sizes) == 1 else None
    is_counted = header is not None and header.count == len(body)
    details = Details(guide, body, framed.charset, framed.framing, size, is_counted, has_header=header is not None)
    if guide.trailer and not framed.leftover:
        return _for_dtc(framed, details, guide.trailer, wrappers)
    fault = None
    if header and are_cards(header, details.records):
        details, fault = join_cards(details, header.cards, records[-1:] if trailer else None)
    return structs.replace(framed, details=details, header=header, ccf2_trailer=trailer, fault=fault)


def _for_dtc(framed: Framed, details: Details, trailer: Layout, wrappers: dict[str, str]) -> Framed:
    if reply := replies.read_reply(details, wrappers):
        return structs.replace(framed, reply=reply[0], details=reply[1])
    if wrappers:
        message = "Expected each record of DTC's reply to have a `?` and codes, found one without. Get the reply again."
        return structs.replace(framed, details=details, fault=finding("framing", message))
    if (last := "".join(details.texts(slice(-1, None))))[RECORD_TYPE.span] == trailer.name:
        return structs.replace(framed, details=replace(details, records=details.records[:-1]), icm_trailer=last)
    return structs.replace(framed, details=details)


def _guide_of(records: Records, wrappers: dict[str, str], last: RecordKind | None, source: Source) -> Guide | None:
    """Chooses the guide of a transmission with no header."""
    kinds = source.kinds
    hinted = source.hinted
    if function := Reply.of(wrappers).function if wrappers else replies.summary_function(records):
        return next(guide for guide in kinds.to_dtc if guide.functions[0][:3] == function[:3])
    if last is RecordKind.ICM_TRAILER:  # whatever outnumbers them, these are rates, and one may be a password
        guide = kinds.likeliest_guide(records)
        return guide if guide in kinds.to_dtc else kinds.likeliest_guide(records[-1:])
    if hinted and not hinted.has_shape:
        return hinted
    if (guide := kinds.likeliest_guide(records)) or not hinted:
        return guide
    sizes = records.sizes[~records.are_security()]  # too damaged to recognize, they may still have the hint's length
    return hinted if 2 * np.count_nonzero(sizes == hinted.length) > len(sizes) else None
