"""Tells the encoding, and brings every file to bytes in which ASCII characters have their ASCII codes.

EBCDIC becomes Latin-1 and UTF-16 becomes UTF-8. Which ASCII-like encoding the rest are in is settled only after
framing, because length words and a CCF header's binary counts are not text and must have no say.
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
"""One call on a whole large file would hold it twice, and keep the interpreter's lock from the service's probes."""
_COMMON = [" 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ".encode(codec) for codec in ("cp037", "ascii")]
_DATE = re.compile(rb"(?:\d\d/){2}\d{4}/|(?:[\xf0-\xf9]{2}\x61){2}[\xf0-\xf9]{4}\x61")  # in ASCII or EBCDIC
_EURO_STAND_IN = "\N{CURRENCY SIGN}"  # cp1140 is cp037 with the euro in this sign's place
# Python leaves five bytes of Windows-1252 undefined; Windows reads them as control characters.
_CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Charset(Struct, frozen=True):
    name: Encoding
    codepage: Codepage = "cp037"

    @property
    def multibyte(self) -> bool:
        return self.name in ("utf-8", "utf-16")

    def decode(self, data: bytes) -> str:
        if self.multibyte:
            return data.decode("utf-8", "replace")
        if self.name == "cp1252":
            return codecs.charmap_decode(data, "strict", _CP1252)[0]
        text = data.decode("latin-1")
        return text.replace(_EURO_STAND_IN, "€") if self.codepage == "cp1140" else text

    def settled(self, non_ascii_records: Iterable[bytes]) -> "Charset":
        """Tells UTF-8 from Windows-1252, given the records that hold more than ASCII."""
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
    """The payload in ASCII-like bytes. Except from UTF-16, each byte keeps its offset."""
    starts_in_binary = hinted and any(span.start == 0 for span in hinted.binary_spans)
    if payload[:2] in UTF_16_MARKS and not starts_in_binary:
        try:
            data = io.BytesIO()
            blocks = (payload[at : at + _BLOCK] for at in range(0, len(payload), _BLOCK))
            data.writelines(text.encode() for text in codecs.iterdecode(blocks, UTF_16_MARKS[payload[:2]]))
            return data.getvalue(), Charset("utf-16", codepage)
        except UnicodeDecodeError:
            message = "Expected UTF-16 after its byte-order mark, found it damaged or cut short. Send it again."
            raise Refused("unrecognized", message) from None
    if payload.startswith(codecs.BOM_UTF8):
        return payload, Charset("utf-8", codepage)
    if _is_ebcdic(payload[:_SAMPLE], hinted):
        return _from_ebcdic(payload, codepage), Charset("ebcdic", codepage)
    return payload, Charset("ascii", codepage)


def _is_ebcdic(sample: bytes, hinted: Guide | None) -> bool:
    """A header's date tells, or else a vote of the bytes in which packed and binary fields have no say."""
    if date := _DATE.search(sample, 0, 64):
        return not date[0].isascii()
    has_binary = bool(hinted and hinted.binary_spans)
    text = _without_binary(sample, hinted) if hinted and has_binary else sample
    in_ebcdic, in_ascii = (len(text) - len(text.translate(None, common)) for common in _COMMON)
    return in_ebcdic > in_ascii or (in_ebcdic == in_ascii and has_binary)


def _without_binary(sample: bytes, guide: Guide) -> bytes:
    """Its records are taken to be whole: of fixed length, or each after an RDW, and the first maybe after a BDW too."""
    halves = [size.to_bytes(2, order) for size in (guide.length, guide.length + 4) for order in ("big", "little")]
    words = tuple(word for half in halves for word in (half + b"\0\0", b"\0\0" + half))
    first = next((at + 4 for at in (0, 4) if sample.startswith(words, at)), 0)
    binary = {at for span in guide.binary_spans for at in range(span.start, span.stop)}
    return bytes(byte for at, byte in enumerate(sample[first:]) if at % (guide.length + 4 * bool(first)) not in binary)


def text_span(data: bytes, charset: Charset) -> tuple[int, int]:
    """Where the text lies in transcoded data: after a byte-order mark, and before end-of-file marks and form feeds."""
    # DOS, a shell or an editor adds its 0x1A or line feed to EBCDIC too, where they are transcoded to 0x92 and 0x8E.
    tail = data[-_SAMPLE:]
    text = tail.rstrip(b"\x1a\x0c\x92\x8e" if charset.name == "ebcdic" else b"\x1a\x0c")
    return len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), len(data) - len(tail) + len(text)


@cache
def to_latin_1(codepage: Codepage) -> bytes:
    """A table for `bytes.translate`. It is also what a text-mode transfer does to each byte."""
    if codepage == "cp1047":
        import ebcdic  # noqa: F401  (registers the codec)
    table = bytearray(bytes(range(256)).decode(codepage).replace("€", _EURO_STAND_IN), "latin-1")
    table[0x25], table[0x15] = b"\n\x85"  # cp1047 has them the other way round, which would make two line ends of CRLF
    return bytes(table)


def untranscoded(cells: Cells, charset: Charset) -> Cells:
    """The EBCDIC bytes that these were transcoded from."""
    return np.argsort(np.frombuffer(to_latin_1(charset.codepage), np.uint8)).astype(np.uint8)[cells]


def _from_ebcdic(payload: bytes, codepage: Codepage) -> bytes:
    """A large file two bytes at a time, which takes half as long as `translate`."""
    if len(payload) < _BLOCK:
        return payload.translate(to_latin_1(codepage))
    table = np.frombuffer(np.arange(2**16, dtype=np.uint16).tobytes().translate(to_latin_1(codepage)), np.uint16)
    pairs = np.frombuffer(payload, np.uint16, len(payload) // 2)
    data = io.BytesIO(bytes(len(payload)))
    data.writelines(table.take(pairs[at : at + _BLOCK], mode="wrap").data for at in range(0, len(pairs), _BLOCK))
    data.write(payload[pairs.nbytes :].translate(to_latin_1(codepage)))
    return data.getvalue()
