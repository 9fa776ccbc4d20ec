"""Turns COBOL's names into an event's keys, and the names of level 88 into `values`."""

import re
from collections import Counter
from collections.abc import Sequence

from dtc_ingest.dtc.copybook.entries import FILLER, ConditionName
from dtc_ingest.dtc.copybook.source import Word
from dtc_ingest.dtc.copybook.storage import Placed
from dtc_ingest.dtc.fields import Number, Text
from dtc_ingest.dtc.layout_file.document import LONGEST_KEY
from dtc_ingest.dtc.layout_file.fields import EVENT_KEYS

_TAG = re.compile(r":[^:]*:|\([^)]*\)")
_SPECIAL = re.compile(r"[A-Z-]+|['\"]?(0{4,}|9{4,})['\"]?")
"""A pattern for a figurative constant such as ZEROS, or a run of zeros or nines."""
_MOST_IN_A_RANGE = 100
_ALPHABETS = ("0123456789", "ABCDEFGHI", "JKLMNOPQR", "STUVWXYZ")
"""The runs of characters that have no gap in either ASCII or EBCDIC."""


def as_key(name: str) -> str:
    """Return a COBOL name as a key: `DP-PAY-DATE` becomes `dp_pay_date`. A tag for `COPY ... REPLACING` is dropped."""
    words = re.findall("[a-z0-9]+", _TAG.sub("-", name).lower()) or re.findall("[a-z0-9]+", name.lower())
    key = "_".join(words)
    return key if key[:1].isalpha() else f"dtc_{key}"


def keys_for(fields: Sequence[Placed]) -> list[str]:
    """Return a different key for each field. A name that several items share gets its group's name before it."""
    uses = Counter(as_key(item.name) for item in {field.item for field in fields})
    keys: dict[str, None] = {}
    for field in fields:
        name = as_key(field.item.name)
        named_groups = [group.name for group in field.groups if group.name != FILLER]
        if uses[name] > 1 and named_groups:
            name = f"{as_key(named_groups[-1])}_{name}"
        is_numeric_cusip = name == "cusip" and not field.storage.picture.startswith("X")
        if name in EVENT_KEYS or is_numeric_cusip:
            name = f"dtc_{name}"
        ending = "".join(f"_{subscript}" for subscript in field.subscripts)
        key = _ending_in(name, ending)
        while key in keys:
            ending += f"_at_{field.position}"
            key = _ending_in(name, ending)
        keys[key] = None
    return list(keys)


def _ending_in(name: str, ending: str) -> str:
    """Return the name with this ending, and shorten the name if the key would be too long."""
    return name[: LONGEST_KEY - len(ending)] + ending


def values_for(conditions: Sequence[ConditionName], kind: Text | Number) -> dict[str, str] | None:
    """Map each code to the name of the narrowest condition that has it. Return None if they are no list of codes.

    Conditions such as `88 NO-DATE VALUE ZEROS` name one special value of an amount or a date, and so are no such list.
    """
    has_code = any(not _SPECIAL.fullmatch(first.text) for condition in conditions for first, _ in condition.ranges)
    if not has_code or (isinstance(kind, Number) and kind.decimals):
        return None
    named: list[tuple[list[str], str]] = []
    for condition in conditions:
        codes = []
        for first, last in condition.ranges:
            found = _codes(first, last, kind)
            if found is None:
                return None
            codes += found
        named.append((codes, as_key(condition.name)))
    values = {code: "" for codes, _ in named for code in codes}
    narrowest_first = sorted(named, key=lambda condition: len(condition[0]))
    for codes, name in narrowest_first:
        values |= {code: name for code in codes if not values[code]}
    return values


def _codes(first: Word, last: Word, kind: Text | Number) -> list[str] | None:
    """Return the codes from one value to another, or None if they cannot be listed."""
    if first is last and first.text.startswith(("HIGH-VALUE", "LOW-VALUE")):
        return []  # High-values and low-values are published as null anyway.
    low = _code(first, kind)
    high = _code(last, kind)
    if low is None or high is None:
        return None
    if low == high:
        return [low]
    if isinstance(kind, Number):
        numbers = range(int(low), int(high) + 1)
        return list(map(str, numbers)) if 0 < len(numbers) <= _MOST_IN_A_RANGE else None
    if kind.width != 1 or low > high:
        return None
    for alphabet in _ALPHABETS:
        if low in alphabet and high in alphabet:
            return list(alphabet[alphabet.index(low) : alphabet.index(high) + 1])
    return None


def _code(value: Word, kind: Text | Number) -> str | None:
    """Return a COBOL value as a code for `values`, or None if the field cannot hold it as one."""
    text = value.text
    if text.startswith("ZERO"):
        text = "0" * kind.width
    elif text.startswith("SPACE"):
        text = " "
    elif text[0] in "'\"":
        quote = text[0]
        unquoted = text[1:-1].replace(2 * quote, quote)
        text = unquoted.rstrip(" ") or " "
    elif text[0].isalpha():
        return None
    if isinstance(kind, Number):
        is_whole = re.fullmatch(r"\+?[0-9]{1,18}", text)
        return str(int(text)) if is_whole and kind.holds(int(text)) else None
    fits = len(text) <= kind.width and text.isascii() and text.isprintable()
    return text if fits else None
