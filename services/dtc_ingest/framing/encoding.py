"""Detects the encoding, and converts every file to bytes in which ASCII characters have their ASCII codes.

EBCDIC becomes Latin-1 and UTF-16 becomes UTF-8. Whether another file is UTF-8 or Windows-1252 is decided only after
framing, because length words and a CCF header's binary counts are not text and must not influence that.
"""

import codecs
import io
import re
from collections.abc import Iterable
from functools import cache

import numpy as np
from msgspec import Struct

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.dtc.fields.cells import Cells
from dtc_ingest.dtc.layout import Guide
from dtc_ingest.events import Encoding
from dtc_ingest.policy import Codepage

UTF_16_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

_SAMPLE = 2**14
_BLOCK = 2**16
"""The bytes converted in one call. A call on a whole large file would hold it twice, and block the service's probes."""
_COMMON_CHARACTERS = " 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# This matches a header's two dates, in ASCII or in EBCDIC.
_DATE = re.compile(rb"(?:\d\d/){2}\d{4}/|(?:[\xf0-\xf9]{2}\x61){2}[\xf0-\xf9]{4}\x61")
_EURO_STAND_IN = "\N{CURRENCY SIGN}"  # cp1140 is cp037 with the euro in this sign's place.
# Python leaves five bytes of Windows-1252 undefined; Windows reads them as control characters.
_CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Charset(Struct, frozen=True):
    """A file's encoding, and the code page that EBCDIC is read in."""

    name: Encoding
    codepage: Codepage = "cp037"

    @property
    def multibyte(self) -> bool:
        return self.name in ("utf-8", "utf-16")

    def decode(self, data: bytes) -> str:
        """Return the text of bytes that `transcode` has converted."""
        if self.multibyte:
            return data.decode("utf-8", "replace")
        if self.name == "cp1252":
            return codecs.charmap_decode(data, "strict", _CP1252)[0]
        text = data.decode("latin-1")
        return text.replace(_EURO_STAND_IN, "€") if self.codepage == "cp1140" else text

    def refined_by(self, non_ascii_records: Iterable[bytes]) -> "Charset":
        """Return the charset with UTF-8 told from Windows-1252, given the records that hold more than ASCII."""
        if self.name in ("ebcdic", "utf-16"):
            return self
        name: Encoding = self.name
        for record in non_ascii_records:
            try:
                record.decode("utf-8")
            except UnicodeDecodeError:
                return Charset("cp1252", self.codepage)
            name = "utf-8"
        return Charset(name, self.codepage)


def transcode(payload: bytes, codepage: Codepage, hinted: Guide | None = None) -> tuple[bytes, Charset]:
    """Return the payload in ASCII-like bytes, and its charset. Each byte keeps its offset, except in UTF-16."""
    starts_in_binary = hinted and any(span.start == 0 for span in hinted.binary_spans)
    if payload[:2] in UTF_16_MARKS and not starts_in_binary:
        return _from_utf_16(payload), Charset("utf-16", codepage)
    if payload.startswith(codecs.BOM_UTF8):
        return payload, Charset("utf-8", codepage)
    if _is_ebcdic(payload[:_SAMPLE], hinted):
        return _from_ebcdic(payload, codepage), Charset("ebcdic", codepage)
    return payload, Charset("ascii", codepage)


def _is_ebcdic(sample: bytes, hinted: Guide | None) -> bool:
    """Decide by a header's dates or else by which encoding finds more letters, digits and blanks in the text."""
    if date := _DATE.search(sample, 0, 64):
        return not date[0].isascii()
    has_binary = bool(hinted and hinted.binary_spans)
    text = _without_binary(sample, hinted) if hinted and has_binary else sample
    in_ebcdic = _count_common(text, "cp037")
    in_ascii = _count_common(text, "ascii")
    return in_ebcdic > in_ascii or (in_ebcdic == in_ascii and has_binary)


