"""Recognizes DTC's reply to a CMR or BMA file: the records that it returns, and those that it wraps them in."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from dtc_ingest.dtc.envelopes import REPLY_WRAPPERS, RecordKind
from dtc_ingest.dtc.icm import RECORD_TYPE, REPLY_AREA, REPLY_MARK, codes_in
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.reply import Reply
from dtc_ingest.framing.details import CHUNK, Details
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import Records, is_blank

_MARK = REPLY_MARK.encode()
_ROUTING_SIZE = 20
_ROUTING = re.compile(rb".[ORUY].{12}\d{6}(?=\?|..(?:CMR|BMA)|PSW|PASSWD)", re.DOTALL)
"""The routing prefix that may stand before each returned record."""
_CODES = rb"(?=[ \0]{0,32}[A-Z])(?:[0-9A-Z]{8}|[ \0]{8}){5}"
"""The five error codes that DTC appends to a returned record, of which at least one is filled in."""
_SUMMARY = re.compile(rb"(?s)\*.(CMR|BMA)(?!RTE|DTL|TLR)")
"""The start of DTC's summary total record."""


def without_routing_prefixes(records: Records) -> Records:
    """Return the records, each starting after its routing prefix if it has one."""
    if not any(_ROUTING.match(records.data, *span) for span in records.sample()):
        return records
    has_prefix = np.array([bool(_ROUTING.match(records.data, *span)) for span in records.spans()])
    starts = np.where(has_prefix, records.starts + _ROUTING_SIZE, records.starts)
    return Records(records.data, starts, records.ends, records.lines)


def summary_function(records: Records) -> str | None:
    """Return `CMR` or `BMA` if the only record is DTC's summary total record: a reply that refuses nothing."""
    match = _SUMMARY.match(records.data, *records.span(0)) if len(records) == 1 else None
    return match[1].decode() if match else None


def read_reply(details: Details, wrappers: dict[str, str]) -> tuple[Reply, Details] | None:
    """Return the reply and its returned records, or None if these records are not a reply.

    `wrappers` has the text of the CTL, ERR and ADT records round them. One record without codes may be DTC's summary.
    """
    guide = details.guide
    records = details.records
    is_surely_reply = bool(wrappers or summary_function(records))
    starts_with_mark = any(records.data.startswith(_MARK, at) for at in records.starts[:2].tolist())
    if not is_surely_reply and not starts_with_mark:
        return None

    # A file that DTC refuses whole may come back as it was sent, without marks and codes.
    may_lack_codes = Reply.of(wrappers).refuses_file
    own_types = {layout.name for layout in (*guide.layouts, guide.trailer) if layout}
    returned = np.ones(len(details), bool)
    summary = None
    for first in range(0, len(details), CHUNK):
        for row, text in enumerate(details.texts(slice(first, first + CHUNK)), first):
            is_returned = codes_in(guide, text) or (may_lack_codes and not _SUMMARY.match(text.encode()))
            if is_returned:
                continue
            if text[RECORD_TYPE.span] in own_types or summary is not None:
                return None
            returned[row] = False
            summary = text
    if not is_surely_reply and not returned.any():
        return None
    return Reply.of(wrappers, summary), replace(details, records=records[returned])


def fixed_length_reply(source: Source, at: int) -> tuple[list[int], int]:
    """Return the records of the fixed-length reply that starts at `at`, and where that reply ends.

    The records come as one flat list of starts and ends, which is empty if no sound reply starts there.
    """
    for guide in source.kinds.to_dtc:
        if found := _walk(guide, source, at):
            return found
    return [], at


def _walk(guide: Guide, source: Source, at: int) -> tuple[list[int], int] | None:
    """Cut a reply to this guide's file into records, as `fixed_length_reply` returns them. Return None if it is none.

    The summary total record has no published length or place, so it is taken to be the one gap that holds text.
    """
    data = source.data
    end = source.end
    longest = _ROUTING_SIZE + guide.length + REPLY_AREA
    is_wrapped = source.kind_at(at) in REPLY_WRAPPERS
    if not is_wrapped and data.find(_MARK, at, at + 2 * longest) < 0:
        return None

    pattern = _record_pattern(guide, is_wrapped)
    has_summary = False
    is_reply = False
    bounds: list[int] = []
    while at < end and len(bounds) <= 4 * source.policy.limits.max_records:
        record = pattern.search(data, at, min(at + 2 * longest, end))
        start, stop = record.span() if record else (end, end)
        if not is_blank(data, at, start):
            if has_summary or start - at > longest or not _may_be_summary(source, at, start):
                return None
            bounds += (at, start)
            has_summary = True
        if record:
            bounds += (start, stop)
            is_reply |= bool(record["of_reply"])
        at = stop
        if source.kind_at(start) in (RecordKind.ADT, RecordKind.ERR):
            # This record closes the reply, and may be padded to the length of the others.
            sizes = (longest, longest - _ROUTING_SIZE, _ROUTING_SIZE + guide.length, guide.length)
            padded_ends = [start + size for size in sizes if start + size <= end and is_blank(data, at, start + size)]
            return bounds, padded_ends[0] if padded_ends else at
    return (bounds, at) if is_reply and at == end else None


def _may_be_summary(source: Source, start: int, end: int) -> bool:
    """Tell whether this text could be DTC's summary, and not a returned record that is damaged or cut short."""
    type_end = start + RECORD_TYPE.span.stop
    is_typed = source.kind_at(start) or source.kinds.guide_at(source.data, start, type_end)
    return end >= type_end and not is_typed and not source.data.startswith(_MARK, start)


@cache
def _record_pattern(guide: Guide, wrapped: bool) -> re.Pattern[bytes]:
    """Return a pattern for a returned record or a security record.

    In a wrapped reply it also matches the wrappers, and records as they were sent. Group `of_reply` is all but the
    security record.
    """
    assert guide.trailer, "DTC returns only files that are sent to it."
    typed = RECORD_TYPE.span.stop
    trailer = b"%b.{%d}" % (guide.trailer.name.encode(), guide.trailer.used_length - typed)
    detail = b"%b.{%d}" % (guide.layouts[0].name.encode(), guide.length - typed)
    known = [rb"(?:%b)?\?(?:.%b|.{%d})%b" % (_ROUTING.pattern, trailer, guide.length - 1, _CODES)]
    if wrapped:
        function = guide.functions[0][:3].encode()
        known += [rb"(?:CTL|ERR)(?=.{22}%b).{77}|ADT(?=.{8}%b).{77}" % (function, function)]
        known += [rb"(?:%b)?(?:..%b|..%b)" % (_ROUTING.pattern, trailer, detail)]
    return re.compile(rb"(?P<of_reply>%b)|(?:PSW|PAS(?=SWD)).{77}" % b"|".join(known), re.DOTALL)
