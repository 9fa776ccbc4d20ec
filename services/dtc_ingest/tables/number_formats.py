"""What a workbook's number format makes a person see in a cell.

A format has up to four sections, for positive numbers, negative numbers, zero and text. Most only choose how many
decimals are shown, and then the stored value stands. But a format can also hide a value, divide it by 1,000, change
its sign, or add a unit or a footnote mark. Such a cell is disguised: the stored value may not be what was meant.
"""

import operator
import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from dtc_ingest.tables.table import Cell, DisguisedCell, Percent, excerpt

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | \\(?P<escaped>.) | \[\$(?P<currency>[^]-]*)[^]]*]
    | \[(?P<comparison><=|>=|<>|<|>|=)\s*(?P<bound>-?[0-9]*\.?[0-9]+)]
    | \[(?P<colour>[^]]*)]
    | (?P<padding>[_*].)
    | (?P<code>General | E[-+] | /[0-9]* | [0#?.,%@dmyhs])
    | (?P<separator>;)
    | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = re.compile(r"[0#?]|general")
_DIVIDING_COMMA = re.compile(r"[0#?.],+(?![0#?,])")
"""A pattern for a comma with no digit after it, which shows the number in thousands."""
_NO_MEANING = re.compile(r"US ?\$|USD|[$+%\s]")
_MINUS = ("-", "\u2212", "()")
_SPELLINGS_OF_ZERO = "-\u2013\u2014.0"
_LARGEST_FOOTNOTE = 99
_SECTIONS_FOR_NUMBERS = 3
_MOST_SECTIONS = 4


@dataclass
class _Section:
    codes: str = ""
    """The codes that stand for the value itself, such as `#,##0.00` or `yyyymmdd`, in lower case."""
    literal: str = ""
    """The text that is shown whatever the value is."""
    colour: str = ""
    condition: tuple[str, Decimal] | None = None


def shown_number(number: Decimal, number_format: str) -> Cell:
    """Return the cell that a person sees when a number has this format."""
    sections = [section for section in _sections(number_format)[:_SECTIONS_FOR_NUMBERS] if "@" not in section.codes]
    if not sections:
        return number
    section = _section_for(number, sections)
    cell = _with_percent_or_zeros(number, section)
    if disguise := _disguise(number, section, has_automatic_sign=section is sections[0]):
        return DisguisedCell(cell, f"The cell holds {number:f}, and its number format {number_format!r} {disguise}.")
    return cell


def shown_date(day: date, number_format: str) -> Cell:
    """Return the date, as a disguised cell if its format shows no day.

    A spreadsheet takes "Dec-26" for the first of December, and then shows it with no day.
    """
    codes = _sections(number_format)[0].codes
    if "d" in codes or codes == "general":
        return day
    return DisguisedCell(day, f"The cell holds {day:%Y-%m-%d}, and its number format {number_format!r} shows no day.")


def shown_text(text: str, number_format: str) -> Cell:
    """Return the text, as a disguised cell if its format hides it or adds to it."""
    sections = _sections(number_format)
    section = sections[-1]
    is_for_text = len(sections) == _MOST_SECTIONS or "@" in section.codes
    shows_it_alone = section.codes in ("@", "general") and not section.literal.strip()
    if not text or not is_for_text or shows_it_alone:
        return text
    cause = f"The cell holds {excerpt(text)!r}, and its number format {number_format!r} shows something else."
    return DisguisedCell(text, cause)


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    sections = [_Section()]
    for token in _TOKEN.finditer(number_format or "General"):
        section = sections[-1]
        if token["separator"]:
            sections.append(_Section())
        elif token["code"]:
            section.codes += token["code"].lower()
        elif token["comparison"]:
            section.condition = (token["comparison"], Decimal(token["bound"]))
        elif token["colour"]:
            section.colour = token["colour"].lower()
        else:
            section.literal += token["quoted"] or token["escaped"] or token["currency"] or token["bare"] or ""
    return sections


def _section_for(number: Decimal, sections: list[_Section]) -> _Section:
    """Return the section that formats this number. The last section takes every number that no earlier one does."""
    zero = Decimal(0)
    usual_conditions = [(">=", zero)] if len(sections) == 2 else [(">", zero), ("<", zero)]
    for section, usual_condition in zip(sections[:-1], usual_conditions, strict=False):
        comparison, bound = section.condition or usual_condition
        if _COMPARISONS[comparison](number, bound):
            return section
    return sections[-1]


def _with_percent_or_zeros(number: Decimal, section: _Section) -> Cell:
    """Return the number as a percentage, or as text with leading zeros, if the section shows it so."""
    if "%" in section.codes:
        return Percent(number)
    if "%" in section.literal:  # A quoted percent sign multiplies nothing, so 5.25 is shown as 5.25%.
        return Percent(number.scaleb(-2))
    shows_leading_zeros = len(section.codes) > 1 and not section.codes.strip("0")
    if shows_leading_zeros and number == int(number):
        return f"{int(number):0{len(section.codes)}}"
    return number


def _disguise(number: Decimal, section: _Section, has_automatic_sign: bool) -> str | None:
    """Return the words for how the section shows the number as something else. None if it does not."""
    added = _NO_MEANING.sub("", section.literal)
    if number == 0 and not added.strip(_SPELLINGS_OF_ZERO):
        return None
    if section.colour == "white" or not _DIGITS.search(section.codes):
        return "hides it"
    if _DIVIDING_COMMA.search(section.codes):
        return "shows it in thousands or millions"
    if (section.codes + section.literal).count("%") > 1:
        return "has two percent signs"
    if number < 0 and added in _MINUS:
        is_like_a_footnote = added == "()" and "." not in section.codes and number >= -_LARGEST_FOOTNOTE
        return "shows it like a footnote mark" if is_like_a_footnote else None
    if added:
        return f"adds {section.literal.strip()!r}"
    if number < 0 and not has_automatic_sign and section.colour != "red":
        return "drops its sign"
    return None
