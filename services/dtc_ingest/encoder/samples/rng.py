"""Seeded random numbers, and the made-up securities and banks that samples use."""

from collections.abc import Sequence
from functools import cache
from random import Random
from typing import NamedTuple, TypeVar

from stdnum import cusip
from stdnum.us import rtn

T = TypeVar("T")

SECURITIES = 5003
"""The number of made-up securities. It is a prime, so that any stride visits every one of them."""
FACTOR_ONE = 10**12

_CUSIP_CHARACTERS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # The standard avoids I and O.


class Rng:
    """A seeded random generator.

    It uses only `Random.random`, which is fast, and is the only method whose results Python keeps across versions.
    """

    def __init__(self, *seed: object) -> None:
        self._random = Random(" ".join(map(str, seed))).random

    def below(self, limit: int) -> int:
        return int(self._random() * limit)

    def one_in(self, times: int) -> bool:
        return self._random() * times < 1

    def pick(self, choices: Sequence[T]) -> T:
        return choices[int(self._random() * len(choices))]

    def magnitude(self, fewest: int, most: int) -> int:
        """Return a number of `fewest` to `most` digits. Each length is equally likely, as with real amounts."""
        return int(10 ** (fewest - 1 + self._random() * (most - fewest + 1)))


class SampleSecurity(NamedTuple):
    cusip: str
    factor: int
    """The factor before this month's payment, with 12 implied decimals."""
    next_factor: int
    """The factor after this month's payment, with 12 implied decimals."""
    coupon: int
    """The coupon in percent, with 3 implied decimals."""


@cache
def security(number: int) -> SampleSecurity:
    """Return the made-up security with this number, which is the same in every sample."""
    rng = Rng("security", number)
    stem = f"{rng.below(1000):03}" + "".join(rng.pick(_CUSIP_CHARACTERS) for _ in range(5))
    factor = FACTOR_ONE // 50 + rng.below(FACTOR_ONE - FACTOR_ONE // 50)
    paid_down = rng.below(factor // 30)
    coupon = 1500 + 125 * rng.below(48)
    return SampleSecurity(stem + cusip.calc_check_digit(stem), factor, factor - paid_down, coupon)


def routing_number(rng: Rng) -> str:
    stem = f"{1 + rng.below(12):02}{rng.below(10**6):06}"
    return stem + rtn.calc_check_digit(stem)


def decimal(units: int, decimals: int) -> str:
    """Return the decimal string for a number that is given without its point."""
    digits = str(abs(units)).zfill(decimals + 1)
    sign = "-" if units < 0 else ""
    return f"{sign}{digits[:-decimals]}.{digits[-decimals:]}"
