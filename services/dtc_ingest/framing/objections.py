"""Finds reasons to refuse a transmission even under its best reading: bytes that the reading does not explain."""

from dataclasses import replace

from msgspec import structs

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.envelopes import CARD, COUNTS_END
from dtc_ingest.events import Finding
from dtc_ingest.framing.damaged_envelopes import has_part_of_envelope
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.diagnosis import locate
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import END_MARKS
from dtc_ingest.framing.shifts import shifted_records
from dtc_ingest.framing.validity import half_are_valid

_MOST_TITLES = 10
"""More extra lines than this are taken for a wrong count, not for a title."""
_LINE_ENDS_BEYOND_CHANCE = 8
"""A binary byte can equal a line end, but not in the same place of so many records."""


def judged(framed: Framed, source: Source) -> Framed:
    """Return the transmission with the first objection to it as its fault, or else with its shifted records marked."""
    if framed.details is None:
        return structs.replace(framed, fault=_no_guide_fault(framed, source))
    if _function_is_a_guess(framed, framed.details, source):
        message = "Expected at least half of the records to be valid in a file with no header, found fewer."
        way_out = "If it is the right file, name its function (--function, or the dtc-function header)."
        fault = finding("unrecognized", f"{message} {way_out}")
        # The details are dropped, so that no function is named.
        return structs.replace(framed, details=None, fault=fault)
    if objection := _objection(framed, framed.details, source):
        return structs.replace(framed, fault=objection)
    return _with_shifts_marked(framed, framed.details)


def _with_shifts_marked(framed: Framed, details: Details) -> Framed:
    damaged = shifted_records(framed, details)
    if damaged is None:
        return framed
    if details.damaged is not None:
        damaged |= details.damaged
    return structs.replace(framed, details=replace(details, damaged=damaged))


def _function_is_a_guess(framed: Framed, details: Details, source: Source) -> bool:
    """Tell whether too few records are valid to trust the function of a file with no envelope and no hint."""
    if framed.envelope != "none" or details.guide.to_dtc or details.guide is source.hinted:
        return False
    # A piece of any longer record may look like one or two such short records.
    could_be_scrap = details.guide.length <= CARD and len(details) < 3
    if framed.leftover:  # A file with a leftover is refused anyway, and most of its records may be out of step.
        return could_be_scrap or not (half_are_valid(details, source.policy) or locate(source)[0] is details.guide)
    if len(details) == 1 and (not could_be_scrap or details.lengths[0] in details.guide.lengths):
        return False  # If a lone record is invalid, its own reject says more.
    return not half_are_valid(details, source.policy)


def _objection(framed: Framed, details: Details, source: Source) -> Finding | None:
    """Return the first reason why the transmission's details cannot be trusted, if there is one."""
    guide = details.guide
    name = details.guide.functions[0]
    if guide.binary_spans:
        found = _unfit_for_binary(framed, guide.length)
        if found:
            message = f"Expected untranslated EBCDIC with no line ends, since {name} has packed or binary fields,"
            return finding("framing", f"{message} found {found}. Transfer the file in binary mode.")
    if framed.leftover or _is_out_of_step(framed, details, source):
        leftover = f"{framed.leftover:,} bytes left over after {len(framed.records) - 1:,} records"
        found = leftover if framed.leftover else "a shift"
        message = f"Expected {name} records of {guide.length} bytes, found {found}."
        return finding("framing", f"{message} The file was cut short, or has lost or gained a byte: send it again.")
    if framed.fault:
        return framed.fault
    if framed.envelope == "none" and not guide.to_dtc and details and has_part_of_envelope(details, source):
        message = "Expected a whole header or none, found what looks like part of a header, a trailer or a length word."
        return finding("invalid_header", f"{message} The file has lost or gained bytes there: get it again.")
    return _title_objection(framed, details)


def _title_objection(framed: Framed, details: Details) -> Finding | None:
    """Object to a rate file whose count is wrong because lines of other text stand before its records."""
    if framed.icm_count is None:
        return None
    extra = len(details) - framed.icm_count
    if not 1 <= extra <= _MOST_TITLES:
        return None
    first = details.records[:extra]
    if any(details.guide.shape.match(first.data, *span) for span in first.spans()):
        return None
    message = f"Expected {framed.icm_count:,} details, as the trailer says, found {extra} more: the first line"
    return finding("record_count", f"{message} is no record. If the file has a title, remove it.")


def _no_guide_fault(framed: Framed, source: Source) -> Finding:
    """Return the fault of a transmission whose records match no guide."""
    start, end = framed.records.span(0)
    header = source.kinds.match(source.data, start, end)
    if header and header["function"]:
        function = header["function"].decode().strip()
        message = f"Expected the header of a function that has a layout, found one of {function}."
        return finding("invalid_header", f"{message} If it is the right file, describe that function with --layout.")
    where = f"at byte {start + 1:,}, found text" if start > source.start else "in line 1, found a title or other text"
    return finding("unrecognized", f"Expected a transmission {where} that is no DTC record. It is not part of another.")


def _unfit_for_binary(framed: Framed, length: int) -> str | None:
    """Describe the transmission if packed and binary fields cannot be trusted in it, or else return None."""
    data = framed.records.data
    start = framed.records.starts[0]
    end = framed.records.ends[-1]
    if framed.charset.name != "ebcdic":
        return "text that was translated, which garbles them"
    if framed.framing == "lines":
        is_one_piece = len(framed.records) == 1 and framed.unterminated
        return f"{end - start:,} bytes that are no whole records of {length}" if is_one_piece else "lines"
    # A file of lines may have been read as fixed-length records. Then a line end follows each record's true end.
    fewest = 1 if framed.leftover else _LINE_ENDS_BEYOND_CHANCE
    for stride in (length + 1, length + 2):
        after_each = data[start + length : end : stride]
        if len(after_each) >= fewest and not after_each.strip(b"\r\n\x85"):
            return "lines"
    return None


def _is_out_of_step(framed: Framed, details: Details, source: Source) -> bool:
    """Tell whether a fixed-length CCF file has lost or gained a byte, although its count matches.

    Such a file has no trailer to check the position against, so an end-of-file mark or a translated count can make up
    for the byte.
    """
    count = framed.ccf_count
    if framed.framing != "fixed" or not (count and count.matches and details) or details.guide.binary_spans:
        return False
    # If all records are padded beyond the guide's length, that width was taken from where the first detail's text
    # starts. Blanks at the start of that detail make the width a guess, which only valid records can confirm.
    is_padded_wider = details.lengths[0] not in details.guide.lengths
    is_width_a_guess = is_padded_wider and details.records.raw(0)[0] in b" \0"
    if is_width_a_guess and details.guide.has_shape and not half_are_valid(details, source.policy):
        return True

    # A CCF header is as long as a detail, plus any bytes that a text-mode transfer added to its binary counts.
    expected_header_size = max(int(details.lengths[-1]), COUNTS_END) + count.growth
    last_detail_ends_in_mark = framed.records.data[details.records.ends[-1] - 1] in END_MARKS
    return framed.records.sizes[0] != expected_header_size or last_detail_ends_in_mark
