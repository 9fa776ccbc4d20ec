"""Chooses a field's kind. The picture says how it is stored, and `kind`, `date` or `values` says what it holds."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from dtc_ingest.dtc.fields import (
    Aba,
    BlankPadded,
    Choice,
    Cusip,
    Date,
    Digits,
    Indicator,
    Kind,
    Number,
    Placeholders,
    StoredAs,
    Text,
)
from dtc_ingest.dtc.fields.conventions import stored_number
from dtc_ingest.dtc.layout_file import LayoutError, Mistakes
from dtc_ingest.dtc.layout_file.document import FieldEntry

_DECIMAL = re.compile(r"[-+]?(?P<whole>[0-9]+)(?P<fraction>\.[0-9]+)?")


def kind_for(entry: FieldEntry, stored: Text | Number) -> Kind:
    """Return a field's kind, given the kind of its picture. Raises LayoutError if its keys do not suit the picture."""
    if entry.blank_padded:
        if isinstance(stored, Text) or stored.binary:
            raise LayoutError(f"blank_padded goes only with a zoned number, and not with {stored.picture}. Remove it.")
        stored = BlankPadded(stored)
    given = [key for key in ("kind", "date", "values") if getattr(entry, key)]
    if not given:
        return stored
    if len(given) > 1:
        raise LayoutError(f"{given[0]} and {given[1]} do not go together. Keep one.")

    size = stored.digits if isinstance(stored, Number) else stored.width
    held = _held_kind(entry, size, is_numeric=isinstance(stored, Number))
    if isinstance(stored, Number):
        needs_text = isinstance(held, Cusip | Indicator) or (isinstance(held, Date) and held.has_separators)
        if stored.decimals or needs_text:
            raise LayoutError(f"this {given[0]} does not go with the picture {stored.picture}. Correct one of them.")
        is_plain_digits = not (stored.binary or stored.signed or entry.blank_padded)
        if not is_plain_digits and size >= held.width:
            return StoredAs(stored, held)
    if size != held.width:
        raise LayoutError(
            f'{given[0]} = "{entry.date or entry.kind}" takes {_count(held.width, "character")},'
            f" and {stored.picture} has {size}. Correct one of them."
        )
    return held


def _held_kind(entry: FieldEntry, size: int, is_numeric: bool) -> Kind:
    """Return the kind that the field's `values`, `date` or `kind` asks for."""
    if entry.values:
        return _choice(entry.values, size, is_numeric)
    if entry.date:
        return _date(entry.date)
    match entry.kind:
        case "cusip":
            return Cusip()
        case "aba":
            return Aba()
        case "environment":
            return Indicator()
    return Digits(size)


def _date(written: str) -> Date:
    try:
        return Date(written.upper())
    except ValueError:
        raise LayoutError(
            "date takes a year (CCYY, YYYY or YY) with MM and DD, or with DDD for the day of the year."
            f' They may have separators, as in "CCYY-MM-DD". Found {written!r}.'
        ) from None


def _choice(values: Mapping[str, str], width: int, is_numeric: bool) -> Choice:
    """Make the kind for `values`. TOML has no null, so a code that maps to "" means no value."""
    misfits = [code for code in values if not _fits(code, width, is_numeric)]
    if misfits:
        allowed = _count(width, "digit" if is_numeric else "ASCII character")
        listed = " and ".join(map(repr, misfits))
        raise LayoutError(f"the code {listed} in values does not fit the picture's {allowed}. Correct one of them.")
    codes: dict[str, str | None] = {}
    for code, value in values.items():
        padded = code.zfill(width) if is_numeric else code.ljust(width)
        if padded in codes:
            raise LayoutError(f"the code {padded!r} is in values twice. Keep one.")
        codes[padded] = value or None
    if not any(codes.values()):
        raise LayoutError("values publishes nothing for any code. Give the codes their meanings.")
    return Choice(codes, or_blank=" " * width not in codes)


def _fits(code: str, width: int, is_numeric: bool) -> bool:
    if is_numeric and not code.isdigit():
        return False
    return len(code) <= width and code.isascii() and code.isprintable()


def placeholders_of(values: Iterable[str], kind: Kind, mistakes: Mistakes) -> Placeholders:
    """Read the list in `no_value`. A number will be compared by its value, and anything else as text."""
    texts: set[str] = set()
    numbers: set[int] = set()
    number = stored_number(kind)
    for value in values:
        with mistakes.noted():
            written = _DECIMAL.fullmatch(value)
            if number and written:
                numbers.add(_units(written, number))
            else:
                texts |= _spellings(value, kind)
    return Placeholders(frozenset(texts), frozenset(numbers))


def _units(written: re.Match[str], number: Number) -> int:
    """Return a number from `no_value` without its point. Raises LayoutError if its scale is unclear or it is too big.

    A number with no point is taken as it stands in the file, so it must have all its digits to show its scale.
    """
    units = Decimal(written[0])
    if written["fraction"]:
        units = units.scaleb(number.decimals)
    elif units and number.decimals and len(written["whole"]) < number.digits:
        raise LayoutError(
            f"no_value has {written[0]!r}, whose scale in {number.picture} is not clear."
            f" Write its decimal point, or all {number.digits} digits."
        )
    if units != int(units) or not number.holds(int(units)):
        raise _no_room(written[0], number)
    return int(units)


def _spellings(value: str, kind: Kind) -> set[str]:
    """Return a placeholder padded in each way: with blanks on either side or, if it is digits, with zeros."""
    if kind.binary or len(value) > kind.width:
        raise _no_room(value, kind)
    spellings = {value.ljust(kind.width), value.rjust(kind.width)}
    if value.isdigit() and not isinstance(kind, Text):
        spellings.add(value.zfill(kind.width))
    return spellings


def _no_room(value: str, kind: Kind) -> LayoutError:
    return LayoutError(f"no_value has {value!r}, which {kind.picture} cannot hold. Correct one of them.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' if number > 1 else ''}"