def _count_common(text: bytes, codec: str) -> int:
    """Count the bytes that are a capital letter, a digit or a blank in this codec."""
    others = text.translate(None, _COMMON_CHARACTERS.encode(codec))
    return len(text) - len(others)


def _without_binary(sample: bytes, guide: Guide) -> bytes:
    """Drop the bytes of the guide's packed and binary fields.

    The records are taken to be whole: of fixed length, or each after an RDW, and the first perhaps after a BDW too.
    """
    halves = [size.to_bytes(2, order) for size in (guide.length, guide.length + 4) for order in ("big", "little")]
    possible_rdws = tuple(word for half in halves for word in (half + b"\0\0", b"\0\0" + half))
    first_record = next((at + 4 for at in (0, 4) if sample.startswith(possible_rdws, at)), 0)
    stride = guide.length + 4 if first_record else guide.length
    binary_columns = {column for span in guide.binary_spans for column in range(span.start, span.stop)}
    return bytes(byte for at, byte in enumerate(sample[first_record:]) if at % stride not in binary_columns)


def text_span(data: bytes, charset: Charset) -> tuple[int, int]:
    """Return where the text lies in transcoded data: after a byte-order mark, and before end-of-file marks."""
    # DOS, a shell or an editor adds its 0x1A or line feed to EBCDIC too, where they are transcoded to 0x92 and 0x8E.
    tail = data[-_SAMPLE:]
    end_marks = b"\x1a\x0c\x92\x8e" if charset.name == "ebcdic" else b"\x1a\x0c"
    mark_count = len(tail) - len(tail.rstrip(end_marks))
    start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
    return start, len(data) - mark_count


@cache
def to_latin_1(codepage: Codepage) -> bytes:
    """Return the `bytes.translate` table from EBCDIC to Latin-1. A text-mode transfer does the same to each byte."""
    if codepage == "cp1047":
        import ebcdic  # noqa: F401  (registers the codec)
    table = bytearray(bytes(range(256)).decode(codepage).replace("€", _EURO_STAND_IN), "latin-1")
    # cp1047 has these two the other way round, which would make two line ends of CRLF.
    table[0x25] = ord("\n")
    table[0x15] = 0x85
    return bytes(table)


def untranscoded(cells: Cells, charset: Charset) -> Cells:
    """Return the EBCDIC bytes that these cells were transcoded from."""
    table = np.frombuffer(to_latin_1(charset.codepage), np.uint8)
    inverse = np.argsort(table).astype(np.uint8)
    return inverse[cells]


def _from_utf_16(payload: bytes) -> bytes:
    """Convert UTF-16 with a byte-order mark to UTF-8."""
    blocks = (payload[at : at + _BLOCK] for at in range(0, len(payload), _BLOCK))
    data = io.BytesIO()
    try:
        for text in codecs.iterdecode(blocks, UTF_16_MARKS[payload[:2]]):
            data.write(text.encode())
    except UnicodeDecodeError:
        message = "Expected UTF-16 after its byte-order mark, found it damaged or cut short. Send it again."
        raise Refused("unrecognized", message) from None
    return data.getvalue()


def _from_ebcdic(payload: bytes, codepage: Codepage) -> bytes:
    """Convert EBCDIC to Latin-1. A large file goes two bytes at a time, which takes half as long as `translate`."""
    table = to_latin_1(codepage)
    if len(payload) < _BLOCK:
        return payload.translate(table)
    every_pair = np.arange(2**16, dtype=np.uint16).tobytes()
    pair_table = np.frombuffer(every_pair.translate(table), np.uint16)
    pairs = np.frombuffer(payload, np.uint16, len(payload) // 2)
    data = io.BytesIO(bytes(len(payload)))
    for at in range(0, len(pairs), _BLOCK):
        data.write(pair_table.take(pairs[at : at + _BLOCK], mode="wrap").data)
    odd_last_byte = payload[pairs.nbytes :]
    data.write(odd_last_byte.translate(table))
    return data.getvalue()
