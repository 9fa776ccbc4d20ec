"""Reads numbers as spreadsheets show them: with thousands marks, a dollar or percent sign, or in brackets."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from dtc_ingest.tables.table import Cell, Percent

DecimalMark = Literal["point", "comma"]

PLAIN = re.compile(r"-?[0-9]{1,20}[.,][0-9]{1,20}")
_DECORATED = re.compile(
    r"(?P<before>[-+($ ]*)(?P<digits>[0-9.,' ]*[0-9][.,]?)(?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?(?P<after>[-)$% ]*)"
)
_SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_DOLLARS = re.compile(r"US ?\$|USD")
_SIGNS = {"": "+", "+": "+", "-": "-", "()": "-"}
_MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    "point": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]*)?"),
    "comma": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]*)?"),
}
"""A pattern for each decimal mark: plain digits or groups of three, and then perhaps decimals."""
_LONGEST = 60


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark that a table uses."""

    mark: DecimalMark | None
    """The decimal mark. None if the table does not show which it uses."""
    stated: bool = False
    """Whether a person has named the decimal mark."""
    takes_either: bool = False
    """Whether a number that has only one reading may use the other mark."""

    @classmethod
    def shown_by(cls, cells: Iterable[Cell]) -> "Notation":
        """Find the decimal mark on which all the numbers that have only one reading agree."""
        parts = (_parts(cell) for cell in cells if isinstance(cell, str))
        readings = (_marks_that_fit(part["digits"]) for part in parts if part)
        marks = {fitting[0] for fitting in readings if len(fitting) == 1}
        return cls(marks.pop() if len(marks) == 1 else None, takes_either=True)


def read_number(cell: Cell, notation: Notation, decimals: int) -> Decimal | Percent:
    """Return the number in a cell, for a field of so many decimals. Raises ValueError with the cause."""
    if isinstance(cell, Decimal | Percent):
        return cell
    if not isinstance(cell, str):
        raise ValueError("The cell holds a date, which a spreadsheet may have made of a number. Type the number again.")
    parts = _parts(cell)
    if parts is None:
        raise ValueError(_why_not_a_number(cell))
    sign_text = re.sub("[$% ]", "", parts["before"] + parts["after"])
    sign = _SIGNS.get(sign_text)
    if sign is None or cell.count("%") > 1 or not _marks_that_fit(parts["digits"]):
        raise ValueError(_why_not_a_number(cell))
    digits = _with_point(parts["digits"], _mark_of(parts["digits"], notation, decimals))
    number = Decimal(f"{sign}{digits}E{parts['exponent'] or 0}")
    if number and int(number.as_tuple().exponent) > 0:
        raise ValueError(
            f"{cell} is how a spreadsheet shortens a long number, and its last digits may be lost."
            " Format the column as a number, and save it again."
        )
    return Percent(shifted(number, -2)) if "%" in cell else number


def shifted(number: Decimal, places: int) -> Decimal:
    """Move the decimal point. `Decimal.scaleb` would round a number of more than 28 digits."""
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) + places))


def _parts(text: str) -> re.Match[str] | None:
    """Split a number's text into its digits, its exponent and what stands around them. None if it is no number."""
    if len(text) > _LONGEST:
        return None
    return _DECORATED.fullmatch(_DOLLARS.sub("$", text.translate(_SPELLINGS)))


def _marks_that_fit(digits: str) -> list[DecimalMark]:
    """Return the decimal marks with which these digits are a well-formed number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def _with_point(digits: str, mark: DecimalMark) -> str:
    """Return the digits with a decimal point, and without thousands marks."""
    whole, _, fraction = digits.partition(_MARKS[mark])
    return f"{re.sub('[^0-9]', '', whole)}.{fraction}"


def _mark_of(digits: str, notation: Notation, decimals: int) -> DecimalMark:
    """Return the decimal mark by which to read these digits. Raises ValueError if that would be a guess."""
    fitting = _marks_that_fit(digits)
    if len(fitting) == 1:
        if fitting[0] == notation.mark or notation.takes_either:
            return fitting[0]
        raise ValueError(
            f"{digits} has a decimal {fitting[0]}, and this table is read with a decimal {notation.mark}."
            f" Correct it, or pass --decimal-mark {fitting[0]}."
        )
    if "." not in digits and "," not in digits:
        return "point"
    # The digits have one mark, with three digits after it. The table's notation decides only if that reading is natural
    # for the field: 1,234 is not believed as a rate of 1234, nor 25.000 as a denomination of 25. It also decides if
    # a person has stated it, or if it gives decimals that do not end in zero, and so are not mere padding.
    if notation.mark:
        has_decimals = _MARKS[notation.mark] in digits
        suits_the_field = has_decimals == (decimals >= 3)
        has_significant_decimals = has_decimals and not digits.endswith("0")
        if notation.stated or suits_the_field or has_significant_decimals:
            return notation.mark
    small = digits.replace(",", ".")
    large = re.sub("[.,]", "", digits)
    raise ValueError(
        f"{digits} is ambiguous: it could mean {small} or {large}. Write it with more decimals, or pass"
        " --decimal-mark point or --decimal-mark comma."
    )


def _why_not_a_number(text: str) -> str:
    """Return the error message for a text that cannot be read as a number."""
    if not text.strip("-$ \u2013\u2014"):
        return f"{text!r} could mean zero or no value. Write 0, or leave the cell empty."
    if not text.strip("#"):
        return f"{text[:12]!r} is what a spreadsheet shows in too narrow a column. Widen it, and save it again."
    if re.search("[€£¥]", text):
        return f"{text[:_LONGEST]!r} is not in dollars. If only its format is wrong, remove the currency sign."
    return f"Expected a number, found {text[:_LONGEST]!r}."
