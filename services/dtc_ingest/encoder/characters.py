"""Turns text into a wire form's bytes, and writes its line ends, marks and binary counts."""

import math

import ebcdic  # noqa: F401 (registers cp1047)

from dtc_ingest.encoder.form import WireForm
from dtc_ingest.errors import UserError

_CODECS = {"utf-16": "utf-16-le", "utf-16be": "utf-16-be"}
_LINE_ENDS = {"lf": "\n", "crlf": "\r\n", "cr": "\r", "nel": "\x85"}
_EBCDIC_LINE_ENDS = {"lf": b"\x25", "crlf": b"\x0d\x25", "cr": b"\x0d", "nel": b"\x15"}
_BLOCK_SIZE = 27_998  # The usual block size is half a track of an IBM 3390.
_MOST_COUNT_DIGITS = 4


def codec(form: WireForm) -> str:
    """Return the name of Python's codec for the form's encoding."""
    return form.codepage if form.encoding == "ebcdic" else _CODECS.get(form.encoding, form.encoding)


def encode(text: str, form: WireForm) -> bytes:
    """Return the text in the form's encoding. Raises UserError for a character that the encoding lacks."""
    try:
        return text.encode(codec(form), "surrogateescape")
    except UnicodeEncodeError as error:
        character = error.object[error.start]
        raise UserError(f"{codec(form)} has no {character!r}. Choose an --encoding that has.", status=2) from None


def byte_order_mark(form: WireForm) -> bytes:
    return encode("\ufeff", form) if form.bom or form.encoding in _CODECS else b""


def line_end(form: WireForm) -> bytes:
    return _EBCDIC_LINE_ENDS[form.line_end] if form.encoding == "ebcdic" else encode(_LINE_ENDS[form.line_end], form)


def eof_mark(form: WireForm) -> bytes:
    return b"\x1a" if form.encoding == "ebcdic" else encode("\x1a", form)


def ccf_counts(length: int, count: int, form: WireForm) -> str:
    """Return a CCF header's record size, block count and record count, as text that `encode` turns into bytes."""
    records_in_block = _BLOCK_SIZE // length
    blocks = math.ceil(count / records_in_block)
    binary = length.to_bytes(2) + blocks.to_bytes(4)
    digits = ""
    if form.ccf_counts == "digits":
        digits = f"{count:0{_MOST_COUNT_DIGITS}}"
        if len(digits) > _MOST_COUNT_DIGITS:
            raise UserError(f"--ccf-counts digits has room for 9,999 records, not {count:,}. Use binary.", status=2)
    else:
        binary += count.to_bytes(4)
    if form.encoding == "ebcdic":
        return binary.decode(form.codepage) + digits
    if form.is_unicode or form.ccf_counts in ("text-mode", "text-mode-lines"):
        return _translated(binary, form) + digits
    return binary.decode("ascii", "surrogateescape") + digits


def _translated(binary: bytes, form: WireForm) -> str:
    """Return what a text-mode transfer makes of binary numbers, which it takes for EBCDIC characters."""
    text = binary.decode("cp037")
    if form.ccf_counts == "text-mode-lines":
        text = text.translate(dict.fromkeys(map(ord, "\n\x85"), _LINE_ENDS[form.line_end]))
    return text if form.is_unicode else text.encode("latin-1").decode("ascii", "surrogateescape")
