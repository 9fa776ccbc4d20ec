"""Puts together records that CCF-II has cut into 80-byte cards."""

import io
from array import array
from dataclasses import replace

import numpy as np

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.envelopes import CARD, Header
from dtc_ingest.events import Finding
from dtc_ingest.framing.details import Details
from dtc_ingest.framing.records import SLACK, Records, is_blank


def are_cards(header: Header, body: Records) -> bool:
    """The header's 80-byte count allows it, and the lines bear it out: none would hold a whole detail."""
    if header.cards < 2 or body.lines is None or not len(body) or header.cards > 2 * -(-header.guide.length // CARD):
        return False
    short = [is_blank(body.data, start + CARD + SLACK, end) for start, end in body.sample()]
    could_be_details = header.guide.length <= CARD and len(body) != header.cards * (header.count or 0)
    return 2 * sum(short) > len(short) and not could_be_details


def join_cards(cards: Details, per_record: int, trailer: Records | None) -> tuple[Details, Finding | None]:
    """The whole records, and a fault if the last lacks some of its cards."""
    joined = io.BytesIO()
    ends = array("q", [0])
    damaged = []
    next_record = 0
    blank_card = b" " * CARD
    # Stripping leaves no card that ends in a blank. Where one does, every card must have the usual width.
    body = cards.records
    width = int(np.median(cards.lengths)) if any(body.data[end - 1] in b" \0" for _, end in body.sample()) else 0
    assert body.lines is not None, "only lines and records with length words are cards"
    columns = body.lines, cards.lengths, body.starts, body.ends
    for line, length, start, end in zip(*(each.data for each in columns), strict=True):  # `tolist` would hold millions
        text = (card := body.data[start:end]).rstrip(b" \0")
        extra = 0 if len(card) == width else len(card) - length  # an accent adds bytes, unless the writer counted bytes
        if line >= next_record:
            if not text:  # a first card is never blank: this pads the header
                continue
            next_record = line + per_record
            ends.append(ends[-1] + per_record * CARD)
            damaged.append(False)
        cards_after = next_record - line - 1
        card_text = text.ljust(CARD + extra)
        joined.seek(ends[-1] - CARD * (cards_after + 1))
        joined.write(card_text + blank_card * cards_after)  # blank lines were left out, so later cards may not come
        ends[-1] += len(card_text) - CARD
        damaged[-1] |= len(text) - extra > CARD or bool(text and width >= CARD and len(card) - extra != width)
    bounds = np.frombuffer(ends, np.int64)
    records = Records(joined.getvalue(), bounds[:-1], bounds[1:])
    details = replace(cards, records=records, envelope_size=None, damaged=np.array(damaged, bool))
    if trailer is None or trailer.lines is None or next_record <= trailer.lines[0]:
        return details, None
    message = f"Expected {per_record} cards of 80 bytes for each record, as the header says, found some left over."
    return details, finding("framing", f"{message} A line was lost or added, perhaps an empty one: send it again.")
