"""Which field a heading names, and which field it only nearly names.

Only an exact name gives a field. The looser tests here never send a value: they choose what an error suggests, or say
that a further word above a heading does not change its meaning.
"""

import re
from collections.abc import Collection
from difflib import get_close_matches

from dtc_ingest.dtc.layout import Field, Layout
from dtc_ingest.encoder.rates.units import without_units
from dtc_ingest.encoder.values.marks import without_marks
from dtc_ingest.errors import UserError
from dtc_ingest.tables.table import normalized


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NEUTRAL = _word_set(
    "a amount and annual annum bond cash certificate class current cusip data date deal detail distribution factor for"
    " id identification identifier info information month monthly no note number of optional p paid pay payment per"
    " period rate required security summary the this tranche"
)
"""The words under which trustees group their columns, and that leave the meaning of any heading as it is."""
_EARLIER = _word_set("beg begin beginning last opening prev previous prior starting")
_LATER = _word_set("closing end ending new")
_CORRECTED = _word_set("adjusted amended corrected restated revised updated")
_CONTRARY = (_EARLIER | _CORRECTED) | _word_set(
    "cumulative draft estimated initial next old original preliminary projected superseded unpaid ytd"
)
"""The words that say that a column holds some other value than the one for this payment."""
_OWN_WORDS = {"previous_factor": _EARLIER, "current_factor": _LATER}

_LIKELY_WORDING = {
    "previous_factor": rf"(?=.*\b(factor|fctr)).*\b({'|'.join(sorted(_EARLIER))})\b",
    "current_factor": r"(?!.*\b(principal|interest|loss)).*\b(factor|fctr)",
    "deferred_interest": r".*\b(deferred|accret)",
    "interest_shortfall": r".*\bshortfall",
    "realized_loss_per_dollar": r".*\bloss",
    "realized_gain_per_dollar": r".*\bgain",
    "coupon_rate": r".*\b(coupon|cpn|(pass ?thr\w+|certificate|note|bond|current|annual) rate)\b|rate$",
    "total_principal": r"(?=.*\btotal).*\bprin",
    "total_interest": r"(?=.*\btotal).*\bint(erest)?\b",
    "principal_cash_rate": r"(?!.*\b(balance|face|total|loss|type)).*\b(prin|paydown$)",
    "interest_cash_rate": r"(?!.*\b(balance|total|shortfall|deferred|type|coupon)).*\bint(erest)?\b",
    "payable_date": r".*\b(pay\w*|distribution) date",
}
"""Patterns for the headings that trustees use, and that are far from the field's name. The first wins."""
_LEAST_LIKENESS = 0.7
_LONGEST_WORDING = 200
_LONGEST_SPELLING = 60


def given_fields(layout: Layout) -> dict[str, Field]:
    """Return the fields whose values a person gives, by key. They are the fields that an event publishes."""
    return {key: field for key, field in layout.keyed.items() if layout.published_key(key)}


def spelling(heading: str) -> str:
    """Return the form in which headings are compared. "Rate per $1,000" and "rate_per_1000" have the same one."""
    return normalized(heading).replace("$", "").replace(",", "")


def words_of(text: str) -> list[str]:
    """Return the words in lower case and in the singular, without footnote marks and units."""
    words = re.findall(r"[^\W_]+", without_units(without_marks(text)).casefold())
    return [re.sub(r"(?<=[^su])s$", "", word) for word in words]


def is_contrary(text: str) -> bool:
    """Tell whether the text has a word, such as "Previous" or "Estimated", that changes a heading's meaning."""
    return not _CONTRARY.isdisjoint(words_of(text))


def is_qualifier(text: str) -> bool:
    """Tell whether the text does nothing but qualify a heading, as "Previous month" does."""
    return is_contrary(text) and set(words_of(text)) <= _CONTRARY | _NEUTRAL


def is_correction(text: str) -> bool:
    """Tell whether the text has a word such as "Revised" or "Corrected"."""
    return not _CORRECTED.isdisjoint(words_of(text))


class FieldNames:
    """The names of a layout's fields. A field is named by its event key, or by its name in DTC's guide."""

    def __init__(self, layout: Layout) -> None:
        self.fields = given_fields(layout)
        self._keys = {spelling(name): key for key, field in self.fields.items() for name in (field.name, key)}

    def key_of(self, name: str) -> str | None:
        return self._keys.get(spelling(name))

    def require_key(self, name: str, given_in: str) -> str:
        """Return the key of the field with this name. Raises UserError, naming `given_in`, if there is none."""
        if key := self.key_of(name):
            return key
        raise UserError(
            f"{given_in}: {name!r} is not a field of this record. These are: {', '.join(self.fields)}.", status=2
        )

    def keeps_meaning(self, text: str, key: str) -> bool:
        """Tell whether a column still gives this field with this text above or below its heading."""
        own = {*words_of(key), *words_of(self.fields[key].name), *_OWN_WORDS.get(key, ())}
        return set(words_of(text)) <= _NEUTRAL | own

    def nearest_key(self, heading: str, among: Collection[str]) -> str | None:
        """Return the key among these that the heading most nearly names, by its wording or else by its spelling."""
        wording = " ".join(words_of(heading[:_LONGEST_WORDING]))
        for key, pattern in _LIKELY_WORDING.items():
            if key in among and re.match(pattern, wording):
                return key
        names = [name for name, key in self._keys.items() if key in among]
        closest = get_close_matches(spelling(without_marks(heading))[:_LONGEST_SPELLING], names, 1, _LEAST_LIKENESS)
        return self._keys[closest[0]] if closest else None
