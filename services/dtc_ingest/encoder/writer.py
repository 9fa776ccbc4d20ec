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

_RECORDS_IN_BLOCK = 50  # of the longest record, a BMA reply, these fit IBM's limit of 32,760 bytes
_LARGE_BLOCK = 0x8000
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
    """A file of these detail records, right or wrong, in an envelope that is true to them."""
    payload = io.BytesIO()
    draft = Draft(function, details, business_date, environment, registry, signon, loaded_at)
    payload.writelines(stream([draft], form or WireForm()))
    return payload.getvalue()


def stream(drafts: Sequence[Draft], form: WireForm) -> Iterator[bytes]:
    """The transmissions back to back. Raises UserError at once if the form cannot be."""
    for draft in drafts:
        form.check(draft.guide)
        if len(drafts) > 1 and form.envelope_for(draft.guide) == "none":
            raise UserError("Only their envelopes can tell several transmissions apart. Write one.", status=2)
    records = chain.from_iterable(_records(draft, form, is_first=not place) for place, draft in enumerate(drafts))
    blocks = _blocks(characters.encode(record, form) for record in records)
    framed = _with_length_words(blocks, form) if form.has_length_words else _as_text(blocks, form)
    return _zipped(framed) if form.gzip else framed


def _records(draft: Draft, form: WireForm, is_first: bool) -> Iterator[str]:
    records = iter(_trimmed(enveloped(draft, form), form))
    return records if is_first or not form.form_feed else chain(["\f" + next(records)], records)


def _trimmed(records: Iterable[str], form: WireForm) -> Iterable[str]:
    if form.blanks == "stripped":
        return (record.rstrip(" ") for record in records)
    if form.blanks == "added":
        return (record + "   " for record in records)
    return (record.ljust(form.width) for record in records) if form.width else records


def _blocks(records: Iterator[bytes]) -> Iterator[list[bytes]]:
    while block := list(islice(records, _RECORDS_IN_BLOCK)):
        yield block


def _as_text(blocks: Iterable[list[bytes]], form: WireForm) -> Iterator[bytes]:
    line_end = characters.line_end(form)
    lines = form.framing == "lines"
    between = line_end * (2 if form.empty_lines else 1) if lines else b""
    before = characters.byte_order_mark(form) + (line_end if form.empty_lines else b"")
    for block in blocks:
        yield before + between.join(block)
        before = between
    if lines if form.last_line_end is None else form.last_line_end:
        yield between or line_end
    if form.form_feed:
        yield characters.encode("\f", form)
    if form.eof_mark:
        yield characters.eof_mark(form)


def _with_length_words(blocks: Iterable[list[bytes]], form: WireForm) -> Iterator[bytes]:
    size = 0
    for block in blocks:
        records = b"".join(_length_word(record, form) + record for record in block)
        yield (framed := _length_word(records, form) + records if form.framing == "bdw" else records)
        size += len(framed)
    if form.zero_fill:
        yield bytes(-size % _SECTOR)


def _length_word(content: bytes, form: WireForm) -> bytes:
    size = len(content) + 4 * form.word_counts_itself
    if size >= _LARGE_BLOCK and form.framing == "bdw":  # IBM's extended word, for a layout's long records
        return (_LARGE_BLOCK << 16 | size).to_bytes(4)
    length = size.to_bytes(2, "big" if form.length_word.startswith("big") else "little")
    return length + b"\0\0" if form.length_word.endswith("first") else b"\0\0" + length


def _zipped(pieces: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(wbits=_GZIP)  # unlike `gzip`, this writes no time into the file
    yield from map(packer.compress, pieces)
    yield packer.flush()
