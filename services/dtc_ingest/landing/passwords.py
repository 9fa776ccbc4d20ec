"""Prepares a file to be sent or stored, so that DTC's password is not in it. Validation is left to the service.

There is one rule: bytes that may belong to a rate file are kept only if they were read as something other than a
password. A security record is overwritten with blanks, and a record that could hide one is masked. If nothing in the
file could be published, the file is withheld and a `Notice` takes its place. So there is no need to know every form in
which a file can be unreadable.
"""

import gzip
from collections.abc import Iterator
from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from dtc_ingest.decoder.notice import Notice
from dtc_ingest.decoder.validation.passwords import MASK, WORD, fields_end, secrets
from dtc_ingest.dtc.catalog import RULES, Refused
from dtc_ingest.dtc.envelopes import CARD, COUNTS_AT, RecordKind
from dtc_ingest.dtc.fields.cells import BLANK, Ints, Mask
from dtc_ingest.events import Finding
from dtc_ingest.framing import transmissions
from dtc_ingest.framing.details import CHUNK, Details
from dtc_ingest.framing.encoding import UTF_16_MARKS
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import Records
from dtc_ingest.framing.replies import summary_function
from dtc_ingest.framing.unzip import GZIP_MAGIC, unzip
from dtc_ingest.framing.validity import valid_rows
from dtc_ingest.policy import Limits, Policy

Span = tuple[int, int]
"""The start and the end of some bytes in the transcoded file."""

_NO_SPANS = np.zeros((0, 2), np.int64)
_LIMIT_FACTOR = 4
"""The limits on records and transmissions are multiplied by this, because the service's own may be higher."""
_GZIP_LEVEL = 6


@dataclass(frozen=True)
class Prepared:
    """A file with its passwords removed, or a notice in its place."""

    payload: bytes
    guide: str | None
    """The name of the guide that the file follows, if that could be told."""
    notice: Notice | None = None
    """The notice that is the payload, if the file is withheld."""
    function: str | None = None
    """The function of a withheld file, if that could be told."""


def prepare(payload: bytes, policy: Policy, function: str | None = None) -> Prepared:
    """Return the file without its passwords, or a notice if it cannot be read well enough to be sure of them.

    `function` is the hint that it lands with.
    """
    plain = payload
    try:
        plain = unzip(payload, policy.limits.max_bytes)
        reading = transmissions.accept(plain, _lenient_policy(policy), policy.registry.guide_of(function))
    except Refused as refusal:
        return _withheld(plain, refusal.finding)
    source = reading.source
    found = reading.transmissions
    first_with_layout = next((framed for framed in found if framed.details is not None), None)
    masked = [span for framed in found for span in _spans_to_mask(framed, source)]
    faults = [framed.fault for framed in found if framed.fault]
    nothing_is_publishable = len(faults) == len(found)
    if masked and nothing_is_publishable:
        return _withheld(plain, faults[0], first_with_layout)

    guide = next((framed.details.guide.name for framed in found if framed.details is not None), None)
    blanked = [_password_spans(framed.records) for framed in (*reading.padding, *found) if not _is_from_dtc(framed)]
    if not masked and not any(map(len, blanked)):
        return Prepared(payload, guide)
    cleaned = _overwritten(source, blanked, masked)
    if payload.startswith(GZIP_MAGIC):
        cleaned = gzip.compress(cleaned, _GZIP_LEVEL, mtime=0)
    return Prepared(cleaned, guide)


def _lenient_policy(policy: Policy) -> Policy:
    """Return a policy that accepts whatever the service could be configured to publish."""
    limits = Limits(
        max_records=_LIMIT_FACTOR * policy.limits.max_records,
        max_transmissions=_LIMIT_FACTOR * policy.limits.max_transmissions,
    )
    movable = frozenset(name for name, rule in RULES.items() if rule.movable)
    return replace(policy, limits=limits, reject_on=frozenset(), warn_on=movable)


def _withheld(file: bytes, cause: Finding, framed: Framed | None = None) -> Prepared:
    """Return a notice in place of the file. `framed` is its first transmission with a known layout, if any."""
    notice = Notice(len(file), sha256(file).hexdigest(), cause.rule, cause.message)
    if framed is None or framed.details is None:
        return Prepared(notice.payload, None, notice)
    guide = framed.details.guide
    function = framed.header.function if framed.header else guide.functions[0]
    return Prepared(notice.payload, guide.name, notice, function)


def _is_from_dtc(framed: Framed) -> bool:
    """Tell whether DTC sent this transmission. In those, a record that starts with `PSW` may be a valid detail."""
    return framed.details is not None and not framed.details.guide.to_dtc


def _password_spans(records: Records) -> Ints:
    """Return the span after the first word of each security record, as an array, since there may be millions."""
    security = records[records.are_security()]
    second_characters = np.frombuffer(records.data, np.uint8)[security.starts + 1]
    word_lengths = np.where(second_characters == ord("S"), len("PSW"), len("PASSWD"))
    return np.column_stack([security.starts + word_lengths, security.ends])


def _spans_to_mask(framed: Framed, source: Source) -> Iterator[Span]:
    """Yield the spans of one transmission that could hold a password, apart from its security records."""
    records = framed.records
    details = framed.details
    # The fields cannot be read here if there is no layout, or if the records are split into cards.
    if details is None or details.records.data is not records.data:
        if not _holds_only_dtc_records(framed, source):
            yield from records.spans()
        return
    yield from _spans_to_mask_in_details(details, _header_counts_all_details(framed, details), source)
    others = records[~np.isin(records.starts, details.records.starts) & ~records.are_security()]
    for row in range(len(others)):
        yield from _spans_to_mask_in_envelope(others[row : row + 1], framed, details, source)


