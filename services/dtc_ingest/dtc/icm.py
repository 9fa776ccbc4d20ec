"""What the guides that follow Interface Control Management (ICM) share: the header, the trailer and the reply."""

import re
from collections.abc import Iterable

from dtc_ingest.dtc.fields import Addressee, Choice, Digits, Indicator, Number, Text
from dtc_ingest.dtc.layout import Field, Guide, Layout
from dtc_ingest.events import Finding

RECORD_TYPE = Field(3, Text(6), "record_type", "Record type", "AAAA 9AAA")
RECORD_COUNT = Field(27, Number(7), "record_count", "Total record count", required=True)
_USER_REFERENCE = Field(13, Text(6), "user_reference", "User reference")
_FEEDBACK = Choice({" ": None, "*": "output"})

REPLY_MARK = "?"
REPLY_AREA = 40
"""The number of bytes that DTC adds to a returned record. They hold up to five pairs of codes."""
_PAIR_WIDTH = 8
_CODE_WIDTH = 4
_PAIR = re.compile(r"[0-9A-Z]{8}")
_MOST_EXTRA_BYTES = 16
"""The number of bytes by which accents in UTF-8 may make a returned record longer."""


# fmt: off
def header(at_13: Field = _USER_REFERENCE) -> tuple[Field, ...]:
    """Return the fields at positions 1 to 26, which every record starts with."""
    return (
        Field( 1, _FEEDBACK,                     "feedback",    "Feedback indicator"),
        Field( 2, Indicator(),                   "environment", "Production/test indicator", "AAAI", required=True),
        RECORD_TYPE,
        Field( 9, Digits(2, rule="not_allowed"), "suffix",      "Record suffix",             "AAAJ"),
        Field(11, Choice({"01": "01"}),          "version",     "Version number",            "AAAK"),
        at_13,
        Field(19, Addressee(),                   "addressee",   "Addressee"),
    )


def trailer(record_type: str, *rest: Field) -> Layout:
    """Return a trailer's layout: the fields that all trailers share, then the guide's own from position 62."""
    return Layout(record_type, (
        *header(),
        RECORD_COUNT,
        Field(34, Number(13), "quantity_total", "Total quantity",     required=True),
        Field(47, Number(15), "dollar_total",   "Total dollars",      required=True),
        *rest,
    ))
# fmt: on


def reply(record: str, errors: Iterable[Finding]) -> str:
    """Return a full-length record as DTC would send it back: marked with `?`, and with up to five pairs of codes."""
    codes = "".join([error.field_code + error.message_code for error in errors])
    return REPLY_MARK + record[1:] + codes[:REPLY_AREA].ljust(REPLY_AREA)


def reply_shape(length: int) -> bytes:
    """Return a pattern for a returned record of any type: the mark, the rest of the record, and a pair of codes."""
    after_mark = length - 1
    return rb"\?.{%d,%d}[A-Z][0-9A-Z]{3}9[A-Z]{3}" % (after_mark, after_mark + _MOST_EXTRA_BYTES)


def reply_codes(area: str) -> list[tuple[str, str]]:
    """Return the pairs of codes in the area after a returned record. Return none if the area holds anything else."""
    area = area.rstrip(" ")
    if len(area) > REPLY_AREA:
        return []
    slots = [area[start : start + _PAIR_WIDTH] for start in range(0, len(area), _PAIR_WIDTH)]
    pairs = [slot for slot in slots if slot.strip(" ")]
    if not all(map(_PAIR.fullmatch, pairs)):
        return []
    return [(pair[:_CODE_WIDTH], pair[_CODE_WIDTH:]) for pair in pairs]


def codes_in(guide: Guide, record: str) -> list[tuple[str, str]]:
    """Return the pairs of codes that DTC put on a returned record."""
    if not record.startswith(REPLY_MARK):
        return []
    trailer = guide.trailer
    after_record = record[guide.length :]
    if trailer and record[RECORD_TYPE.span] == trailer.name and not after_record.strip(" "):
        # A trailer that was sent without its filler has its codes right after its last field.
        return reply_codes(record[trailer.used_length :])
    return reply_codes(after_record)
