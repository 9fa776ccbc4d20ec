"""Invents the values of each built-in guide's records, as they stand in JSON. They cause no error and no warning."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

from dtc_ingest.dtc.functions.bma import DAY_COUNT, DISTRIBUTION
from dtc_ingest.encoder.samples.rng import (
    FACTOR_ONE,
    SECURITIES,
    Rng,
    SampleSecurity,
    decimal,
    routing_number,
    security,
)
from dtc_ingest.events import Environment

Values = dict[str, Any]

_ACCOUNTS = ("TRUST A/C", "CUSTODY", "PENSION FUND", "OMNIBUS", "FIRM INV", "SEG A/C", "INS GEN ACCT")
_ACCENTED_ACCOUNTS = ("CRÉDIT A/C", "MÜLLER TR", "FUNDAÇÃO", "PEÑA & CO")
_DISTRIBUTIONS = [name for name in DISTRIBUTION.codes.values() if name]
_DAY_COUNTS = list(DAY_COUNT.codes.values())
_DIVIDENDS = ("pass_through", "final", "notional_balance")


class FileValues:
    """The values that all records of one file share."""

    def __init__(self, rng: Rng, business_date: date, environment: Environment, accents: bool) -> None:
        self.environment = environment
        self.accounts = _ACCENTED_ACCOUNTS if accents else _ACCOUNTS
        self.reference_prefix = "É" if accents else "R"
        self.participant = f"{1 + rng.below(9999):08}"
        self.aba = routing_number(rng)
        self._first = rng.below(SECURITIES)
        self._stride = 1 + rng.below(SECURITIES - 1)

        @cache
        def day(offset: int) -> str:
            """Return the date so many days after the business date."""
            return (business_date + timedelta(days=offset)).isoformat()

        self.day = day

    def security(self, row: int) -> SampleSecurity:
        """Return a different security for each row, until all have been used."""
        return security((self._first + row * self._stride) % SECURITIES)

    def icm_header(self, row: int, rng: Rng) -> Values:
        return {
            "environment": self.environment,
            "user_reference": None if rng.one_in(10) else f"{self.reference_prefix}{(row + 1) % 10**5:05}",
            "addressee": rng.pick((self.participant, self.participant, "M" + self.participant[1:], None)),
        }


def _adjustment(file: FileValues, row: int, rng: Rng) -> Values:
    """Invent a CMOAD record: a trade that settled on last month's factor, and is adjusted to this month's."""
    bond = security(rng.below(SECURITIES))
    face = rng.magnitude(2, 5) * 1000
    # The price is in hundredths of a percent of face value.
    price = 9000 + rng.below(1500)
    side = rng.pick((1, -1))
    principal = side * (face * price * (bond.factor - bond.next_factor) // (100 * FACTOR_ONE))
    interest = 0 if rng.one_in(8) else principal * bond.coupon * (1 + rng.below(30)) // (360 * 100_000)
    delivered = -2 - rng.below(20)
    return {
        "participant": file.participant,
        "funds": "same_day",
        "cusip": bond.cusip,
        "entry": "adjustment" if rng.one_in(4) else "original",
        "payable_date": file.day(0),
        "principal_adjustment": decimal(principal, 2),
        "interest_adjustment": decimal(interest, 2),
        "total_adjustment": decimal(principal + interest, 2),
        "trade_quantity": face,
        "original_do_value": decimal(face * price * bond.factor // (100 * FACTOR_ONE), 2),
        "contra_participant": f"{10 + 37 * rng.below(250):08}",
        "delivery_date": file.day(delivered),
        "settlement_date": None if rng.one_in(20) else file.day(delivered + 1),
        "trade_factor": decimal(bond.factor, 12),
        "actual_factor": decimal(bond.next_factor, 12),
        "id_control_number": None if rng.one_in(3) else f"{rng.below(10**10):010}",
        "account_info_1": f"{rng.pick(file.accounts)} {rng.below(10**5):05}",
        "account_info_2": f"SUB {rng.below(1000):03}" if rng.one_in(4) else None,
        "delivery_order_id": f"{rng.below(10**6):06}-{1 + rng.below(3):02}",
    }


def _transfer(file: FileValues, rng: Rng, made: bool) -> Values:
    """Invent a MADMON record if the transfer was made, or else a MISMON record."""
    # The dates are counted in days from the business date.
    record = -8 - rng.below(20)
    issued = record - rng.below(2) if made else record + 1 + rng.below(4)
    return {
        "feedback": "output",
        "environment": file.environment,
        "reference_number": f"{rng.below(10**8):08}{rng.below(10**8):08}",
        "cusip_prefix": "00",
        "cusip": security(rng.below(SECURITIES)).cusip,
        "cusip_suffix": "0",
        "cutoff_date": file.day(record - 5) if made else None,
        "record_date": file.day(record),
        "issue_date": file.day(issued),
        "payable_date": None if rng.one_in(20) else file.day(record + 15),
        "deposit_date": file.day(record - 2 - rng.below(3)),
        "out_transfer_date": None if rng.one_in(10) else file.day(issued + 1 + rng.below(3)),
        "quantity": rng.magnitude(1, 7),
    }


def _payment_mode_change(file: FileValues, row: int, rng: Rng) -> Values:
    """Invent a CMOPTS record."""
    agent = 1000 + 53 * rng.below(160)
    side = rng.pick((1, -1))
    return {
        "transfer_agent_number": str(agent),
        "cusip": security(rng.below(SECURITIES)).cusip,
        "whole_shares": side * rng.magnitude(1, 8),
        "fractional_quantity": rng.pick((0, 0, side * rng.below(10**5), None)),
        "transfer_agent_id": None if rng.one_in(20) else f"{agent:08}",
    }


def _rates(bond: SampleSecurity, factor: int) -> Values:
    """Return the rates of a month's payment on 1,000 of face value that takes the bond to this factor."""
    return {
        "cusip": bond.cusip,
        "previous_factor": decimal(bond.factor, 12),
        "current_factor": decimal(factor, 12),
        "principal_cash_rate": decimal((bond.factor - factor) // 1000, 6),
        "interest_cash_rate": decimal(bond.factor * bond.coupon // (12 * 10**8), 6),
    }


def _rare_amount(rng: Rng, sign: int, decimals: int) -> str | None:
    """Return a small amount for one record in eight, and None for the others."""
    return decimal(sign * rng.magnitude(3, 6), decimals) if rng.one_in(8) else None


def _cmo_rate(file: FileValues, row: int, rng: Rng) -> Values:
    """Invent a CMR record."""
    bond = file.security(row)
    values = {
        **file.icm_header(row, rng),
        **_rates(bond, bond.factor - rng.below(bond.factor // 30)),
        "bank_aba": file.aba,
        "payable_date": file.day(rng.pick((5, 15, 20))),
        "deferred_interest": _rare_amount(rng, 1, 6),
        "coupon_rate": None if rng.one_in(6) else decimal(bond.coupon, 3),
        "interest_shortfall": _rare_amount(rng, -1, 6),
    }
    return values | {"previous_factor": None} if rng.one_in(10) else values


def _agent_rate(file: FileValues, row: int, rng: Rng) -> Values:
    """Invent a BMA record. The distribution types take turns."""
    bond = file.security(row)
    kind = _DISTRIBUTIONS[row % len(_DISTRIBUTIONS)]
    factor = 0 if kind in ("final", "full_redemption") else bond.factor - rng.below(bond.factor // 30)
    face = rng.magnitude(3, 5) * 1000
    due = rng.pick((5, 15, 20))
    days = rng.pick((30, 31))
    dividend = kind in _DIVIDENDS
    accrues = not rng.one_in(4)
    return {
        **file.icm_header(row, rng),
        **_rates(bond, factor),
        "distribution_type": kind,
        "payable_date": file.day(due) if dividend else None,
        "record_date": file.day(due - 10) if dividend else None,
        "redemption_date": None if dividend else file.day(due),
        "publication_date": None if dividend else file.day(due - 30),
        "accrual_start_date": file.day(due - days) if accrues else None,
        "accrual_end_date": file.day(due) if accrues else None,
        "accrual_days": days if accrues else None,
        "coupon_rate": decimal(bond.coupon * 10**5, 8),
        "day_count": rng.pick(_DAY_COUNTS),
        "dividend_per_share": _rare_amount(rng, 1, 6),
        "interest_shortfall": _rare_amount(rng, -1, 7),
        "realized_loss_per_dollar": _rare_amount(rng, -1, 8),
        "realized_gain_per_dollar": _rare_amount(rng, 1, 8),
        "negative_amortization_per_dollar": _rare_amount(rng, -1, 8),
        "minimum_denomination": rng.pick((1000, 5000, 25000)) if "lot" in kind else None,
        "total_principal": None if kind == "notional_balance" else decimal(face * (bond.factor - factor) // 10**10, 2),
        "total_interest": decimal(face * bond.factor * bond.coupon // (12 * 10**15), 2),
        "paying_agent_id": file.participant,
    }


class Generator(NamedTuple):
    """The way to invent one layout's records."""

    record: Callable[[FileValues, int, Rng], Values]
    serial_key: str = ""
    """The key that is set to tell copies of a record apart. Empty if records are never copied."""
    serial: Callable[[int], object] = str
    """A function that makes that key's value from a record's row."""


_USER_REFERENCE = "user_reference", lambda row: f"{row:06X}"
_REFERENCE_NUMBER = "reference_number", lambda row: f"{row:016}"

GENERATORS = {
    "CMRRTE": Generator(_cmo_rate, *_USER_REFERENCE),
    "BMADTL": Generator(_agent_rate, *_USER_REFERENCE),
    "CMOAD": Generator(_adjustment, "delivery_order_id", lambda row: f"{row % 10**6:06}-{10 + row // 10**6}"),
    "MADMON": Generator(lambda file, row, rng: _transfer(file, rng, made=True), *_REFERENCE_NUMBER),
    "MISMON": Generator(lambda file, row, rng: _transfer(file, rng, made=False), *_REFERENCE_NUMBER),
    "CMOPTS": Generator(_payment_mode_change, "whole_shares", lambda row: -row if row % 3 else row),
}
"""The generators, by the name of their layout. Any other layout gets its values from `defaults`."""
