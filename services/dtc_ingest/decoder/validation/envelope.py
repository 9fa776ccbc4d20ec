"""Validates a transmission as a whole: its header, function, trailer and counts, in that order."""

from collections.abc import Iterator

from msgspec import structs

from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.decoder.validation.icm_trailer import check_icm_trailer
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.envelopes import CARD, COUNTS_AT, COUNTS_END, Header, RecordKind
from dtc_ingest.dtc.fields import Text
from dtc_ingest.dtc.layout import Layout
from dtc_ingest.events import Finding
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.encoding import to_latin_1
from dtc_ingest.framing.records import SLACK, is_blank
from dtc_ingest.framing.transmissions import Framed
from dtc_ingest.policy import Policy

_SEND_AGAIN = "Records were lost or added: get the file again."


def check_envelope(framed: Framed, function: str | None, receipt: Receipt, policy: Policy) -> Iterator[Finding]:
    """Yield errors and warnings. Later checks rely on earlier ones, so the caller must stop at the first error."""
    details = framed.details
    if framed.header and framed.header.guide.source:
        yield from _check_record_size(framed, framed.header)
    if framed.fault:
        yield framed.fault
    if details is None or function is None:
        return
    yield from _check_header(framed)
    yield from check_function(function, receipt, policy)
    yield from _check_hints(framed, receipt)
    if framed.reply:
        if framed.reply.has_summary:
            yield finding("reply_summary", "One record has no codes. It was taken for DTC's summary, and not counted.")
        return
    if details.guide.to_dtc:
        yield from check_icm_trailer(framed.icm_trailer, framed.unterminated, details, function, policy)
        yield from _check_time(receipt, policy)
    elif framed.header and framed.header.kind is RecordKind.CCF_HEADER:
        yield from _check_ccf_count(framed, framed.header, details)
    elif framed.header:
        yield from _check_ccf2_trailer(framed, framed.header, details)
    if _ends_abruptly(framed, details):
        yield _check_last_line(details)


def check_function(function: str, receipt: Receipt, policy: Policy) -> Iterator[Finding]:
    """Check the file's function against the hinted one, and against `--quiesce`."""
    if receipt.function is not None:
        hinted = policy.registry.guide_of(receipt.function)
        if hinted is None:
            names = ", ".join(policy.registry.functions)
            yield finding(
                "invalid_function", f"Expected one of {names} as the function, found {receipt.function[:40]!r}."
            )
        elif function not in hinted.functions:
            message = f"Expected {receipt.function.strip().upper()}, the function given, found a {function} file."
            yield finding("invalid_function", f"{message} Correct the function, or leave it out.")
    if function in policy.quiesce:
        yield finding("quiesced", f"{function} is listed in --quiesce. Lift that, then replay this transmission.")


def _check_hints(framed: Framed, receipt: Receipt) -> Iterator[Finding]:
    """Warn of a date or sign-on that an operator gave, and that is ignored because the header says otherwise."""
    if framed.header is None:
        return
    for what, in_header, given in (
        ("business date", framed.header.creation_date, receipt.business_date),
        ("sign-on", framed.header.signon, receipt.signon),
    ):
        if in_header and given and in_header != given:
            yield finding("bad_hint", f"The {what} {given} was ignored, because the file's header says {in_header}.")


def _check_record_size(framed: Framed, header: Header) -> Iterator[Finding]:
    """Check a layout file's length against the header's, since a wrong one would explain any other fault.

    The finding's value is the layout file's path.
    """
    declared = header.record_size
    guide = header.guide
    if header.kind is RecordKind.CCF_HEADER and framed.charset.name == "ebcdic" and header.has_time:
        start = int(framed.records.starts[0]) + COUNTS_AT
        table = to_latin_1(framed.charset.codepage)
        counts = bytes(table.index(byte) for byte in framed.records.data[start : start + 3])
        # The third byte is the block count's highest, which is zero if the counts are binary at all.
        declared = int.from_bytes(counts[:2]) if counts[2:] == b"\0" else None
    if declared and declared != guide.length:
        message = f"Expected {header.function} records of {guide.length} bytes, as {guide.source} says, found a header"
        found = finding("invalid_header", f"{message} that declares {declared}. Correct the layout's length.")
        yield structs.replace(found, value=guide.source)


