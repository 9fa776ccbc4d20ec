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
    """All of the transmission's records, its envelope included."""
    details: Details | None = None
    """The details, or None if they match no guide. In DTC's reply, they are the returned records."""
    header: Header | None = None
    ccf2_trailer: Header | None = None
    icm_trailer: str | None = None
    reply: Reply | None = None
    leftover: int = 0
    """The number of bytes at the end that the framing could not cut into records."""
    unterminated: bool = False
    """True if the last line has no line end."""
    fault: Finding | None = None
    """The reason why the details cannot be read, if there is one."""

    @property
    def signon(self) -> str | None:
        return self.header.signon if self.header else None

    @property
    def envelope(self) -> Envelope | None:
        """The kind of envelope: "none" for bare details, and None if the records match no guide."""
        if self.header and self.header.kind is RecordKind.CCF_HEADER:
            return "ccf"
        if self.header or self.ccf2_trailer:
            return "ccf2"
        if self.icm_trailer is not None:
            return "icm"
        return None if self.details is None else "none"

    @property
    def is_padding(self) -> bool:
        """True if these records are nothing but blanks and security records."""
        if self.details is not None or self.leftover:
            return False
        others = self.records[~self.records.are_security()]
        return all(is_blank(others.data, *others.span(row)) for row in range(len(others)))

    @cached_property
    def ccf_count(self) -> Count | None:
        """The check of a CCF header's record count, or None if there is no such header or its counts are illegible."""
        if self.envelope != "ccf" or self.details is None:
            return None
        start, end = self.records.span(0)
        # The first detail starts inside the header, so a byte of a count was taken for a line end.
        if self.details and self.details.records.starts[0] < start + COUNTS_END:
            return Count(matches=False, declared=None)
        if self.framing == "lines":
            end = start + COUNTS_END + COUNTS_SIZE  # The counts may hold line ends, and so run past the line.
        area = self.records.data[start + COUNTS_AT : end]
        return check_ccf_count(area, self.details.whole_lengths, len(self.details), self.charset)

    @property
    def icm_count(self) -> int | None:
        """The record count in an ICM trailer, if there is a legible one."""
        digits = (self.icm_trailer or "")[RECORD_COUNT.span]
        return int(digits) if digits.isdecimal() else None

    @property
    def count_holds(self) -> bool:
        """False if a count that should vouch for the details is missing, wrong, or cannot be trusted.

        It is True where no count applies: to a reply, to records of no guide, and to a file from DTC with no header.
        """
        if self.details is None or self.reply:
            return True
        # The bytes of a binary field may have been taken for line ends.
        if self.details.guide.binary_spans and self.framing == "lines":
            return False
        if self.envelope == "ccf":
            return bool(self.ccf_count and self.ccf_count.matches)
        if self.envelope == "ccf2":
            return bool(self.header and self.ccf2_trailer and self.header.count == len(self.details))
        return not self.details.guide.to_dtc or self.icm_count == len(self.details)


def divide(reading: Reading, source: Source) -> list[Framed]:
    """Return the transmissions among a reading's records, and the padding between them."""
    records = replies.without_routing_prefixes(reading.records)
    kinds = dict(source.kinds.envelope_rows(records))
    if reading.framing == "lines":
        parted = part_joined_files(records, kinds, source)
        if parted is not records:
            records = parted
            kinds = dict(source.kinds.envelope_rows(parted))
    charset = source.charset.refined_by(_accented(records, kinds, source))

    limit = source.policy.limits.max_transmissions
    found = []
    for rows in _boundaries(records, kinds, source):
        is_last = rows.stop == len(records)
        leftover = int(records.sizes[-1]) if is_last and reading.has_leftover else 0
        unterminated = is_last and reading.unterminated
        framed = Framed(charset, reading.framing, records[rows], leftover=leftover, unterminated=unterminated)
        last_kind = None if leftover else kinds.get(rows.stop - 1)
        found.append(_open(framed, kinds.get(rows.start), last_kind, source))
        if len(found) > 2 * limit + 1:  # Padding may stand before and after each transmission.
            raise too_many("transmissions", limit)
    return found


def _accented(records: Records, kinds: dict[int, RecordKind], source: Source) -> Iterator[bytes]:
    """Yield the records whose non-ASCII bytes show the encoding.

    Security records are left out, or else blanking a password could change how the rest of the file is read.
    """
    if source.data.isascii():
        return
    for row in map(int, np.flatnonzero(records.non_ascii())):
        start, end = records.span(row)
        starts_like_password = source.kinds.kind_at(records.data, start, end) is RecordKind.SECURITY
        is_password = starts_like_password and not source.kinds.guide_at(records.data, start, end)
        if kinds.get(row) is not RecordKind.CCF_HEADER and not is_password:
            yield records.raw(row)


def _boundaries(records: Records, kinds: dict[int, RecordKind], source: Source) -> Iterator[slice]:
    """Yield the rows of each transmission. A header starts one, and a trailer ends one."""
    start = 0
    for row, kind in kinds.items():
        cuts = []
        if kind in _OPENING:
            cuts.append(row)
        if kind in _CLOSING:
            cuts.append(row + 1)
        if kind is RecordKind.ICM_TRAILER:
            opening = kinds.get(start)
            if opening is RecordKind.CCF_HEADER:
                # A CCF file has no trailer, so it ends where the rate file that this trailer closes begins.
                cuts.append(start + source.kinds.rows_before_rates(records[start : row + 1]))
            if opening not in (RecordKind.CCF2_HEADER, RecordKind.CTL):
                cuts.append(row + 1)
        for cut in cuts:
            if cut > start:
                yield slice(start, cut)
                start = cut
    if start < len(records):
        yield slice(start, len(records))


