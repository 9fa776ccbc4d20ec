"""Frames records as bytes, a block at a time, so that a file of any size can be written in little memory."""

import io
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import chain, islice

from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.encoder import characters
from dtc_ingest.encoder.envelopes import BUSINESS_DATE, SIGNON, Draft, enveloped
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment

_RECORDS_IN_BLOCK = 50  # This many of the longest built-in record, a BMA reply, fit IBM's limit of 32,760 bytes.
_LARGE_BLOCK = 0x8000
"""The size from which a block needs IBM's extended length word."""
_EXTENDED_FLAG = 0x8000_0000
_WORD_SIZE = 4
_SECTOR = 512
_GZIP = 16 + zlib.MAX_WBITS


def write(
    function: str,
    details: Sequence[str],
    form: WireForm | None = None,
    *,
    business_date: date = BUSINESS_DATE,
    environment: Environment = "production",
    registry: Registry = BUILT_IN,
    signon: str = SIGNON,
    loaded_at: datetime | None = None,
) -> bytes:
    """Return a file of these detail records, valid or not, in an envelope whose counts and totals match them."""
    payload = io.BytesIO()
    draft = Draft(function, details, business_date, environment, registry, signon, loaded_at)
    payload.writelines(stream([draft], form or WireForm()))
    return payload.getvalue()


def stream(drafts: Sequence[Draft], form: WireForm) -> Iterator[bytes]:
    """Return the bytes of these transmissions, one after the other. Raises UserError at once for an invalid form."""
    for draft in drafts:
        form.check(draft.guide)
        if len(drafts) > 1 and form.envelope_for(draft.guide) == "none":
            raise UserError("Only their envelopes can tell several transmissions apart. Write one.", status=2)
    records = chain.from_iterable(_records(draft, form, is_first=place == 0) for place, draft in enumerate(drafts))
    blocks = _blocks(characters.encode(record, form) for record in records)
    framed = _with_length_words(blocks, form) if form.has_length_words else _as_text(blocks, form)
    return _zipped(framed) if form.gzip else framed


def _records(draft: Draft, form: WireForm, is_first: bool) -> Iterator[str]:
    """Return one transmission's records.

    A form feed between two transmissions is put at the start of the later one's first record.
    """
    records = iter(_with_trailing_blanks(enveloped(draft, form), form))
    if form.form_feed and not is_first:
        return chain(["\f" + next(records)], records)
    return records


def _with_trailing_blanks(records: Iterable[str], form: WireForm) -> Iterable[str]:
    """Strip or add blanks at the end of each record, as the form asks."""
    if form.blanks == "stripped":
        return (record.rstrip(" ") for record in records)
    if form.blanks == "added":
        return (record + "   " for record in records)
    return (record.ljust(form.width) for record in records) if form.width else records


def _blocks(records: Iterator[bytes]) -> Iterator[list[bytes]]:
    while block := list(islice(records, _RECORDS_IN_BLOCK)):
        yield block


def _as_text(blocks: Iterable[list[bytes]], form: WireForm) -> Iterator[bytes]:
    """Yield the blocks as lines or as fixed-length records, with the marks that the form puts before and after them."""
    line_end = characters.line_end(form)
    is_lines = form.framing == "lines"
    empty_line = line_end if form.empty_lines else b""
    between = line_end + empty_line if is_lines else b""
    before = characters.byte_order_mark(form) + empty_line
    for block in blocks:
        yield before + between.join(block)
        before = between
    has_last_line_end = is_lines if form.last_line_end is None else form.last_line_end
    if has_last_line_end:
        yield between or line_end
    if form.form_feed:
        yield characters.encode("\f", form)
    if form.eof_mark:
        yield characters.eof_mark(form)


def _with_length_words(blocks: Iterable[list[bytes]], form: WireForm) -> Iterator[bytes]:
    size = 0
    for block in blocks:
        framed = b"".join(_length_word(record, form) + record for record in block)
        if form.framing == "bdw":
            framed = _length_word(framed, form) + framed
        yield framed
        size += len(framed)
    if form.zero_fill:
        yield bytes(-size % _SECTOR)


def _length_word(content: bytes, form: WireForm) -> bytes:
    """Return the four bytes that stand before a record or a block, and give its length."""
    size = len(content) + (_WORD_SIZE if form.word_counts_itself else 0)
    if size >= _LARGE_BLOCK and form.framing == "bdw":  # Only a layout file's records are long enough for this.
        return (_EXTENDED_FLAG | size).to_bytes(_WORD_SIZE)
    length = size.to_bytes(2, "big" if form.length_word.startswith("big") else "little")
    return length + b"\0\0" if form.length_word.endswith("first") else b"\0\0" + length


def _zipped(pieces: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=_GZIP)  # Unlike the `gzip` module, zlib writes no time into the file.
    yield from map(packer.compress, pieces)
    yield packer.flush()