def _check_header(framed: Framed) -> Iterator[Finding]:
    header = framed.header
    if framed.ccf2_trailer and (header is None or header.kind is RecordKind.CCF_HEADER):
        yield finding("invalid_header", "Expected an HDR record to go with the TLR, found none. Get the file again.")
    if header is None:
        return
    is_ccf2 = header.kind is RecordKind.CCF2_HEADER
    for wrong, expected, offset in (
        (not header.has_created_name, 'a function as the "created" name', 6),
        (header.creation_date is None, "a real creation date as MM/DD/YY", 12),
        (is_ccf2 and header.count is None, "a record count of 8 digits", 40),
        (is_ccf2 and header.sequence not in ("", "000000"), "sequence number 000000", 67),
    ):
        if wrong:
            place = f"at position {header.names_at + offset + 1} of the header"
            yield finding("invalid_header", f"Expected {expected} {place}, found other text. Get the file again.")


def _check_ccf2_trailer(framed: Framed, header: Header, details: Details) -> Iterator[Finding]:
    if (trailer := framed.ccf2_trailer) is None:
        message = f"Expected a TLR record after {header.count:,} details, found {len(details):,} and no TLR."
        yield finding("missing_trailer", f"{message} The file may be cut short: get it again.")
        return
    start, end = framed.records.span(-1)
    longest = max(*details.whole_lengths, CARD) + SLACK
    for wrong, expected in (
        (trailer.text[:12] != header.text[:12], "the header's function names"),
        (trailer.creation_date != header.creation_date, f"the header's creation date, {header.creation_date}"),
        (trailer.count != header.count, f"the header's record count, {header.count}"),
        (not is_blank(framed.records.data, start + longest, end), "a line to itself"),
        (trailer.sequence not in ("", "999999"), "sequence number 999999"),
        (framed.unterminated and _is_shorter(trailer, header), "all the header's fields or a line end"),
    ):
        if wrong:
            yield finding(
                "invalid_trailer", f"Expected the TLR to have {expected}, found otherwise. Get the file again."
            )
    message = f"Expected {header.count:,} details, as HDR and TLR say, found {len(details):,}."
    if details.guide.count_may_include_envelope and header.count == len(details) + 2:
        yield finding(
            "count_includes_envelope",
            f"{message} Either two were lost, or the count includes HDR and TLR."
            " If DTC confirms the latter, use --warn-on count_includes_envelope.",
        )
    elif header.count != len(details):
        yield finding("record_count", f"{message} {_SEND_AGAIN}")


def _is_shorter(trailer: Header, header: Header) -> bool:
    """Tell whether the TLR's text ends sooner than the header's.

    DTC's filler need not be alike in both, so it counts only if a sequence number follows it.
    """
    used = (header.usual_size if header.sequence else header.least_size) - header.names_at
    return len(trailer.text[:used].rstrip(" ")) < len(header.text[:used].rstrip(" "))


