"""BMA5 and BMA1: the revised rates and calls that a paying agent sends to DTC."""

from datetime import datetime
from functools import partial

import numpy as np

from dtc_ingest.dtc import icm
from dtc_ingest.dtc.calendar import NEW_YORK, SAME_DAY_SETTLEMENT
from dtc_ingest.dtc.fields import Choice, Column, Cusip, Date, Number, Text, Written
from dtc_ingest.dtc.fields.cells import BLANK, NINE, Mask, all_of, equals, is_blank
from dtc_ingest.dtc.fields.dates import actual_days, days_30_360
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Check, Columns, Field, Guide, Layout, filler, shape
from dtc_ingest.events import RateAnnouncement

# In this guide, a field full of nines has no value.
number = partial(Number, nines=True)
written = partial(Written, nines=True)
day = partial(Date, nines=True)

DISTRIBUTION = Choice(
    {
        "1": "random_lot_call",
        "2": "put_and_random_lot_call",
        "3": "pass_through",
        "4": "final",
        "5": "full_redemption",
        "6": "notional_balance",
        "7": "sinking_fund",
    }
)
DAY_COUNT = Choice({"1": "30/360", "2": "actual/360", "3": "actual/365", "4": "actual/366", "9": None})

# fmt: off
FIELDS = (
    *icm.header(),
    Field( 27, Cusip(),       "cusip",                            "CUSIP",                "GAAF", required=True),
    Field( 36, day(),         "payable_date",                     "Payment date",                 "BACT 9AAA"),
    Field( 44, DISTRIBUTION,  "distribution_type",                "Principal distribution type",  required=True),
    Field( 45, day(),         "redemption_date",                  "Maturity or redemption date",  "BAB1 9AAA"),
    Field( 53, day(),         "record_date",                      "Record date",                  "BABQ 9AAA"),
    Field( 61, day(),         "publication_date",                 "Publication date",             "BAB2 9AAA"),
    Field( 69, day(),         "accrual_start_date",               "Accrual beginning date",       "FAAW 9AAA"),
    Field( 77, day(),         "accrual_end_date",                 "Accrual end date",             "FAAX 9AAA"),
    Field( 85, number(3),     "accrual_days",                     "Accrual period",               "BACW 9AAA"),
    Field( 88, number(2, 8),  "coupon_rate",                      "Pass-through interest rate",   "FAAP 9AAA"),
    Field( 98, DAY_COUNT,     "day_count",                        "Interest calculation type",    "FAAQ 9AAA"),
    Field( 99, number(5, 6),  "interest_cash_rate",               "Interest rate per 1000",       "FAAR 9AAA"),
    Field(110, number(5, 6),  "dividend_per_share",               "Dividend rate per share",      "DACL 9AAA"),
    Field(121, number(5, 6),  "principal_cash_rate",              "Principal rate per 1000",      "FAAS 9AAA"),
    Field(132, written(11),   "interest_shortfall",               "Interest shortfall",           "FAAV 9AAA"),
    Field(143, written(11),   "realized_loss_per_dollar",         "Realized loss per dollar",     "FAAZ 9AAA"),
    Field(154, written(11),   "realized_gain_per_dollar",         "Realized gain per dollar",     "FAA1 9AAA"),
    Field(165, written(11),   "negative_amortization_per_dollar", "Negative amortization",        "FAAY 9AAA"),
    Field(176, number(2, 12), "previous_factor",                  "Beginning pay factor",         "FAAU 9AAA"),
    Field(190, number(2, 12), "current_factor",                   "Ending pay factor",            "FAAT 9AAA"),
    Field(204, number(11),    "minimum_denomination",             "Minimum denomination",         "DABR 9AAA"),
    Field(215, number(13, 2), "total_principal",                  "Total principal distribution", "FAA2 9AAA"),
    Field(230, number(13, 2), "total_interest",                   "Total interest distribution",  "FAA3 9AAA"),
    Field(245, Text(8),       "paying_agent_id",                  "Paying agent id",              required=True),
    filler(253, 223),
)
# fmt: on

