"""The units that a table states in its headings, titles and footnotes, and the units in which DTC takes each field."""

import re
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Unit:
    name: str
    worth: Decimal
    """The value of a printed 1 in this unit: 0.001 for "per 1,000", and 1,000 for "in thousands"."""
    is_rate: bool = True
    """Whether the unit is a share of the face value. Any other unit counts dollars."""


PER_1 = Unit("per 1", Decimal(1))
PERCENT = Unit("in percent", Decimal("0.01"))
PER_1000 = Unit("per 1,000", Decimal("0.001"))
DOLLARS = Unit("in dollars", Decimal(1), is_rate=False)

_PER = r"(?:\bper\b|/)\s*(?:US)?[$D]?\s*"
_OF_FACE = r"(?:\s+(?:of|original|orig\b\.?|initial|face|par|value|amount|denomination|principal (?=amount|balance)))*"
_SPELLINGS = {
    PER_1000: rf"{_PER}(?:1[,.' ]?000(?:\.0+)?|1?k|thousand|mille|m)\b(?![,.]?\d){_OF_FACE}|\u2030|\bx ?1,?000\b",
    PERCENT: (
        rf"{_PER}(?:100(?:\.0+)?|hundred|cent)\b(?![,.]?\d){_OF_FACE}"
        r"|(?<!\d)%|\b(?:in )?(?:percent(?:age)?|pct)\b"
    ),
    PER_1: rf"\bper\b\s*\$?\s*(?:1(?:\.0+)?|dollar)\b(?![,. ]?\d){_OF_FACE}|\b(?:as an? |in )?(?:decimal|fraction)s?\b",
    Unit("in basis points", Decimal("0.0001")): r"\b(?:in )?(?:bps?|basis points?)\b",
    Unit("in thousands", Decimal(1000), is_rate=False): r"\b(?:in )?thousands\b|(?<![\d,.])'?000(?:'?s)?\b|\$ ?k\b",
    Unit("in millions", Decimal(10**6), is_rate=False): r"\b(?:in )?millions\b|\$ ?mm\b",
}
_PATTERNS = {unit: re.compile(pattern, re.IGNORECASE) for unit, pattern in _SPELLINGS.items()}
_CURRENCY = re.compile(r"\b(?:in )?(?:USD|(?:US )?dollars)\b|(?:\bin )?(?:US)?\$", re.IGNORECASE)
_EMPTY_BRACKETS = re.compile(r"[(\[]\s*[)\]]")
_CLAUSE_END = re.compile(r"[;\n]|[.,] |(?<=[0-9%]) and ")

_CASH_RATES = ("principal_cash_rate", "interest_cash_rate", "deferred_interest", "interest_shortfall")


def unit_of_field(key: str) -> Unit | None:
    """Return the unit in which DTC takes this field. None if it has no unit."""
    if key.endswith(("_factor", "_per_dollar")):
        return PER_1
    if key == "coupon_rate":
        return PERCENT
    if key in _CASH_RATES:
        return PER_1000
    if key in ("total_principal", "total_interest", "minimum_denomination"):
        return DOLLARS
    return None


def units_in(text: str) -> list[Unit]:
    return [unit for unit, pattern in _PATTERNS.items() if pattern.search(text)]


def without_units(text: str) -> str:
    for pattern in (*_PATTERNS.values(), _CURRENCY):
        text = pattern.sub(" ", text)
    return " ".join(_EMPTY_BRACKETS.sub(" ", text).split())


def units_said_of(key: str, prose: str) -> list[Unit]:
    """Find the units that a title or footnote gives to this field, as "Factors are per $1,000" does to a factor."""
    if unit_of_field(key) == DOLLARS:
        return [unit for unit in units_in(prose) if not unit.is_rate]
    if key.endswith("_factor"):
        subject = r"(?<!principal )(?<!interest )(?<!distribution )\bfactors?\b"
    elif key == "coupon_rate":
        subject = r"\bcoupons?\b|\bpass.through rates?\b"
    elif key in _CASH_RATES:
        subject = r"\bcash rates?\b"
    else:
        subject = r"\b(loss|gain)"
    clauses = [clause for clause in _CLAUSE_END.split(prose) if re.search(subject, clause, re.IGNORECASE)]
    return [unit for clause in clauses for unit in units_in(clause) if unit.is_rate]
