"""Says what most likely happened to a file that no reading explains. It never repairs one: that would be a guess."""

import re
from collections.abc import Callable

import numpy as np

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.envelopes import CARD
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.framing import foreign, length_words
from dtc_ingest.framing.damaged_envelopes import starts_inside_header
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.encoding import to_latin_1
from dtc_ingest.framing.envelopes import Framed
from dtc_ingest.framing.evidence import best_reading, score
from dtc_ingest.framing.length_words import WORD
from dtc_ingest.framing.reading import Source
from dtc_ingest.framing.records import LINE_END, SLACK, Records
from dtc_ingest.framing.validity import valid_rows

_CLEAR_GAIN = 0.25
"""An accident is named only if undoing it explains at least this much more of the file."""
_SAMPLE = 2**13
"""The number of bytes at the start of a file that are examined."""
_LEAST_GAP = 0.8
"""Two records adjoin if their starts are at least this share of a record apart, which allows for stripped blanks."""
_LEAST_COVERED = 0.2
"""Valid records must make up this share of the sample, or they may be there by chance."""
_BINARY = "Transfer the original again, in binary mode."
_ORIGINAL = "Send the file as it was before an editor or a spreadsheet saved it."
_CARRIAGE = "a leading carriage-control character or an indent. Copy the data set without it (FB or VB, not FBA)."
_START_IS_LOST = "The file's start is lost or damaged: send it again."
_SEGMENT_FLAGS = (b"\1\0", b"\2\0", b"\3\0")
"""The second half of a length word that marks the first, last or a middle segment of a spanned record."""
_TO_ASCII = to_latin_1("cp037")
_TO_EBCDIC = bytes(map(_TO_ASCII.index, range(256)))


def _at_line_starts(pattern: bytes, replacement: bytes) -> Callable[[bytes], bytes]:
    """Return a function that replaces the pattern at the start of each line, in a text that has lines."""
    at_line_start = re.compile(rb"(?<![^\r\n\x85])" + pattern)

    def replace(text: bytes) -> bytes:
        return at_line_start.sub(replacement, text) if LINE_END.search(text) else text

    return replace


def _from_utf_8(raw: bytes) -> bytes:
    """Return the Latin-1 bytes of a file that has been saved as UTF-8, and any other file unchanged."""
    if b"\xc3" not in raw[:64]:
        return raw
    return raw.decode("utf-8-sig", "ignore").encode("latin-1", "replace")


def _without_zero_bytes(raw: bytes) -> bytes:
    """Drop every other byte if most of those are zero, as in UTF-16.

    Any other file is left alone, because half of it could pass for a record with empty fields.
    """
    if raw[0] == 0:
        text = raw[1::2]
        zeros = raw[::2]
    else:
        text = raw[::2]
        zeros = raw[1::2]
    return text if 2 * zeros.count(0) > len(zeros) else raw


# Each key ends the message that names an accident, and its value undoes that accident.
_TEXT_ACCIDENTS: dict[str, Callable[[bytes], bytes]] = {
    f"in quotes, as a spreadsheet saves them. {_ORIGINAL}": _at_line_starts(rb'"([^\r\n\x85]*)"[,;]*', rb"\1"),
    f"with tabs in place of blanks, so that no column is certain. {_ORIGINAL}": bytes.expandtabs,
    f"in lower case, which also changes the signs of numbers. {_ORIGINAL}": bytes.upper,
    "with the leading blank trimmed. Send the file with its first column.": _at_line_starts(rb"(?=[PT])", b" "),
    f"after {_CARRIAGE}": _at_line_starts(rb"[ 01+-]", b""),
}
_BYTE_ACCIDENTS: dict[str, Callable[[bytes], bytes]] = {
    "in UTF-16 with no byte-order mark. Save the file with one, or as UTF-8.": _without_zero_bytes,
    f"translated twice from EBCDIC. {_BINARY}": lambda raw: _from_utf_8(raw).translate(_TO_EBCDIC),
    f"translated twice into EBCDIC. {_BINARY}": lambda raw: raw.translate(_TO_ASCII),
    f"in EBCDIC that was saved as though it were Latin-1. {_BINARY}": _from_utf_8,
}


def diagnose(source: Source, found: list[Framed], is_proven: bool) -> Refused | None:
    """Return a refusal of the whole payload, or None if the transmissions' own faults and rejects say it best.

    `is_proven` means that some transmission has no fault and is mostly explained.
    """
    first = found[0]
    unknown_guide = first.fault if first.details is None else None
    # With no guide, `invalid_header` means a sound header of a function that has no layout. That fault says it all.
    lacks_layout = unknown_guide and unknown_guide.rule == "invalid_header"
    if lacks_layout or (is_proven and not _has_wrong_word(source, found[-1])):
        return None
    if message := _by_length_words(source, found[-1]):
        return Refused("framing", message)
    if first.header is None or first.framing == "lines":
        message = _by_undoing(source)
        if message:
            return Refused("unrecognized", message)
    if message := _by_spacing(source, first):
        return Refused("framing", message)
    if unknown_guide and starts_inside_header(source):
        return Refused("framing", f"Expected a whole header, found only the end of one. {_START_IS_LOST}")
    if len(found) == 1 and unknown_guide:
        has_dtc_records = source.kinds.likeliest_guide(first.records)
        return Refused("unrecognized", unknown_guide.message if has_dtc_records else foreign.by_content(source))
    return None


def _has_wrong_word(source: Source, last: Framed) -> bool:
    """Tell whether the length words do not add up, or add up only because a block was taken for a record."""
    if last.leftover and last.framing != "fixed":
        return True
    starts_with_block = length_words.starts_with_word(source.payload, WORD) and source.starts_record(2 * WORD)
    return last.framing == "rdw" and starts_with_block


