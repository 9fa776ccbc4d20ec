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
_PREFIX = 20
_ROUTING = re.compile(rb".[ORUY].{12}\d{6}(?=\?|..(?:CMR|BMA)|PSW|PASSWD)", re.DOTALL)
_CODES = rb"(?=[ \0]{0,32}[A-Z])(?:[0-9A-Z]{8}|[ \0]{8}){5}"
_SUMMARY = re.compile(rb"(?s)\*.(CMR|BMA)(?!RTE|DTL|TLR)")


def without_routing_prefixes(records: Records) -> Records:
    if not any(_ROUTING.match(records.data, *span) for span in records.sample()):
        return records
    has_prefix = np.array([bool(_ROUTING.match(records.data, *span)) for span in records.spans()])
    return Records(records.data, records.starts + _PREFIX * has_prefix, records.ends, records.lines)


def summary_function(records: Records) -> str | None:
    """`CMR` or `BMA`, if this is DTC's summary total record alone: a reply that refuses nothing."""
    match = _SUMMARY.match(records.data, *records.span(0)) if len(records) == 1 else None
    return match[1].decode() if match else None


def read_reply(details: Details, wrappers: dict[str, str]) -> tuple[Reply, Details] | None:
    """The reply and its returned records, or None if these are not such. One other record may be DTC's summary."""
    guide = details.guide
    records = details.records
    returned = np.ones(len(details), bool)
    summary = None
    needs_no_codes = wrappers or summary_function(records)
    if not (needs_no_codes or any(records.data.startswith(_MARK, at) for at in records.starts[:2].tolist())):
        return None
    own_types = {layout.name for layout in (*guide.layouts, guide.trailer) if layout}
    as_sent = Reply.of(wrappers).refuses_file  # a file that is refused whole may come back without marks and codes
    for first in range(0, len(details), CHUNK):
        for row, text in enumerate(details.texts(slice(first, first + CHUNK)), first):
            if codes_in(guide, text) or (as_sent and not _SUMMARY.match(text.encode())):
                continue
            if text[RECORD_TYPE.span] in own_types or summary is not None:
                return None
            returned[row] = False
            summary = text
    if not (needs_no_codes or returned.any()):
        return None
    return Reply.of(wrappers, summary), replace(details, records=records[returned])


def fixed_length_reply(source: Source, at: int) -> tuple[list[int], int]:
    """The bounds of the records of the fixed-length reply that starts here, if a sound one does, and its end."""
    return next(filter(None, (_walk(guide, source, at) for guide in source.kinds.to_dtc)), ([], at))


def _walk(guide: Guide, source: Source, at: int) -> tuple[list[int], int] | None:
    """The summary total record has no published length or place: it is the one gap that holds more than padding."""
    data = source.data
    end = source.end
    longest = _PREFIX + guide.length + REPLY_AREA
    is_wrapped = source.kind_at(at) in REPLY_WRAPPERS
    if not is_wrapped and data.find(_MARK, at, at + 2 * longest) < 0:
        return None
    records = _records(guide, is_wrapped)
    has_summary = False
    is_reply = False
    bounds: list[int] = []
    while at < end and len(bounds) <= 4 * source.policy.limits.max_records:
        record = records.search(data, at, min(at + 2 * longest, end))
        start, stop = record.span() if record else (end, end)
        if not is_blank(data, at, start):
            if has_summary or start - at > longest or not _may_be_summary(source, at, start):
                return None
            bounds = [*bounds, at, start]
            has_summary = True
        bounds += (start, stop) if record else ()
        at = stop
        is_reply = is_reply or bool(record and record["of_reply"])
        if source.kind_at(start) in (RecordKind.ADT, RecordKind.ERR):  # the last, which may be padded like the others
            ends = (start + size for size in (longest, longest - _PREFIX, _PREFIX + guide.length, guide.length))
            return bounds, next((each for each in ends if each <= end and is_blank(data, at, each)), at)
    return (bounds, at) if is_reply and at == end else None


def _may_be_summary(source: Source, start: int, end: int) -> bool:
    """A record is not DTC's summary if it could be a returned record that is damaged or cut short."""
    type_end = start + RECORD_TYPE.span.stop
    is_typed = source.kind_at(start) or source.kinds.guide_at(source.data, start, type_end)
    return end >= type_end and not is_typed and not source.data.startswith(_MARK, start)


@cache
def _records(guide: Guide, wrapped: bool) -> re.Pattern[bytes]:
    """Matches a returned record or a security record and, in a wrapped reply, the wrappers and records as sent."""
    assert guide.trailer, "only files for DTC are returned"
    typed = RECORD_TYPE.span.stop
    trailer = b"%b.{%d}" % (guide.trailer.name.encode(), guide.trailer.used_length - typed)
    detail = b"%b.{%d}" % (guide.layouts[0].name.encode(), guide.length - typed)
    known = [rb"(?:%b)?\?(?:.%b|.{%d})%b" % (_ROUTING.pattern, trailer, guide.length - 1, _CODES)]
    if wrapped:
        function = guide.functions[0][:3].encode()
        known += [rb"(?:CTL|ERR)(?=.{22}%b).{77}|ADT(?=.{8}%b).{77}" % (function, function)]
        known += [rb"(?:%b)?(?:..%b|..%b)" % (_ROUTING.pattern, trailer, detail)]
    return re.compile(rb"(?P<of_reply>%b)|(?:PSW|PAS(?=SWD)).{77}" % b"|".join(known), re.DOTALL)