_DIVIDEND_DATES = ("payable_date", "record_date")
_REDEMPTION_DATES = ("redemption_date", "publication_date")
_TYPE_AND_DATES = ("distribution_type", *_DIVIDEND_DATES, *_REDEMPTION_DATES)
_ACCRUAL = ("accrual_start_date", "accrual_end_date", "accrual_days")
_FACTOR_MOVERS = ("realized_loss_per_dollar", "realized_gain_per_dollar", "negative_amortization_per_dollar")
"""The amounts besides principal that change the factor."""
_DIVIDEND_TYPES = "346"
_PAYDOWN_TYPES = "34"
_RATE_TOLERANCE = 1_000_000
"""A difference of 0.001 in the principal rate, in units of 1e-9."""


def _is_type(distribution: Column, codes: str) -> Mask:
    """Return which records have one of these distribution types, each given as a digit."""
    result: Mask = np.logical_or.reduce([equals(distribution.cells, code) for code in codes])
    return result


def _type_and_date_pairs(distribution: Column, *dates: Column) -> tuple[Mask, Mask, Mask]:
    """Return three masks: a dividend's type, both of a dividend's dates, and both of a redemption's dates."""
    payable, record, redemption, publication = (column.present for column in dates)
    return _is_type(distribution, _DIVIDEND_TYPES), payable & record, redemption & publication


def _needs_date(key: str) -> Check:
    """Make the check that requires this date when its pair suits the type, and neither pair is complete."""
    of_dividend = key in _DIVIDEND_DATES

    def broken(*columns: Column) -> Mask:
        is_dividend, has_dividend, has_redemption = _type_and_date_pairs(*columns)
        missing = ~columns[_TYPE_AND_DATES.index(key)].present
        result: Mask = missing & (is_dividend == of_dividend) & ~has_dividend & ~has_redemption
        return result

    pair = "payment and record" if of_dividend else "redemption and publication"
    expected = f"both the {pair} dates for type {{distribution_type}}"
    return Check("required", key, _TYPE_AND_DATES, broken, expected, "no date here")


def _only_other_dates(*columns: Column) -> Mask:
    """Return which records have only the pair of dates that their distribution type does not suggest."""
    is_dividend, has_dividend, has_redemption = _type_and_date_pairs(*columns)
    return np.where(is_dividend, has_redemption & ~has_dividend, has_dividend & ~has_redemption)


def _days_disagree(start: Column, end: Column, days: Column) -> Mask:
    """Return which records have accrual days that are over a day from both the actual and the 30/360 count."""
    from_actual = abs(days.numbers - actual_days(start.numbers, end.numbers))
    from_30_360 = abs(days.numbers - days_30_360(start.numbers, end.numbers))
    far = (from_actual > 1) & (from_30_360 > 1)
    result: Mask = start.present & end.present & days.present & (start.numbers <= end.numbers) & far
    return result


def _rate_disagrees(distribution: Column, rate: Column, previous: Column, current: Column, *movers: Column) -> Mask:
    """Return which plain paydowns have a principal rate that is not the fall in the factor times 1000."""
    plain = _is_type(distribution, _PAYDOWN_TYPES) & (sum(mover.numbers for mover in movers) == 0)
    # The gap is in units of 1e-9: the rate has 6 decimals, and a factor times 1000 has 9.
    gap = abs(rate.numbers * 1000 - (previous.numbers - current.numbers))
    result: Mask = plain & rate.present & previous.present & current.present & (gap > _RATE_TOLERANCE)
    return result


