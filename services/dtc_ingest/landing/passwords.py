"""Prepares a file to be sent or stored, so that DTC's password is not in it. Validation is left to the service.

There is one rule: bytes that may belong to a rate file go out only if they were read as something other than a
password. A security record is blanked, and a record that could hide one is masked. If nothing of the file could be
published, a `Notice` takes its place, so there is no need to know every form in which a file can be unreadable.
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
"""A start and an end in the transcoded file."""

_NO_SPANS = np.zeros((0, 2), np.int64)
_HEADROOM = 4
"""The service has its own limits on records, which may be higher than those given here."""


@dataclass(frozen=True)
class Prepared:
    payload: bytes
    guide: str | None
    notice: Notice | None = None
    """Set if the file is withheld. The payload is then this notice."""
    function: str | None = None
    """For a file that is withheld, its function if that could be told."""


def prepare(payload: bytes, policy: Policy, function: str | None = None) -> Prepared:
    """`function` is the hint that the file lands with."""
    plain = payload
    try:
        plain = unzip(payload, policy.limits.max_bytes)
        reading = transmissions.accept(plain, _lenient(policy), policy.registry.guide_of(function))
    except Refused as refusal:
        return _withheld(plain, refusal.finding)
    source = reading.source
    found = reading.transmissions
    first = next((framed for framed in found if framed.details is not None), None)
    masked = [span for framed in found for span in _unexplained(framed, source)]
    faults = [framed.fault for framed in found if framed.fault]
    if masked and len(faults) == len(found):
        return _withheld(plain, faults[0], first)

    guide = first.details.guide.name if first and first.details is not None else None
    blanked = [_passwords(framed.records) for framed in (*reading.padding, *found) if not _is_from_dtc(framed)]
    if not masked and not any(map(len, blanked)):
        return Prepared(payload, guide)
    cleaned = _overwritten(source, blanked, masked)
    return Prepared(gzip.compress(cleaned, 6, mtime=0) if payload.startswith(GZIP_MAGIC) else cleaned, guide)


def _lenient(policy: Policy) -> Policy:
    """Whatever the service could be set to publish must count as read here."""
    limits = Limits(
        max_records=_HEADROOM * policy.limits.max_records,
        max_transmissions=_HEADROOM * policy.limits.max_transmissions,
    )
    movable = frozenset(name for name, rule in RULES.items() if rule.movable)
    return replace(policy, limits=limits, reject_on=frozenset(), warn_on=movable)


def _withheld(file: bytes, cause: Finding, framed: Framed | None = None) -> Prepared:
    notice = Notice(len(file), sha256(file).hexdigest(), cause.rule, cause.message)
    if framed is None or framed.details is None:
        return Prepared(notice.payload, None, notice)
    guide = framed.details.guide
    return Prepared(notice.payload, guide.name, notice, framed.header.function if framed.header else guide.functions[0])


def _is_from_dtc(framed: Framed) -> bool:
    """In DTC's own files a record that starts with `PSW` is not skipped, and may be a valid detail."""
    return framed.details is not None and not framed.details.guide.to_dtc


def _passwords(records: Records) -> Ints:
    """What follows the first word of each security record, as rows of start and end. There may be millions."""
    security = records[records.are_security()]
    is_short = np.frombuffer(records.data, np.uint8)[security.starts + 1] == ord("S")
    return np.column_stack([security.starts + np.where(is_short, len("PSW"), len("PASSWD")), security.ends])


def _unexplained(framed: Framed, source: Source) -> Iterator[Span]:
    """The bytes of one transmission, apart from its security records, that are not known to hold no password."""
    records = framed.records
    details = framed.details
    if details is None or details.records.data is not records.data:  # it has no layout, or its records are in cards
        if not _is_dtcs_alone(framed, source):
            yield from records.spans()
        return
    yield from _in_details(details, _is_vouched_for(framed, details), source)
    others = records[~np.isin(records.starts, details.records.starts) & ~records.are_security()]
    for row in range(len(others)):
        yield from _in_envelope(others[row : row + 1], framed, details, source)


def _is_dtcs_alone(framed: Framed, source: Source) -> bool:
    """For records whose fields cannot be read here: whether DTC's header opens them, and nothing else has crept in."""
    if framed.header and framed.count_holds and not framed.fault:
        return True
    start = int(framed.records.starts[0])
    end = int(framed.records.ends[-1])
    has_header = framed.header or source.kind_at(start) is RecordKind.UNKNOWN_HEADER
    return bool(has_header) and not WORD.search(source.data[start:end].replace(b"\0", b" ").decode("latin-1"))


