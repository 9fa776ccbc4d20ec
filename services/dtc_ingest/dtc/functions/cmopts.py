"""CMOPTS: positions that changed through a change in mode of payment."""

from datetime import time

from dtc_ingest.dtc.fields import Cusip, Number, Text
from dtc_ingest.dtc.layout import Field, Guide, Layout, filler, shape
from dtc_ingest.events import PaymentModeChange

# fmt: off
FIELDS = (
    Field( 1, Text(4),                 "transfer_agent_number", "Transfer agent number"),
    Field( 5, Cusip(),                 "cusip",                 "CUSIP",         "GAAF", required=True),
    filler(14, 11),
    Field(25, Number(13, signed=True), "whole_shares",          "Share quantity change", required=True),
    Field(38, Number(5, signed=True),  "fractional_quantity",   "Fractional quantity"),
    Field(43, Text(8),                 "transfer_agent_id",     "Transfer agent id"),
    filler(51, 10),
)
# fmt: on

_AGENT = rb"(?:.|[\xc2-\xef][\x80-\xbf]{1,2}){4}"
"""A pattern for the four characters of the transfer agent number, which in UTF-8 may be more than four bytes."""

GUIDE = Guide(
    name="cmopts",
    title="Changes in mode of payment",
    functions=("CMOPTS",),
    direction="from_dtc",
    due={"CMOPTS": time(18)},
    layouts=(
        Layout(
            "CMOPTS",
            FIELDS,
            PaymentModeChange,
            reference=("transfer_agent_number", "cusip"),
            topic="payment-mode-changes",
            totals=("whole_shares",),
        ),
    ),
    # A CMOPTS record has no fixed text to recognize it by, and a mere run of digits must not match.
    shape=shape(
        _AGENT + rb"(?!0{9})[0-9A-Z*@#]{8}\d(0{11}|[ \0]{11})[-+\d]",
        _AGENT + rb"\d[0-9A-Z*@#]{7}\d.{11}[-+\d]\d{11}[{}A-Rp-y]",
        _AGENT + rb"(?!\d{9})[0-9A-Z*@#]{8}\d\d{11}[-+\d]\d{12}",
        _AGENT + rb".{20}\d{12}[{}A-Rp-y]\d{4}[{}A-Rp-y]",
    ),
    padded_length=80,
    count_may_include_envelope=True,
)