def _open(framed: Framed, first: RecordKind | None, last: RecordKind | None, source: Source) -> Framed:
    """Find a transmission's guide and separate its envelope from its details.

    `first` and `last` are the kinds of its first and last record, where those are envelope records.
    """
    records = framed.records
    envelope_rows = {row: kind for row, kind in ((0, first), (-1, last)) if kind}
    header = source.kinds.header_at(records.data, *records.span(0)) if first in HEADERS else None
    trailer = source.kinds.header_at(records.data, *records.span(-1)) if last is RecordKind.CCF2_TRAILER else None
    wrappers = {
        kind.name: _wrapper_text(records.raw(row), framed.charset, source)
        for row, kind in envelope_rows.items()
        if kind in REPLY_WRAPPERS
    }
    names_function = header or trailer
    guide = names_function.guide if names_function else _guide_of(records, wrappers, last, source)
    if guide is None or first is RecordKind.UNKNOWN_HEADER:
        return framed

    body_start = 1 if header or first in REPLY_WRAPPERS else 0
    body_end = -1 if trailer or last in REPLY_WRAPPERS or framed.leftover else None
    body = records[body_start:body_end]
    if guide.to_dtc:
        is_security = body.are_security()
        if is_security.any():
            body = body[~is_security]
    details = Details(
        guide,
        body,
        framed.charset,
        framed.framing,
        envelope_size=_envelope_size(framed, envelope_rows, header),
        is_counted=header is not None and header.count == len(body),
        has_header=header is not None,
    )
    if guide.trailer and not framed.leftover:
        return _open_rate_file(framed, details, guide.trailer, wrappers)

    fault = None
    if header and are_cards(header, details.records):
        details, fault = join_cards(details, header.cards, records[-1:] if trailer else None)
    return structs.replace(framed, details=details, header=header, ccf2_trailer=trailer, fault=fault)


def _wrapper_text(record: bytes, charset: Charset, source: Source) -> str:
    """Return the text of a reply's CTL, ERR or ADT record, with its fields in the columns where they were recognized.

    The recognizer counts bytes, so in the part that it has matched, each byte must stay one character.
    """
    match = source.kinds.match(record)
    counted_in_bytes = match.end() if match and charset.multibyte else 0
    text = record[:counted_in_bytes].decode("latin-1") + charset.decode(record[counted_in_bytes:])
    return text.replace("\0", " ")


def _envelope_size(framed: Framed, envelope_rows: dict[int, RecordKind], header: Header | None) -> int | None:
    """Return the length of the header and trailer, as evidence of a whole detail's length.

    Return None if they differ in length, or if theirs says nothing about the details.
    """
    sizes = {end - start for start, end in map(framed.records.span, envelope_rows)}
    if len(sizes) != 1:
        return None
    (size,) = sizes
    if envelope_rows.get(0) is RecordKind.CCF_HEADER and framed.framing == "fixed":
        return len(framed.charset.decode(framed.records.raw(0)))  # In UTF-8, its counts may have gained bytes.
    if header and header.cards > 1 and size == header.usual_size:
        return None  # The details are longer than a card, and this header was not padded to match them.
    return size


def _open_rate_file(framed: Framed, details: Details, trailer: Layout, wrappers: dict[str, str]) -> Framed:
    """Finish opening a file for DTC, by taking off its ICM trailer, or DTC's reply to such a file."""
    if found := replies.read_reply(details, wrappers):
        reply, returned = found
        return structs.replace(framed, reply=reply, details=returned)
    if wrappers:
        message = "Expected each record of DTC's reply to have a `?` and codes, found one without. Get the reply again."
        return structs.replace(framed, details=details, fault=finding("framing", message))
    last_record = "".join(details.texts(slice(-1, None)))
    if last_record[RECORD_TYPE.span] == trailer.name:
        without_trailer = replace(details, records=details.records[:-1])
        return structs.replace(framed, details=without_trailer, icm_trailer=last_record)
    return structs.replace(framed, details=details)


def _guide_of(records: Records, wrappers: dict[str, str], last: RecordKind | None, source: Source) -> Guide | None:
    """Choose the guide of a transmission that has no header."""
    kinds = source.kinds
    hinted = source.hinted
    replied_to = Reply.of(wrappers).function if wrappers else replies.summary_function(records)
    if replied_to:
        return next(guide for guide in kinds.to_dtc if guide.functions[0][:3] == replied_to[:3])
    if last is RecordKind.ICM_TRAILER:
        # An ICM trailer makes this a rate file, whatever most records look like. One of them may be a password.
        guide = kinds.likeliest_guide(records)
        return guide if guide in kinds.to_dtc else kinds.likeliest_guide(records[-1:])
    if hinted and not hinted.has_shape:
        return hinted
    guide = kinds.likeliest_guide(records)
    if guide or not hinted:
        return guide
    # Records that are too damaged to recognize may still have the length of the hinted guide.
    sizes = records.sizes[~records.are_security()]
    most_have_its_length = 2 * np.count_nonzero(sizes == hinted.length) > len(sizes)
    return hinted if most_have_its_length else None
