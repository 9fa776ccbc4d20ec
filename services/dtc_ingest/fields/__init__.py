"""Field kinds: how each is read, checked and written. A kind reads one field of thousands of records at a time."""

from dtc_ingest.fields.dates import Date
from dtc_ingest.fields.identifiers import Aba, Addressee, Cusip, Digits
from dtc_ingest.fields.kind import Column, Dialect, Kind
from dtc_ingest.fields.numbers import Number, Written
from dtc_ingest.fields.text import Choice, Filler, Indicator, Text

__all__ = [
    "Aba",
    "Addressee",
    "Choice",
    "Column",
    "Cusip",
    "Date",
    "Dialect",
    "Digits",
    "Filler",
    "Indicator",
    "Kind",
    "Number",
    "Text",
    "Written",
]
