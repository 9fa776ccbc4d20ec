"""Puts together records that CCF-II has cut into 80-byte cards."""

import io
from array import array
from dataclasses import replace

import numpy as np

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.envelopes import CARD, Header, cards_for
from dtc_ingest.events import Finding
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.records import SLACK, Records, is_blank


def are_cards(header: Header, body: Records) -> bool:
    """Tell whether these lines are cards: the header's 80-byte count allows it, and most lines are that short."""
    header_allows_cards = 2 <= header.cards <= 2 * cards_for(header.guide.length)
    if not header_allows_cards or body.lines is None or not len(body):
        return False
    fits_card = [is_blank(body.data, start + CARD + SLACK, end) for start, end in body.sample()]
    most_fit_card = 2 * sum(fits_card) > len(fits_card)
    declared_cards = header.cards * (header.count or 0)
    could_be_details = header.guide.length <= CARD and len(body) != declared_cards
    return most_fit_card and not could_be_details


def join_cards(cards: Details, per_record: int, trailer: Records | None) -> tuple[Details, Finding | None]:
    """Join each `per_record` cards into a record. Also return a fault if the last record lacks some of its cards.

    A record is marked as damaged if one of its cards has text past column 80, or is not as wide as the others.
    """
    body = cards.records
    assert body.lines is not None, "Only lines and records with length words can be cards."
    padded_width = _padded_width(cards)
    joined = io.BytesIO()
    bounds = array("q", [0])
    damaged = []
    next_record_line = 0

    # The arrays are read through their buffers, because `tolist` would hold millions of integers at once.
    columns = (body.lines.data, cards.lengths.data, body.starts.data, body.ends.data)
    for line, length, start, end in zip(*columns, strict=True):
        card = body.data[start:end]
        text = card.rstrip(b" \0")
        # `length` is in characters, so a UTF-8 card with accents has more bytes than that. They are extra, unless the
        # card has just the usual width in bytes, which shows that its writer padded by bytes.
        accent_bytes = 0 if len(card) == padded_width else len(card) - length
        if line >= next_record_line:
            if not text:
                continue  # A record's first card is never blank, so this card pads the header.
            next_record_line = line + per_record
            bounds.append(bounds[-1] + per_record * CARD)
            damaged.append(False)

        # Each card is written at its own place, counted back from the record's end, with blanks for the cards after it.
        # Those may never come, since blank lines have been dropped. The record's end moves on by any extra bytes.
        cards_after = next_record_line - line - 1
        padded = text.ljust(CARD + accent_bytes)
        joined.seek(bounds[-1] - CARD * (cards_after + 1))
        joined.write(padded + b" " * (CARD * cards_after))
        bounds[-1] += len(padded) - CARD

        is_too_long = len(text) - accent_bytes > CARD
        has_odd_width = bool(text) and padded_width >= CARD and len(card) - accent_bytes != padded_width
        damaged[-1] |= is_too_long or has_odd_width

    offsets = np.frombuffer(bounds, np.int64)
    records = Records(joined.getvalue(), offsets[:-1], offsets[1:])
    details = replace(cards, records=records, envelope_size=None, damaged=np.array(damaged, bool))
    if trailer is None or trailer.lines is None or next_record_line <= trailer.lines[0]:
        return details, None
    message = f"Expected {per_record} cards of 80 bytes for each record, as the header says, found some left over."
    return details, finding("framing", f"{message} A line was lost or added, perhaps an empty one: send it again.")


def _padded_width(cards: Details) -> int:
    """Return the width that every card must have, or 0 if the cards' trailing blanks were stripped."""
    body = cards.records
    some_end_in_blank = any(body.data[end - 1] in b" \0" for _, end in body.sample())
    return int(np.median(cards.lengths)) if some_end_in_blank else 0
