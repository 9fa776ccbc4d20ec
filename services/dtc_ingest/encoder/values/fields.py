"""Fits a cell's value into its field, exactly or not at all."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Literal, NamedTuple

from dtc_ingest.dtc.fields import Choice, Date, Dialect, Kind, Number, Text, Written
from dtc_ingest.dtc.fields.matrix import ascii_row
from dtc_ingest.dtc.layout import Field
from dtc_ingest.encoder.values.dates import DateStyle, read_date
from dtc_ingest.encoder.values.identifiers import read_choice, read_text
from dtc_ingest.encoder.values.marks import has_mark, without_marks
from dtc_ingest.encoder.values.numbers import PLAIN, Notation, read_number, shifted
from dtc_ingest.tables.table import RAISED_START, Cell, DisguisedCell, Percent, StruckCell, UnreadableCell, excerpt

TO_CORRECT = "?!"
"""The mark before a field's raw text in a table of rejected records. Such text must not be read as a value."""
_EXACT = Context(prec=200)
_FRACTIONS = ("_factor", "_per_dollar")
"""The endings of the keys whose values are fractions, so that 84% is 0.84."""
_LOWEST_UNLIKELY_FACTOR = 2
_HIGHEST_LIKELY_COUPON = 50
_PLAUSIBLE_EXPONENTS = range(-39, 20)
"""The powers of ten that a number's first digit may have. Any other number is far beyond every field."""


class Change(NamedTuple):
    """One way in which a field differs from its cell, because a person asked for that."""

    kind: Literal["unmarked", "scaled", "rounded"]
    message: str


class FieldText(NamedTuple):
    """A field's text, and the ways in which it differs from its cell."""

    text: str
    changes: tuple[Change, ...] = ()


def no_value(kind: Kind) -> str:
    """Return the text that the guide names as the default: blanks, or nines in most of BMA's fields."""
    if isinstance(kind, Choice):
        for code, value in kind.codes.items():
            if value is None:
                return code
    return kind.write(None)


