"""Checks a CCF header's binary record count, which a text-mode transfer translates as though it were text.

A translated count cannot always be read back: two bytes become the same line end, and a blank may be stripped. So the
check works forwards. The header's record size is known, and shows which translation the transfer applied. The true
number of details is put through that translation, and compared with the header's bytes.
"""

import re

from msgspec import Struct

from dtc_ingest.dtc.envelopes import COUNTS_AT, COUNTS_END
from dtc_ingest.framing.encoding import Charset, to_latin_1
from dtc_ingest.framing.records import LINE_END

COUNTS_SIZE = COUNTS_END - COUNTS_AT
_UNTOUCHED = bytes(range(256))
_SIZE_AND_BLOCK_COUNT_THEN_DIGITS = re.compile(rb"(?s).{6}(\d{4})")
_BLOCK_COUNT_IN_TEXT = rb"(?:\r\n|[\xc2\xc3][\x80-\xbf]|.){4}"
"""Any four bytes, each of which may have become CRLF or two bytes of UTF-8."""


class Count(Struct, frozen=True):
    """The result of comparing a header's record count with the number of details."""

    matches: bool
    declared: int | None
    """The header's record count, as far as it can be recovered after a transfer."""
    growth: int = 0
    """The number of bytes that the transfer added to the counts."""


def check_ccf_count(area: bytes, sizes: tuple[int, ...], detail_count: int, charset: Charset) -> Count | None:
    """Compare the header's count with `detail_count`. Return None if the header gives no usable evidence.

    `area` runs from the header's counts to a little past them, and `sizes` are the record sizes that it may declare.
    """
    if digits := _SIZE_AND_BLOCK_COUNT_THEN_DIGITS.match(area):
        declared = int(digits[1])
        return Count(declared == detail_count, declared)

    # An EBCDIC file has been through our own transcoding. A text file's counts were most likely left alone.
    translation = to_latin_1(charset.codepage)
    likeliest_first = (translation, _UNTOUCHED) if charset.name == "ebcdic" else (_UNTOUCHED, translation)
    attempts = (_count_under(table, area, sizes, detail_count, charset) for table in likeliest_first)
    counts = (count for count in attempts if count)
    likelier = next(counts, None)

    # Translation leaves some sizes alone, such as 256. A count that only the less likely table explains is no proof.
    if likelier and not likelier.matches and any(other.matches for other in counts):
        return None
    return likelier


def _count_under(
    table: bytes, area: bytes, sizes: tuple[int, ...], detail_count: int, charset: Charset
) -> Count | None:
    """Check the count as translated by `table`. Return None if that table does not explain the record size."""
    in_text = charset.name != "ebcdic"
    size_patterns = [_pattern_after_transfer(size.to_bytes(2), table, in_text) for size in sizes]
    record_size = b"(?s)(?:%b)" % b"|".join(size_patterns)
    if not re.match(record_size, area):
        return None

    block_count = _BLOCK_COUNT_IN_TEXT if in_text else b".{4}"
    before_count = record_size + block_count
    if digits := re.match(before_count + rb"(\d{4})", area):
        declared = int(digits[1])
        return Count(declared == detail_count, declared, growth=digits.end() - COUNTS_SIZE)
    true_count = _pattern_after_transfer(detail_count.to_bytes(4), table, in_text)
    if found := re.match(before_count + true_count, area):
        return Count(True, detail_count, growth=found.end() - COUNTS_SIZE)

    wrong_count = re.match(before_count + b"(.{4})", area)
    if not wrong_count or (charset.multibyte and not wrong_count[1].isascii()):
        return Count(matches=False, declared=None)
    untranslated = bytes(table.index(byte) for byte in wrong_count[1])
    return Count(matches=False, declared=int.from_bytes(untranslated))


def _pattern_after_transfer(binary: bytes, table: bytes, in_text: bool) -> bytes:
    """Return a pattern that matches everything that a transfer can turn these bytes into."""
    was_translated = table is not _UNTOUCHED
    alternatives = (_byte_patterns(table[byte], was_translated, in_text) for byte in binary)
    return b"".join(b"(?:%b)" % b"|".join(patterns) for patterns in alternatives)


def _byte_patterns(byte: int, translated: bool, in_text: bool) -> list[bytes]:
    """Return a pattern for each form in which one byte may arrive."""
    patterns = [re.escape(bytes([byte]))]
    if byte == ord(" "):
        patterns.append(rb"(?=%b|\Z)" % LINE_END.pattern)  # A blank is stripped from the end of its line.
    if in_text:
        patterns.append(re.escape(chr(byte).encode()))
        if byte == ord("\r") or (translated and byte in b"\n\x85"):
            patterns.append(LINE_END.pattern)
        elif byte == ord("\n"):
            patterns.append(rb"\r\n")
    return patterns
