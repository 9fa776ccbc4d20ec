"""Makes a table to fill in, with one example row, and finds what is left of that example in a filled table."""

from collections.abc import Iterator
from datetime import date, timedelta

from dtc_ingest.dtc.layout import Guide
from dtc_ingest.encoder.rates.details import DetailRecords, RecordRows
from dtc_ingest.encoder.rates.names import given_fields
from dtc_ingest.tables.table import Problem

_CUSIP = "999999AA3"
"""The example's CUSIP. Issuer numbers from 990000 up are for a firm's own use, so this is no real security."""
_RATES = {
    "previous_factor": "0.853172",
    "current_factor": "0.842059",
    "principal_cash_rate": "11.113",
    "interest_cash_rate": "3.732628",
}
"""The example's rates, which agree with each other and are odd enough to be recognized."""
_SELDOM_USED = ("user_reference", "addressee")
"""The ICM header's optional fields, whose columns come last."""


def template_rows(guide: Guide, today: date) -> list[list[str]]:
    """Return the headings and the example row. The example pays on the 25th of this month, for the month before."""
    last_month_end = today.replace(day=1) - timedelta(days=1)
    example = {
        "user_reference": "REF001",
        "bank_aba": "021000021",
        "paying_agent_id": "00001234",
        "cusip": _CUSIP,
        "distribution_type": "pass_through",
        "payable_date": today.replace(day=25),
        "record_date": last_month_end,
        "accrual_start_date": last_month_end.replace(day=1),
        "accrual_end_date": last_month_end,
        "accrual_days": 30,
        "day_count": "30/360",
        "coupon_rate": "5.25",
        **_RATES,
    }
    fields = given_fields(guide.layouts[0])
    # The environment is a flag, so that a table cannot choose it.
    in_record_order = sorted(fields.keys() - {"environment"}, key=lambda key: fields[key].position)
    keys = sorted(in_record_order, key=lambda key: key in _SELDOM_USED)
    return [keys, [str(example.get(key, "")) for key in keys]]


def example_rows(source: RecordRows, details: DetailRecords) -> list[Problem]:
    """Return a problem for each record that still has the example's CUSIP."""
    span = source.layout["cusip"].span
    message = "This is the template's example, and its rates are made up. Delete it."
    places = (place for place, text in enumerate(details.texts) if text[span] == _CUSIP)
    return [source.problem(place, "cusip", message, "template_example") for place in places]


def example_rates(source: RecordRows, details: DetailRecords) -> Iterator[Problem]:
    """Point out the cells that were missed when the example, which is the first record, was typed over."""
    first = details.texts[0]
    layout = source.layout
    if first[layout["cusip"].span] == _CUSIP:
        return
    for key, rate in _RATES.items():
        if first[layout[key].span] == layout[key].kind.write(rate):
            message = f"{rate} is the made-up value of the template's example. Replace it."
            yield source.problem(0, key, message, "template_example")