@dataclass(frozen=True)
class FieldWriter:
    """Writes cells as the text of their fields, by one table's notation and options."""

    notation: Notation
    dates: DateStyle
    rounds: bool
    scales: Mapping[str, Decimal]
    ignore_marks: Collection[str]
    allow_unlikely: Collection[str]
    codec: str
    sender_key: str

    def write(self, field: Field, cell: Cell) -> FieldText:
        """Return the field's text for a cell. Raises ValueError with the cause and the way out."""
        changes: list[Change] = []
        text = self._text(field, self._plain_cell(field, cell, changes), changes)
        return FieldText(text, tuple(changes))

    def _plain_cell(self, field: Field, cell: Cell, changes: list[Change]) -> Cell:
        """Return a cell's value without its footnote marks or its disguise, if --ignore-marks allows that.

        Raises ValueError for any other cell in which a person sees more than its value.
        """
        if isinstance(cell, UnreadableCell):
            raise ValueError(cell.cause)
        if isinstance(cell, StruckCell):
            raise ValueError(f"{excerpt(cell)} is struck out. Give the value that stands, or leave the row out.")
        if isinstance(cell, DisguisedCell):
            self._ignore_or_refuse(field, cell.cause, cell.value, changes)
            return self._plain_cell(field, cell.value, changes)
        if not isinstance(cell, str):
            return cell
        if cell.startswith(TO_CORRECT) and not isinstance(field.kind, Text):
            raise ValueError(f"{excerpt(cell)!r} is the text of a rejected record. Replace it with the right value.")
        # Free text and CUSIPs may hold an asterisk or brackets of their own.
        is_marked = has_mark(cell) if _is_value(field.kind) else RAISED_START in cell
        if not is_marked:
            return cell
        unmarked = without_marks(cell)
        fault = "has a footnote mark" if unmarked else "looks like a footnote mark"
        cause = f"{excerpt(cell)!r} {fault}."
        self._ignore_or_refuse(field, cause, unmarked, changes)
        return unmarked

    def _ignore_or_refuse(self, field: Field, cause: str, plain: Cell, changes: list[Change]) -> None:
        """Record that a mark is ignored if --ignore-marks names the field. Otherwise raise ValueError."""
        reading = excerpt(plain) or "no value"
        if field.key not in self.ignore_marks:
            raise ValueError(f"{cause} Correct it, or pass --ignore-marks {field.key} to read {reading}.")
        changes.append(Change("unmarked", f"{cause} It is read as {reading}."))

    def _text(self, field: Field, cell: Cell, changes: list[Change]) -> str:
        """Return the field's text for a plain cell, by the field's kind."""
        kind = field.kind
        if cell == "" or (cell in ("N/A", "n/a") and _is_value(kind)):
            return no_value(kind)
        if isinstance(kind, Number):
            return self._number_text(kind, self._amount(field, cell, kind.decimals, changes), changes)
        if isinstance(kind, Written):
            is_plain_text = isinstance(cell, str) and PLAIN.fullmatch(cell) is not None
            as_typed = is_plain_text and self.scales.get(field.key, 1) == 1
            return self._written_text(kind, self._amount(field, cell, kind.width, changes), as_typed, changes)
        if isinstance(kind, Date):
            return self._date_text(kind, cell)
        if isinstance(kind, Choice):
            choice = read_choice(cell, kind)
            return kind.write(choice) if choice else no_value(kind)
        text = read_text(cell, field, is_sender=field.key == self.sender_key)
        self._check_encodable(text)
        return text.ljust(kind.width)

    def _amount(self, field: Field, cell: Cell, decimals: int, changes: list[Change]) -> Decimal:
        """Return the cell's number in the unit of the field. Raises ValueError if it is unreadable or unlikely.

        Nothing is rounded here. `decimals`, the most that the field could hold, only helps to tell what `1,234` means.
        """
        read = read_number(cell, self.notation, decimals)
        number = _from_percent(field.key, read) if isinstance(read, Percent) else read
        if number.adjusted() not in _PLAUSIBLE_EXPONENTS:
            if number:
                raise ValueError(f"{number:.3E} is far beyond what the field holds.")
            number = Decimal(0)
        if not number:
            return abs(number)  # There is no minus zero.

        scale = self.scales.get(field.key, 1)
        if scale != 1 and not isinstance(read, Percent):  # A percent sign says what the unit is.
            scaled = _EXACT.multiply(number, scale).normalize(_EXACT)
            changes.append(Change("scaled", f"{number:f} times {scale:f} is {scaled:f}."))
            number = scaled
        if field.key not in self.allow_unlikely:
            _refuse_unlikely(field.key, number, can_scale=scale == 1 and not isinstance(read, Percent))
        return number

    def _number_text(self, kind: Number, number: Decimal, changes: list[Change]) -> str:
        """Return the digits for a field whose decimal point is implied."""
        if number < 0:
            raise ValueError(f"{number:f} is negative, and the field has no sign. Give the amount paid, or none.")
        fitted = self._rounded(number, kind.decimals, changes)
        text = f"{int(fitted.scaleb(kind.decimals)):0{kind.width}}"
        if len(text) > kind.width:
            digits = kind.width - kind.decimals
            raise ValueError(f"{number:f} is too large: the field holds {digits} digits before the point.")
        if _means_no_value(kind, text):
            raise ValueError(f"{fitted:f} would be written as all nines, which means no value. Empty or correct it.")
        return text

    def _written_text(self, kind: Written, number: Decimal, as_typed: bool, changes: list[Change]) -> str:
        """Return the text for a field that has a decimal point of its own.

        With `as_typed`, the decimals are kept as the person typed them. Otherwise the fewest are written.
        """
        too_large = f"{number:f} is too large: the field holds {kind.width} characters, the point included."
        whole = f"{number:f}".partition(".")[0]
        if len(whole) >= kind.width:
            raise ValueError(too_large)
        room = kind.width - len(whole) - 1
        decimals = -int(number.as_tuple().exponent)
        fits_without_leading_zero = whole.lstrip("-") == "0" and decimals == room + 1
        if fits_without_leading_zero and (as_typed or number != round(number, room)):
            return f"{number:f}".replace("0.", ".", 1)

        fitted = self._rounded(number, room, changes)
        text = f"{number:f}" if as_typed and decimals <= room else f"{fitted.normalize() + 0:f}"
        if "." not in text and text != "0":
            text += "."  # Digits with no point could have any scale.
        if len(text) > kind.width:
            raise ValueError(too_large)
        return text.ljust(kind.width)

    def _rounded(self, number: Decimal, decimals: int, changes: list[Change]) -> Decimal:
        """Return the number with so many decimals. Raises ValueError if that changes it, unless --round was given."""
        fitted = number.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, _EXACT)
        if fitted == number:
            return fitted
        if not self.rounds:
            raise ValueError(
                f"{number:f} has more than the {decimals} decimals that fit. Correct it, or pass --round to write"
                f" {fitted:f}."
            )
        changes.append(Change("rounded", f"{number:f} is written as {fitted:f}."))
        return fitted

    def _date_text(self, kind: Date, cell: Cell) -> str:
        day = read_date(cell, self.dates)
        try:
            return kind.write(day)
        except ValueError:
            raise ValueError(f"{day} does not fit {kind.picture}, whose years are 1969 to 2068.") from None

    def _check_encodable(self, text: str) -> None:
        try:
            text.encode(self.codec)
        except UnicodeEncodeError as error:
            raise ValueError(f"{text!r} holds {text[error.start]!r}, which {self.codec} lacks. Replace it.") from None


