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
"""How much more of a file must be explained once an accident is undone, for that accident to be named."""
_SAMPLE = 2**13
_LEAST_GAP = 0.8
"""Two records adjoin if their starts are at least this share of a record apart, which allows for stripped blanks."""
_LEAST_COVERED = 0.2
"""Valid records must make up this share of the sample, or they may be there by chance."""
_BINARY = "Transfer the original again, in binary mode."
_ORIGINAL = "Send the file as it was before an editor or a spreadsheet saved it."
_CARRIAGE = "a leading carriage-control character or an indent. Copy the data set without it (FB or VB, not FBA)."
_START_IS_LOST = "The file's start is lost or damaged: send it again."
_SEGMENT_FLAGS = (b"\1\0", b"\2\0", b"\3\0")
_TO_ASCII = to_latin_1("cp037")
_TO_EBCDIC = bytes(map(_TO_ASCII.index, range(256)))


def _each_line(pattern: bytes, replacement: bytes) -> Callable[[bytes], bytes]:
    starts = re.compile(rb"(?<![^\r\n\x85])" + pattern)
    return lambda text: starts.sub(replacement, text) if LINE_END.search(text) else text


def _single_bytes(raw: bytes) -> bytes:
    """The damaged file may since have been saved as UTF-8."""
    return raw.decode("utf-8-sig", "ignore").encode("latin-1", "replace") if b"\xc3" in raw[:64] else raw


def _without_zero_bytes(raw: bytes) -> bytes:
    """In UTF-16 nearly every other byte is zero. Half of any other file could pass for a record with empty fields."""
    text, zeros = (raw[1::2], raw[::2]) if raw[0] == 0 else (raw[::2], raw[1::2])
    return text if 2 * zeros.count(0) > len(zeros) else raw


# The common accidents: what to call each, and how to undo it.
_OF_TEXT: dict[str, Callable[[bytes], bytes]] = {
    f"in quotes, as a spreadsheet saves them. {_ORIGINAL}": _each_line(rb'"([^\r\n\x85]*)"[,;]*', rb"\1"),
    f"with tabs in place of blanks, so that no column is certain. {_ORIGINAL}": bytes.expandtabs,
    f"in lower case, which also changes the signs of numbers. {_ORIGINAL}": bytes.upper,
    "with the leading blank trimmed. Send the file with its first column.": _each_line(rb"(?=[PT])", b" "),
    f"after {_CARRIAGE}": _each_line(rb"[ 01+-]", b""),
}
_OF_BYTES: dict[str, Callable[[bytes], bytes]] = {
    "in UTF-16 with no byte-order mark. Save the file with one, or as UTF-8.": _without_zero_bytes,
    f"translated twice from EBCDIC. {_BINARY}": lambda raw: _single_bytes(raw).translate(_TO_EBCDIC),
    f"translated twice into EBCDIC. {_BINARY}": lambda raw: raw.translate(_TO_ASCII),
    f"in EBCDIC that was saved as though it were Latin-1. {_BINARY}": _single_bytes,
}


def diagnose(source: Source, found: list[Framed], is_proven: bool) -> Refused | None:
    """A refusal of the whole payload, or None if the transmissions' own faults and rejects say it best."""
    first = found[0]
    of_no_guide = first.fault if first.details is None else None
    lacks_layout = of_no_guide and of_no_guide.rule == "invalid_header"
    if lacks_layout or (is_proven and not _has_wrong_word(source, found[-1])):
        return None
    if message := _by_length_words(source, found[-1]):
        return Refused("framing", message)
    if (first.header is None or first.framing == "lines") and (message := _by_undoing(source)):
        return Refused("unrecognized", message)
    if message := _by_spacing(source, first):
        return Refused("framing", message)
    if of_no_guide and starts_inside_header(source):
        return Refused("framing", f"Expected a whole header, found only the end of one. {_START_IS_LOST}")
    if len(found) == 1 and of_no_guide:
        is_dtc = source.kinds.likeliest_guide(first.records)
        return Refused("unrecognized", of_no_guide.message if is_dtc else foreign.by_content(source))
    return None


def _has_wrong_word(source: Source, last: Framed) -> bool:
    """Either the words do not add up, or they do only because a block was taken for a record."""
    starts_with_block = length_words.starts_with_word(source.payload, WORD) and source.starts_record(2 * WORD)
    return (bool(last.leftover) and last.framing != "fixed") or (last.framing == "rdw" and starts_with_block)


def _by_length_words(source: Source, last: Framed) -> str | None:
    payload = source.payload
    data = source.data
    after_block = payload[3 + int.from_bytes(payload[1:3]) :][:1]
    if payload[0] in b"\x80\0" and source.starts_record(3) and after_block in (b"\x80", b"\x40", b"\xc0"):
        return "Expected a DTC file, found the block headers of FTP's block mode. Transfer it in stream mode (MODE S)."
    first = next((at for at in (WORD, 2 * WORD, *range(3 * WORD)) if source.starts_record(at)), 0)
    if not _has_wrong_word(source, last) and not (last.fault and b"\0" in data[:first]):
        return None
    readings = [each for each in length_words.propose(source) if (each.framing == "bdw") == (first > WORD + 1)]
    stop = max((int(each.records.starts[-1]) for each in readings if each.has_leftover), default=0)
    if any(payload[at + 2 : at + WORD] in _SEGMENT_FLAGS for at in (stop, WORD)):
        return "Expected whole records, found segments of spanned ones (RECFM=VBS). Copy the data set to RECFM=VB."
    if any(not each.has_leftover for each in readings):
        return f"Expected a record after each length word, found {_CARRIAGE}" if first % WORD == 1 else None
    return f"Expected length words (RDW, BDW) that add up to the file, found one wrong at byte {stop + 1:,}. {_BINARY}"


def _by_undoing(source: Source) -> str | None:
    """Tries the common accidents on the start of the file."""
    end = min(source.end, _SAMPLE)
    for sample, accidents in (source.data[source.start : end], _OF_TEXT), (source.payload[:end], _OF_BYTES):
        to_beat = _explained(sample, source)[0] + _CLEAR_GAIN
        for what, undo in accidents.items() if sample and to_beat < 1 else ():
            explained, details = _explained(undone, source) if (undone := undo(sample)) != sample else (0, None)
            if details and explained > to_beat and valid_rows(details, source.policy).any():
                return f"Expected a DTC file, found {details.guide.functions[0]} records {what}"
    return None


def _explained(sample: bytes, source: Source) -> tuple[float, Details | None]:
    """How much of it the best reading explains, and that reading's first details."""
    try:
        reading = best_reading(Source.of(sample, source.policy, source.hinted))
    except Refused:
        return 0, None
    return score(reading)[0], next((each.framed.details for each in reading if each.framed.details), None)


def locate(source: Source) -> tuple[Guide | None, list[int]]:
    """Searches the start of the file for valid records at any offset, whatever lies between them."""
    sample = source.data[:_SAMPLE]
    for guide in source.policy.registry.guides:
        used = max(layout.used_length for layout in guide.layouts)
        starts = np.array([hit.start() for hit in re.finditer(b"(?s)(?=%b)" % guide.shape.pattern, sample)], np.int64)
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
    """Valid records that do not stand where the reading has them show how a fixed-length file was damaged."""
    guide, starts = locate(source)
    if guide is None or len(starts) < 2 or first.framing in ("rdw", "bdw"):
        return None
    if len(LINE_END.findall(source.data, starts[0], starts[-1])) >= len(starts) / 2:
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