def _is_vouched_for(framed: Framed, details: Details) -> bool:
    """Whether DTC's header accounts for all these records. It may count more, as when the file is cut short."""
    declared = framed.ccf_count.declared if framed.ccf_count else framed.header and framed.header.count
    return isinstance(declared, int) and len(details) <= declared and framed.leftover <= details.guide.length + CARD


def _in_details(details: Details, is_vouched_for: bool, source: Source) -> Iterator[Span]:
    """A valid record's fields are data, whatever they hold. Only its filler can hide something."""
    is_valid = valid_rows(details, source.policy)
    suspects = np.flatnonzero(~is_valid | _has_text_in_filler(details))
    for first in range(0, len(suspects), CHUNK):
        rows = suspects[first : first + CHUNK]
        records = details.records[rows]
        texts = _texts(records, details)
        for place, columns in secrets(texts, details.guide, is_vouched_for).items():
            first_hidden = fields_end(texts[place], details.guide) if is_valid[rows[place]] else 0
            start = max(columns.start, first_hidden)
            yield _span(records.span(place)[0], texts[place], slice(start, max(start, columns.stop)), details)


def _has_text_in_filler(details: Details) -> Mask:
    if details.guide.source or not details:  # what a layout file leaves out is data, and no filler
        return np.zeros(len(details), bool)
    end = fields_end("", details.guide)
    return np.concatenate([(chunk.matrix.rows[:, end:] != BLANK).any(axis=1) for chunk in details.chunks()])


def _in_envelope(record: Records, framed: Framed, details: Details, source: Source) -> Iterator[Span]:
    """Looks at one record that is no detail: a header, a trailer, a reply's summary, or the bytes left over."""
    start, end = record.span(0)
    kind = source.kinds.kind_at(record.data, start, end)
    [text] = _texts(record, details)
    is_leftover = bool(framed.leftover) and end == framed.records.ends[-1]
    if summary_function(record) or not (kind in (None, RecordKind.ICM_TRAILER) or is_leftover):
        word = WORD.search(text, CARD if framed.reply else COUNTS_AT)  # before that stand a sign-on and DTC's words
        hidden = [slice(word.end(), len(text))] if word else []
    else:
        hidden = list(secrets([text], details.guide, _is_vouched_for(framed, details)).values())
    for columns in hidden:
        yield _span(start, text, columns, details)


def _texts(records: Records, details: Details) -> list[str]:
    """The whole of each record, decoded so that `_span` can find its bytes again."""
    codec = _codec(details)
    texts = (records.data[start:end].decode(codec, "surrogateescape") for start, end in records.spans())
    return [text.replace("\0", " ") for text in texts]


def _span(start: int, text: str, columns: slice, details: Details) -> Span:
    before, through = (text[:end].encode(_codec(details), "surrogateescape") for end in (columns.start, columns.stop))
    return start + len(before), start + len(through)


def _codec(details: Details) -> str:
    return "utf-8" if details.charset.multibyte else "latin-1"


def _overwritten(source: Source, blanked: list[Ints], masked: list[Span]) -> bytes:
    """The file in its own encoding, with every other byte where it was."""
    is_utf_16 = source.charset.name == "utf-16"
    codec = "cp037" if source.charset.name == "ebcdic" else "ascii"
    content = np.frombuffer(source.data if is_utf_16 else source.payload, np.uint8).copy()
    for character, spans in (" ", np.concatenate([_NO_SPANS, *blanked])), (MASK, np.array(masked, np.int64)):
        hidden = _covered(spans.reshape(-1, 2), len(content))
        if is_utf_16:  # decoding drops a character's other bytes, so the count of characters is kept
            hidden &= content & 0xC0 != 0x80
        content[hidden] = character.encode(codec)[0]
    if is_utf_16:
        return content.tobytes().decode(errors="ignore").encode(UTF_16_MARKS[source.payload[:2]])
    return content.tobytes()


def _covered(spans: Ints, size: int) -> Mask:
    """The bytes that lie in one of these spans, which do not overlap."""
    edges = np.zeros(size + 1, np.int8)
    np.add.at(edges, spans[:, 0], 1)
    np.subtract.at(edges, spans[:, 1], 1)
    result: Mask = np.cumsum(edges[:-1], dtype=np.int8, out=edges[:-1]) != 0
    return result