def _is_value(kind: Kind) -> bool:
    """Tell whether the field holds a number, a date or a code, as opposed to an identifier or free text."""
    return isinstance(kind, Number | Written | Date | Choice)


def _means_no_value(kind: Number, text: str) -> bool:
    """Tell whether the decoder would read these digits as BMA's "no value"."""
    if not text.endswith("9" * (kind.width - 1)):
        return False
    return not kind.read(ascii_row(text)[:, None], Dialect()).present[0]


def _from_percent(key: str, percent: Percent) -> Decimal:
    """Return a percentage in the field's unit. Raises ValueError if the field is an amount."""
    if key == "coupon_rate":
        return shifted(percent.fraction, 2)
    if key.endswith(_FRACTIONS):
        return percent.fraction
    raise ValueError(f"{percent} is a percentage, and {key} is an amount. Give it with no % sign.")


def _refuse_unlikely(key: str, number: Decimal, can_scale: bool) -> None:
    """Raise ValueError for a factor or a coupon that DTC would accept, but that is nearly always a mistake."""
    if key.endswith("_factor") and number >= _LOWEST_UNLIKELY_FACTOR:
        cause = f"The factor {number:f} is {_LOWEST_UNLIKELY_FACTOR} or more, and a whole class is 1."
        scaling = f"If the column is per 1,000, pass --scale {key}=0.001, or if in percent, {key}=0.01."
    elif key == "coupon_rate" and number > _HIGHEST_LIKELY_COUPON:
        cause = f"The coupon {number:f}% is over {_HIGHEST_LIKELY_COUPON}%."
        scaling = f"If the column is in basis points, pass --scale {key}=0.01."
    elif key == "coupon_rate" and number < 0:
        cause = f"The coupon {number:f}% is negative."
        scaling = "A spreadsheet makes that of a footnote mark in brackets."
    else:
        return
    advice = f"{cause} {scaling}" if can_scale else cause
    raise ValueError(f"{advice} If it is meant, pass --allow-unlikely {key}.")
