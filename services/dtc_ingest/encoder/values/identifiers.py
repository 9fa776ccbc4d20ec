"""Reads identifiers, codes and free text. A spreadsheet that takes an identifier for a number drops its zeros."""

import re
from datetime import date
from decimal import Decimal

from dtc_ingest.dtc.fields import Aba, Addressee, Choice, Cusip
from dtc_ingest.dtc.layout import Field
from dtc_ingest.tables.table import Cell, excerpt, normalized

_AS_TEXT = "Format the column as text, and type it again."
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+)?E[-+][0-9]+", re.IGNORECASE)
_WHOLE = re.compile(r"([0-9]+)(?:[.,]0+)?")
_SPREADSHEET_DIGITS = 15
"""The most digits that a spreadsheet keeps of a number."""


def read_text(cell: Cell, field: Field, is_sender: bool) -> str:
    """Return the identifier or the free text in a cell. Raises ValueError with the cause.

    `is_sender` marks the field that names who sends the file, such as BMA's agent id. Like a CUSIP or a routing number,
    it is checked for the damage that a spreadsheet does to identifiers.
    """
    kind = field.kind
    text = _text(cell)
    if isinstance(kind, Cusip | Aba) or is_sender:
        text = _intact_identifier(text, field, was_number=not isinstance(cell, str))
    if isinstance(kind, Addressee) and text.isdigit():
        text = text.zfill(kind.width)
    if not text.isprintable():
        raise ValueError(f"{excerpt(text)!r} holds a line end or an invisible character. Remove it.")
    if len(text) > kind.width:
        raise ValueError(
            f"{excerpt(text)!r} has {len(text):,} characters, and the field holds {kind.width}. Correct it."
        )
    return text.upper() if isinstance(kind, Cusip | Addressee) and text.isascii() else text


def read_choice(cell: Cell, kind: Choice) -> str | None:
    """Return the published value of a coded cell, which may hold that value or DTC's code. Raises ValueError."""
    text = _text(cell)
    whole = _WHOLE.fullmatch(text)
    spelled_out = re.sub(r"(?i)^act\b", "actual", text)
    name = whole[1] if whole else normalized(spelled_out)
    for code, value in kind.codes.items():
        if name == code.casefold() or (value and name == normalized(value)):
            return value
    listed = ", ".join(f"{value} ({code})" for code, value in kind.codes.items() if value)
    raise ValueError(f"Expected one of {listed}; found {excerpt(text)!r}.")


def _text(cell: Cell) -> str:
    """Return a cell as text, and a whole number without a decimal point. Raises ValueError for a date."""
    if isinstance(cell, date):
        raise ValueError(f"The cell holds a date, which a spreadsheet may have made of the text. {_AS_TEXT}")
    if isinstance(cell, Decimal) and abs(cell.adjusted()) < _SPREADSHEET_DIGITS and cell == int(cell):
        return str(int(cell))
    return str(cell)


def _intact_identifier(text: str, field: Field, was_number: bool) -> str:
    """Return the identifier. Raises ValueError if a spreadsheet may have changed it by making it a number."""
    width = field.kind.width
    cause = f"{excerpt(text)} looks like a {field.name} that a spreadsheet turned into a number"
    # The CUSIP 123456E03 becomes the number 123456000, which has nine digits too.
    may_have_had_exponent = len(text) > width or (len(text) == width and text.endswith("0"))
    may_be_expanded_cusip = was_number and isinstance(field.kind, Cusip) and may_have_had_exponent
    if _SCIENTIFIC.fullmatch(text) or may_be_expanded_cusip:
        raise ValueError(f"{cause}, which may have changed it. {_AS_TEXT}")
    whole = _WHOLE.fullmatch(text)
    must_fill_the_field = was_number or isinstance(field.kind, Cusip | Aba)
    if whole is None or not must_fill_the_field:
        return text
    if len(whole[1]) < width:
        raise ValueError(f"{cause}, dropping its leading zeros: it has {len(whole[1])} of {width} digits. {_AS_TEXT}")
    return whole[1]