def _check_ccf_count(framed: Framed, header: Header, details: Details) -> Iterator[Finding]:
    count = framed.ccf_count
    if framed.unterminated and not details and framed.records.sizes[0] < COUNTS_END:
        message = "Expected the CCF header's counts, found the file ending before they do. Get the file again."
        yield finding("invalid_header", message)
    # A time or a record size in its place would have proved that the date before them is whole.
    elif count is None and not header.has_time:
        message = "Expected the CCF header's time at position 29 or its record size at 37, found neither."
        yield finding("invalid_header", f"{message} It has lost or gained bytes: get the file again.")
    elif count is None:
        message = f"Expected a binary record size of {details.guide.length} in the CCF header, found garbled counts."
        way_out = "Transfer it in binary mode, or have it published unchecked with --warn-on count_unverified."
        yield finding("count_unverified", f"{message} Lost records would go unnoticed. {way_out}")
    elif not count.matches:
        declared = "the number of" if count.declared is None else f"{count.declared:,}"
        message = f"Expected {declared} details that the CCF header declares, found {len(details):,}. {_SEND_AGAIN}"
        yield finding("record_count", message, "XHDR")
    elif _ends_abruptly(framed, details) and _last_is_cut(framed, details):
        message = f"Expected {len(details):,} whole details, as the CCF header declares, found the last cut short."
        yield finding("record_count", f"{message} Get the file again.", "XHDR")


def _ends_abruptly(framed: Framed, details: Details) -> bool:
    """Tell whether the file ends in a short detail, with no line end and no trailer after it."""
    has_trailer = framed.ccf2_trailer is not None or framed.icm_trailer is not None
    return framed.unterminated and not has_trailer and len(details) > 0 and details.lengths[-1] < _line_length(details)


def _line_length(details: Details) -> int:
    """Return the length of a whole line, including any padding that the other lines have."""
    return details.full_length or details.guide.length


def _check_last_line(details: Details) -> Finding:
    """Return the finding for a last line that is short and has no line end."""
    message = f"Expected the last line to have {_line_length(details)} characters or a line end, found"
    message += f" {details.lengths[-1]} and none."
    if _has_lost_fields(details):
        way_out = "Get it again. If you know that it is whole, add a line end."
        return finding("framing", f"{message} It stops within its fields, so the file was cut short. {way_out}")
    return finding("unterminated", f"{message} The file may be cut short.")


def _last_is_cut(framed: Framed, details: Details) -> bool:
    """Tell whether the short last line under a CCF header was cut: it lacks fields, or blanks that others kept."""
    # A CCF header is mostly blanks, so its own length shows whether they were kept.
    kept_blanks = details.full_length or framed.records.sizes[0] >= details.guide.length
    ends_in_blank = details.texts(slice(-1, None))[0].endswith(" ")
    return bool(kept_blanks) or (ends_in_blank and len(details) == 1) or _has_lost_fields(details)


def _has_lost_fields(details: Details) -> bool:
    """Tell whether the last line stops before its last field ends, and stripped blanks are no likely reason."""
    text = details.texts(slice(-1, None))[0]
    length = int(details.lengths[-1])
    own = details.guide.layout_of(text)
    layouts = [own] if own in details.guide.layouts and own else details.guide.layouts
    if any(length >= layout.used_length for layout in layouts):
        return False
    is_shortest = bool((details.lengths[:-1] > length).all())
    return is_shortest or text.endswith(" ") or all(_cuts_a_field(length, layout) for layout in layouts)


def _cuts_a_field(length: int, layout: Layout) -> bool:
    """Tell whether a line of this length lacks some of a required field, or stops inside a field that is not text."""
    for field in layout.fields:
        if length >= field.span.stop:
            continue
        stops_inside = length > field.span.start
        if field.required or (stops_inside and not isinstance(field.kind, Text)):
            return True
    return False


def _check_time(receipt: Receipt, policy: Policy) -> Iterator[Finding]:
    """Check that a rate file was received while DTC takes input."""
    if receipt.received_at and not policy.calendar.takes_input(receipt.received_at):
        local = receipt.received_at.astimezone(NEW_YORK)
        closed = "" if policy.calendar.is_open(local.date()) else ", when DTC is closed"
        yield finding(
            "past_cutoff",
            "Expected receipt between 07:00 and 20:00 in New York on a day when DTC is open,"
            f" found {local:%H:%M:%S on %A %Y-%m-%d}{closed}.",
        )
