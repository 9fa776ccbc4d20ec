"""Points out what is valid in a rate file but unlikely. A note is for a person: no event carries one."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dtc_ingest.events import BusinessEvent, RateAnnouncement

# Floats serve here: each comparison has a tolerance or is between numbers of at most 14 digits, and none is published.
_RATE_TOLERANCE = 0.01 / 1000
"""The amount by which a rate may be off: a cent on 1,000 of face value."""
_MOST_ACCRETION = 1.25
"""The most by which accrued interest is believed to multiply a factor in one payment."""
_MOST_ACCRETED_FACTOR = 10
_PAYS_DOWN = (None, "pass_through", "final")
"""The distribution types whose principal lowers the factor.

A call pays some holders in full and leaves the factor alone, and a notional class is paid no principal.
"""
_NOT_VALUES = (*BusinessEvent.__struct_fields__, "user_reference")
_values = attrgetter(*(key for key in RateAnnouncement.__struct_fields__ if key not in _NOT_VALUES))
_CUSIP_LENGTH = 9
LOWEST_LIKELY_COUPON = 0.2
"""The coupon, in percent, below which it may have been given as a fraction: 0.0525 for 5.25%."""


@dataclass(frozen=True)
class Note:
    kind: str
    """One of `factor_above_one`, `factor_rose`, `principal_rate`, `distant_date` and `conflicting_values`."""
    record_number: int
    cusip: str
    field: str
    message: str
    earlier: int | None = None
    """The number of the other record, for `conflicting_values`."""


class _Doubt(NamedTuple):
    kind: str
    field: str
    message: str


class Reviewer:
    """Reviews the announcements of one transmission. Pay dates are reviewed only if `today` is given."""

    def __init__(self, today: date | None) -> None:
        self._today = today
        self._seen = array("q")
        """Three integers for each record: its number, a hash of its CUSIP and date, and a hash of its values."""
        self._cusips = bytearray()

    def review(self, events: Iterable[object]) -> Iterator[Note]:
        """Yield the notes that single records give."""
        for event in events:
            if not isinstance(event, RateAnnouncement):
                continue
            key = "payable_date" if event.payable_date else "redemption_date"
            day = event.payable_date or event.redemption_date
            self._seen.extend((event.record_number, hash((event.cusip, day)), hash(_values(event))))
            self._cusips += event.cusip.encode()
            if day and self._today and _over_a_year_apart(day, self._today):
                message = f"The pay date {day} is over a year {'ago' if day < self._today else 'away'}."
                yield Note("distant_date", event.record_number, event.cusip, key, message)
            if doubt := _first_doubt(event):
                yield Note(doubt.kind, event.record_number, event.cusip, doubt.field, doubt.message)

    def conflicts(self) -> Iterator[Note]:
        """After `review`, yield a note for each record that differs from the previous one with its CUSIP and date."""
        numbers, keys, values = np.array(self._seen, np.int64).reshape(-1, 3).T
        order = np.argsort(keys, kind="stable")
        earlier = order[:-1]
        later = order[1:]
        differs = (keys[earlier] == keys[later]) & (values[earlier] != values[later])
        for second, first in sorted(zip(later[differs].tolist(), earlier[differs].tolist(), strict=True)):
            cusip = self._cusips[second * _CUSIP_LENGTH : (second + 1) * _CUSIP_LENGTH].decode()
            message = "This CUSIP and date come twice, with different values."
            yield Note("conflicting_values", int(numbers[second]), cusip, "cusip", message, int(numbers[first]))


def has_coupon_as_fraction(event: RateAnnouncement) -> bool:
    """Tell whether the record pays about 100 times the interest that its coupon gives."""
    coupon = float(event.coupon_rate or 0)
    if not 0 < coupon < LOWEST_LIKELY_COUPON:
        return False
    factor = float(event.previous_factor or event.current_factor or 0)
    interest_per_1000 = 1000 * factor * coupon / 100 * (event.accrual_days or 30) / 360
    return 80 * interest_per_1000 < float(event.interest_cash_rate or 0) < 120 * interest_per_1000


def _over_a_year_apart(one: date, other: date) -> bool:
    first, last = sorted((one, other))
    return (last.year - 1, last.month, last.day) > (first.year, first.month, first.day)


def _first_doubt(event: RateAnnouncement) -> _Doubt | None:
    """Return the first doubt about a record's factors and principal.

    Only one is returned, because a wrong factor would also fail the later checks.
    """
    if not event.current_factor:
        return None
    factor = float(event.current_factor)
    previous = float(event.previous_factor) if event.previous_factor else None
    principal = float(event.principal_cash_rate or 0)
    paid_down = previous is not None and principal > 0 and _rate_fits_change(principal, previous - factor)
    if factor <= 1 and paid_down:
        return None

    is_explained = paid_down or _accretes(event, factor, previous)
    shown = _without_trailing_zeros(event.current_factor)
    if factor >= _MOST_ACCRETED_FACTOR or (factor > 1 and not is_explained):
        as_fraction = _without_trailing_zeros(f"{factor / 100:.14f}")
        hint = f" For {shown}%, write {as_fraction}." if factor >= 2 else ""
        message = f"The factor {shown} is above 1, and nothing explains it.{hint}"
        return _Doubt("factor_above_one", "current_factor", message)
    if previous is not None and previous >= _MOST_ACCRETED_FACTOR:
        message = (
            f"The previous factor {_without_trailing_zeros(event.previous_factor)} is far above 1. Is it in percent?"
        )
        return _Doubt("factor_above_one", "previous_factor", message)
    if previous is None or is_explained:
        return None

    change = f"from {_without_trailing_zeros(event.previous_factor)} to {shown}"
    if factor > previous:
        message = f"The factor rises {change}, and no accrued interest or gain explains it."
        return _Doubt("factor_rose", "current_factor", message)
    has_loss = bool(float(event.realized_loss_per_dollar or 0))
    if principal and event.distribution_type in _PAYS_DOWN and not has_loss:
        expected = _without_trailing_zeros(f"{(previous - factor) * 1000:.6f}")
        message = (
            f"The factor goes {change}, which is {expected} per 1,000. The principal rate"
            f" {_without_trailing_zeros(event.principal_cash_rate)} fits that neither per 1 nor per 1,000."
        )
        return _Doubt("principal_rate", "principal_cash_rate", message)
    return None


def _rate_fits_change(rate: float, change: float) -> bool:
    """Tell whether a rate, taken per 1 or per 1,000, equals a change in the factor."""
    return abs(rate - change) <= _RATE_TOLERANCE or abs(rate / 1000 - change) <= _RATE_TOLERANCE


def _accretes(event: RateAnnouncement, factor: float, previous: float | None) -> bool:
    """Tell whether the record shows interest or a gain added to principal, as in an accrual (Z) class."""
    if previous is not None and factor > previous * _MOST_ACCRETION:
        return False
    stated = (event.deferred_interest, event.negative_amortization_per_dollar, event.realized_gain_per_dollar)
    if any(float(amount or 0) for amount in stated):
        return True
    if previous is None or factor <= previous or float(event.principal_cash_rate or 0):
        return False
    # Many trustees state no deferred interest: the factor simply grows by the interest, or by the coupon.
    if interest := float(event.interest_cash_rate or 0):
        return _rate_fits_change(interest, factor - previous)
    coupon = float(event.coupon_rate or 0) / 100
    most_days = (event.accrual_days or 31) + 1
    return factor - previous <= previous * coupon * most_days / 360


def _without_trailing_zeros(number: str | None) -> str:
    return (number or "").rstrip("0").rstrip(".")
