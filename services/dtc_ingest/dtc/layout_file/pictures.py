"""Reads a COBOL picture, such as `S9(11)V99 COMP-3`, as a field kind."""

import re

from dtc_ingest.dtc.fields import Binary, LeadingSign, Number, Packed, SeparateSign, Text
from dtc_ingest.dtc.fields.computational import MOST_DIGITS
from dtc_ingest.dtc.layout_file import LayoutError
from dtc_ingest.dtc.layout_file.document import NOT_IN_A_LAYOUT

USAGES = {
    "DISPLAY": "DISPLAY",
    **dict.fromkeys(("COMP-3", "COMPUTATIONAL-3", "PACKED-DECIMAL"), "COMP-3"),
    **dict.fromkeys(("COMP", "COMPUTATIONAL", "COMP-4", "COMPUTATIONAL-4", "BINARY"), "COMP"),
    **dict.fromkeys(("COMP-5", "COMPUTATIONAL-5"), "COMP-5"),
}
"""Every spelling of a usage that can be read, with its usual name."""

_SIGN = re.compile(r" (?:SIGN (?:IS )?)?(?P<end>LEADING|TRAILING)(?P<separate> SEPARATE(?: CHARACTER)?)?")
_CLAUSE = re.compile(r"(?:PIC(?:TURE)? (?:IS )?)?(?P<symbols>\S+?)(?: (?:USAGE (?:IS )?)?(?P<usage>.+?))?\.?")
_REPEATED = re.compile(r"([X9])\(0*([1-9][0-9]{0,3})\)")
_NUMBER = re.compile(r"(?P<sign>S?)(?P<whole>9*)(?:V(?P<decimals>9*))?")


def kind_of(picture: str, size: int | None = None) -> Text | Number:
    """Return the kind for a picture. Raises LayoutError.

    `size` is the number of bytes of a binary number, if that is not the usual one.
    """
    words = " ".join(picture.upper().split())
    if misplaced := re.search("|".join(NOT_IN_A_LAYOUT), words):
        raise LayoutError(NOT_IN_A_LAYOUT[misplaced[0]])
    sign = _SIGN.search(words)
    clause = _CLAUSE.fullmatch(_SIGN.sub("", words, count=1))
    if not clause:
        raise _unknown_picture(picture)
    symbols = _REPEATED.sub(lambda repeated: repeated[1] * int(repeated[2]), clause["symbols"])
    usage = USAGES.get(clause["usage"] or "DISPLAY")
    is_text = re.fullmatch("[X9]*X[X9]*", symbols) and usage == "DISPLAY"
    number = _NUMBER.fullmatch(symbols) if usage and "9" in symbols else None
    if not is_text and not number:
        raise _unknown_picture(picture)
    if sign and not (symbols.startswith("S") and usage == "DISPLAY"):
        raise LayoutError(f"SIGN goes only with a picture that starts with S and has no COMP. Correct {picture!r}.")
    if size and usage not in ("COMP", "COMP-5"):
        raise LayoutError(f'bytes goes only with a binary picture, such as "9(2) COMP". Found {picture!r}.')
    if not number:
        return Text(len(symbols))

    digits = symbols.count("9")
    if digits > MOST_DIGITS:
        raise LayoutError(
            f"the picture {picture!r} has {digits} digits, and a number may have {MOST_DIGITS}."
            f' For an identifier, write "X({digits})" with kind = "digits".'
        )
    return _number_kind(number, usage, sign, size)


def _number_kind(number: re.Match[str], usage: str | None, sign: re.Match[str] | None, size: int | None) -> Number:
    """Return the kind for a valid numeric picture, given its matches of `_NUMBER` and `_SIGN`."""
    whole = len(number["whole"])
    decimals = len(number["decimals"] or "")
    signed = bool(number["sign"])
    if usage == "COMP-3":
        return Packed(whole, decimals, signed=signed)
    if usage != "DISPLAY":
        return Binary(whole, decimals, signed=signed, width=size or 0, whole_range=usage == "COMP-5")
    if sign and sign["separate"]:
        return SeparateSign(whole, decimals, leading=sign["end"] == "LEADING")
    if sign and sign["end"] == "LEADING":
        return LeadingSign(whole, decimals)
    return Number(whole, decimals, signed=signed)


def _unknown_picture(picture: str) -> LayoutError:
    return LayoutError(
        f"the picture {picture!r} is unknown. Write text as X(n), and a number with 9, S and V, such as S9(11)V99."
        " A number may be followed by COMP-3, COMP, COMP-5, or a clause such as SIGN LEADING SEPARATE."
    )