def _by_length_words(source: Source, last: Framed) -> str | None:
    """Return a message if the file has length words that are damaged, or of a form that is not read."""
    if _is_ftp_block_mode(source):
        return "Expected a DTC file, found the block headers of FTP's block mode. Transfer it in stream mode (MODE S)."
    likeliest_offsets = (WORD, 2 * WORD, *range(3 * WORD))
    first_record = next((at for at in likeliest_offsets if source.starts_record(at)), 0)
    fails_after_binary_start = last.fault and b"\0" in source.data[:first_record]
    if not _has_wrong_word(source, last) and not fails_after_binary_start:
        return None

    has_blocks = first_record > WORD + 1
    readings = [each for each in length_words.propose(source) if (each.framing == "bdw") == has_blocks]
    wrong_at = max((int(each.records.starts[-1]) for each in readings if each.has_leftover), default=0)
    if any(source.payload[at + 2 : at + WORD] in _SEGMENT_FLAGS for at in (wrong_at, WORD)):
        return "Expected whole records, found segments of spanned ones (RECFM=VBS). Copy the data set to RECFM=VB."
    if any(not each.has_leftover for each in readings):
        starts_one_byte_late = first_record % WORD == 1
        return f"Expected a record after each length word, found {_CARRIAGE}" if starts_one_byte_late else None
    expected = "Expected length words (RDW, BDW) that add up to the file"
    return f"{expected}, found one wrong at byte {wrong_at + 1:,}. {_BINARY}"


def _is_ftp_block_mode(source: Source) -> bool:
    """Tell whether the file starts with one of FTP's blocks: a flag byte, a two-byte length and then a record."""
    payload = source.payload
    second_block = 3 + int.from_bytes(payload[1:3])
    second_flag = payload[second_block : second_block + 1]
    return payload[0] in b"\x80\0" and source.starts_record(3) and second_flag in (b"\x80", b"\x40", b"\xc0")


def _by_undoing(source: Source) -> str | None:
    """Return a message if undoing a common accident makes the start of the file readable."""
    end = min(source.end, _SAMPLE)
    text = source.data[source.start : end]
    raw = source.payload[:end]
    for sample, accidents in ((text, _TEXT_ACCIDENTS), (raw, _BYTE_ACCIDENTS)):
        explained_now, _ = _explained(sample, source)
        to_beat = explained_now + _CLEAR_GAIN
        if not sample or to_beat >= 1:
            continue
        for description, undo in accidents.items():
            undone = undo(sample)
            if undone == sample:
                continue
            explained, details = _explained(undone, source)
            if details and explained > to_beat and valid_rows(details, source.policy).any():
                return f"Expected a DTC file, found {details.guide.functions[0]} records {description}"
    return None


def _explained(sample: bytes, source: Source) -> tuple[float, Details | None]:
    """Return the share of a sample that its best reading explains, and that reading's first details."""
    try:
        reading = best_reading(Source.of(sample, source.policy, source.hinted))
    except Refused:
        return 0, None
    explained, _ = score(reading)
    details = next((each.framed.details for each in reading if each.framed.details), None)
    return explained, details


def locate(source: Source) -> tuple[Guide | None, list[int]]:
    """Search the start of the file for valid records at any offset. Return their guide and their offsets."""
    sample = source.data[:_SAMPLE]
    for guide in source.policy.registry.guides:
        used = max(layout.used_length for layout in guide.layouts)
        hits = re.finditer(b"(?s)(?=%b)" % guide.shape.pattern, sample)
        starts = np.array([hit.start() for hit in hits], np.int64)
        texts = b"".join(sample[at : at + used].ljust(used) for at in starts)
        bounds = used * np.arange(len(starts))
        candidates = Details(guide, Records(texts, bounds, bounds + used), source.charset)
        starts = starts[valid_rows(candidates, source.policy)]
        # A short record may turn up by chance within each longer one. Real ones are several, and most adjoin the next.
        gaps = np.diff(starts)
        adjoin = (gaps > _LEAST_GAP * used) & (gaps <= CARD + SLACK)
        is_no_chance = guide.length > CARD or 2 * adjoin.sum() > max(len(gaps), 2)
        if used * len(starts) > _LEAST_COVERED * len(sample) and is_no_chance:
            return guide, starts.tolist()
    return None, []


def _by_spacing(source: Source, first: Framed) -> str | None:
    """Return a message if the spacing of the valid records shows how a fixed-length file was damaged."""
    guide, starts = locate(source)
    if guide is None or len(starts) < 2 or first.framing in ("rdw", "bdw"):
        return None
    line_ends = LINE_END.findall(source.data, starts[0], starts[-1])
    if len(line_ends) >= len(starts) / 2:
        return None
    expected = f"Expected fixed-length {guide.functions[0]} records of {guide.length} bytes"
    gaps = np.diff(starts)
    if len(gaps) > 1 and np.median(gaps) < guide.length - 1:
        way_out = "Transfer the file with its length words (RDW) or line ends."
        return f"{expected}, found shorter ones run together. {way_out}"
    if len(gaps) > 1 and (gaps == guide.length + 1).all():
        return f"{expected}, found each with {_CARRIAGE}"
    if first.details is None or first.details.guide is not guide:
        if starts[0] == source.start:
            return f"{expected}, found bytes left over. The file was cut short, or has lost bytes: send it again."
        return f"{expected}, found the first at byte {starts[0] + 1:,}. {_START_IS_LOST}"
    return None