def _holds_only_dtc_records(framed: Framed, source: Source) -> bool:
    """Tell whether records with unreadable fields are safe to keep.

    They are if their header's count is right, or if a header opens them and no password word appears in them.
    """
    if framed.header and framed.count_holds and not framed.fault:
        return True
    start = int(framed.records.starts[0])
    end = int(framed.records.ends[-1])
    has_header = framed.header or source.kind_at(start) is RecordKind.UNKNOWN_HEADER
    if not has_header:
        return False
    text = source.data[start:end].replace(b"\0", b" ").decode("latin-1")
    return not WORD.search(text)


def _header_counts_all_details(framed: Framed, details: Details) -> bool:
    """Tell whether the header accounts for all these records. It may count more, as when the file is cut short."""
    declared = framed.header.count if framed.header else None
    if framed.ccf_count:
        declared = framed.ccf_count.declared
    if declared is None or len(details) > declared:
        return False
    # A file that is cut short ends in part of one detail or of its trailer. A longer leftover could hide anything.
    return framed.leftover <= details.guide.length + CARD


def _spans_to_mask_in_details(details: Details, are_all_counted: bool, source: Source) -> Iterator[Span]:
    """Yield the spans of the details that could hold a password. In a valid detail, only the filler could."""
    is_valid = valid_rows(details, source.policy)
    suspects = np.flatnonzero(~is_valid | _has_text_in_filler(details))
    for first in range(0, len(suspects), CHUNK):
        rows = suspects[first : first + CHUNK]
        records = details.records[rows]
        texts = _texts(records, details)
        for index, columns in secrets(texts, details.guide, are_all_counted).items():
            text = texts[index]
            first_suspect_column = fields_end(text, details.guide) if is_valid[rows[index]] else 0
            start = max(columns.start, first_suspect_column)
            end = max(start, columns.stop)
            record_start, _ = records.span(index)
            yield _byte_span(record_start, text, slice(start, end), details)


def _has_text_in_filler(details: Details) -> Mask:
    if details.guide.source or not details:  # The columns that a layout file leaves out are data, not filler.
        return np.zeros(len(details), bool)
    end = fields_end("", details.guide)
    return np.concatenate([(chunk.matrix.rows[:, end:] != BLANK).any(axis=1) for chunk in details.chunks()])


def _spans_to_mask_in_envelope(record: Records, framed: Framed, details: Details, source: Source) -> Iterator[Span]:
    """Yield the spans that could hold a password in a header, a trailer, a reply's summary or the leftover bytes."""
    start, end = record.span(0)
    kind = source.kinds.kind_at(record.data, start, end)
    [text] = _texts(record, details)
    is_leftover = bool(framed.leftover) and end == framed.records.ends[-1]
    has_dtc_format = kind not in (None, RecordKind.ICM_TRAILER) and not is_leftover
    if summary_function(record) or has_dtc_format:
        # The earlier columns hold a sign-on and DTC's own words, so they are not searched.
        first_searched_column = CARD if framed.reply else COUNTS_AT
        word = WORD.search(text, first_searched_column)
        hidden = [slice(word.end(), len(text))] if word else []
    else:
        hidden = list(secrets([text], details.guide, _header_counts_all_details(framed, details)).values())
    for columns in hidden:
        yield _byte_span(start, text, columns, details)


def _texts(records: Records, details: Details) -> list[str]:
    """Return each record as text, decoded losslessly so that `_byte_span` can find its bytes again."""
    codec = _codec(details)
    texts = (records.data[start:end].decode(codec, "surrogateescape") for start, end in records.spans())
    return [text.replace("\0", " ") for text in texts]


def _byte_span(record_start: int, text: str, columns: slice, details: Details) -> Span:
    """Return the span in the file of some columns of a record's text."""
    codec = _codec(details)
    start = len(text[: columns.start].encode(codec, "surrogateescape"))
    end = len(text[: columns.stop].encode(codec, "surrogateescape"))
    return record_start + start, record_start + end


def _codec(details: Details) -> str:
    return "utf-8" if details.charset.multibyte else "latin-1"


def _overwritten(source: Source, blanked: list[Ints], masked: list[Span]) -> bytes:
    """Return the file in its own encoding, with these spans blanked or masked and every other byte where it was."""
    is_utf_16 = source.charset.name == "utf-16"
    codec = "cp037" if source.charset.name == "ebcdic" else "ascii"
    content = np.frombuffer(source.data if is_utf_16 else source.payload, np.uint8).copy()
    spans_by_character = {" ": np.concatenate([_NO_SPANS, *blanked]), MASK: np.array(masked, np.int64)}
    for character, spans in spans_by_character.items():
        hidden = _bytes_in(spans.reshape(-1, 2), len(content))
        if is_utf_16:
            # The content is UTF-8 here. Only a character's first byte is overwritten, and the decoding below drops
            # its other bytes, so the number of characters stays the same.
            is_continuation_byte = (content & 0xC0) == 0x80
            hidden &= ~is_continuation_byte
        content[hidden] = character.encode(codec)[0]
    if is_utf_16:
        return content.tobytes().decode(errors="ignore").encode(UTF_16_MARKS[source.payload[:2]])
    return content.tobytes()


def _bytes_in(spans: Ints, size: int) -> Mask:
    """Return a mask of the bytes that lie in one of these spans. The spans must not overlap."""
    edges = np.zeros(size + 1, np.int8)
    np.add.at(edges, spans[:, 0], 1)
    np.subtract.at(edges, spans[:, 1], 1)
    result: Mask = np.cumsum(edges[:-1], dtype=np.int8, out=edges[:-1]) != 0
    return result