CHECKS = (
    *map(_needs_date, (*_DIVIDEND_DATES, *_REDEMPTION_DATES)),
    Check(
        "distribution_dates",
        "distribution_type",
        _TYPE_AND_DATES,
        _only_other_dates,
        "payment and record dates for types 3, 4 and 6, and redemption and publication dates for the rest",
        "{distribution_type} with only the other pair",
    ),
    Check(
        "required",
        "accrual_start_date",
        _ACCRUAL[:2],
        lambda start, end: ~start.present & end.present,
        "a date, since the accrual ends on {accrual_end_date}",
        "none",
    ),
    Check(
        "required",
        "accrual_end_date",
        _ACCRUAL[:2],
        lambda start, end: start.present & ~end.present,
        "a date, since the accrual starts on {accrual_start_date}",
        "none",
    ),
    Check(
        "required",
        "accrual_days",
        _ACCRUAL,
        lambda start, end, days: start.present & end.present & ~days.present,
        "the days from {accrual_start_date} to {accrual_end_date}",
        "no value",
    ),
    Check(
        "accrual_order",
        "accrual_end_date",
        _ACCRUAL[:2],
        lambda start, end: end.present & (end.numbers < start.numbers),
        "{accrual_start_date} or later",
        "{accrual_end_date}",
    ),
    Check(
        "accrual_days_mismatch",
        "accrual_days",
        _ACCRUAL,
        _days_disagree,
        "the actual or 30/360 days from {accrual_start_date} to {accrual_end_date}",
        "{accrual_days}",
    ),
    Check(
        "factor_rate_mismatch",
        "principal_cash_rate",
        ("distribution_type", "principal_cash_rate", "previous_factor", "current_factor", *_FACTOR_MOVERS),
        _rate_disagrees,
        "({previous_factor} - {current_factor}) x 1000 within 0.001",
        "{principal_cash_rate}",
    ),
)


def _misses_settlement(columns: Columns, received_at: datetime) -> dict[str, list[bool]]:
    """Tell for each record whether it is due on the day of receipt, and came too late to settle that day."""
    local = received_at.astimezone(NEW_YORK)
    today = local.year * 10000 + local.month * 100 + local.day
    due_today = (columns["payable_date"].numbers == today) | (columns["redemption_date"].numbers == today)
    return {"misses_same_day_settlement": (due_today & (local.time() > SAME_DAY_SETTLEMENT)).tolist()}


def _shifted(matrix: RecordMatrix, trailer_agent: str | None) -> Mask:
    """Return which records have lost or gained a character.

    A record is nearly all digits, so a shift shows only at its end. Either the agent id ends in a blank and is not the
    trailer's, or the filler is neither blanks nor nines.
    """
    agent_span = FIELDS[-2].span
    filler_span = FIELDS[-1].span
    agent = matrix.cells(agent_span)
    spare = matrix.rows[:, filler_span].T  # This is a view: the filler is too wide to be worth a copy.
    suspect: Mask = (agent[-1] == BLANK) & ~is_blank(agent)
    rows = np.flatnonzero(suspect)
    suspect[rows] = [text.strip(" ") != trailer_agent for text in matrix.texts(rows, agent_span)]
    return suspect | ~(is_blank(spare) | all_of(spare == NINE))


GUIDE = Guide(
    name="bma",
    title="Paying agents' revised rates and calls",
    functions=("BMA5", "BMA1"),
    direction="to_dtc",
    layouts=(
        Layout(
            "BMADTL",
            FIELDS,
            RateAnnouncement,
            CHECKS,
            constants={"rate_basis": "per_1000"},
            derive=_misses_settlement,
            topic="rate-announcements",
            totals=("total_principal", "total_interest"),
        ),
    ),
    shape=shape(rb"..BMA(DTL|TLR)", rb".[PT].{33}\d{8}[1-7]\d{43}.{88}\d{69}", icm.reply_shape(475)),
    trailer=icm.trailer(
        "BMATLR", Field(62, Text(8), "paying_agent_id", "Paying agent id", required=True), filler(70, 406)
    ),
    sender="paying_agent_id",
    dollar_total=("total_principal", "total_interest"),
    block_limits={"BMA1": 10},
    shifted=_shifted,
    listed_codes=("AAAA 9AAA", "AAAA 9AAL", "AAAC 9AAA", "JAAA 9ABJ"),
)
