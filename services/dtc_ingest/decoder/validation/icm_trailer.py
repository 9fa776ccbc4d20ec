"""Checks the trailer of a file for DTC against its details."""

from collections.abc import Iterator

import numpy as np

from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.fields import Dialect
from dtc_ingest.dtc.fields.matrix import RecordMatrix
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.parsing import ParsedColumns
from dtc_ingest.events import Finding
from dtc_ingest.framing.details import Details
from dtc_ingest.policy import Policy


def sender_in(trailer: str | None, guide: Guide) -> str | None:
    """Return the sender that a trailer's text names."""
    return trailer[guide.trailer[guide.sender].span].strip(" ") if trailer and guide.trailer else None


def check_icm_trailer(
    text: str | None, unterminated: bool, details: Details, function: str, policy: Policy
) -> Iterator[Finding]:
    """Yield the faults of a rate file's trailer, whose `text` is None if the file has none."""
    guide = details.guide
    layout = details.guide.trailer
    limit = guide.block_limits.get(function)
    if limit and len(details) > limit:
        message = f"Expected at most {limit} details in a {function} block, found {len(details):,}."
        yield finding("block_too_long", f"{message} Split it, or send it as {guide.functions[0]} with a trailer.")
    if text is None or layout is None:
        if layout and not limit:
            message = f"Expected a {layout.name} record last, found {len(details):,} details and none."
            yield finding("missing_trailer", f"{message} The file may be cut short: send it again.")
        return

    trailer = ParsedColumns(layout, RecordMatrix.of([text], layout.length), Dialect(), policy)
    count = int(trailer.columns["record_count"].numbers[0])
    quantity = int(trailer.columns["quantity_total"].numbers[0])
    dollars = int(trailer.columns["dollar_total"].numbers[0])
    if "\t" in text[: layout.used_length] and (trailer.violations or count != len(details)):
        message = "Expected blanks between the trailer's fields, found a tab, so no column is certain."
        yield finding("invalid_trailer", f"{message} Save the file without turning blanks into tabs.")
    yield from _check_fields(text, layout, trailer)
    if count != len(details):
        message = f"Expected {count:,} details, as the trailer says, found {len(details):,}."
        yield finding("record_count", f"{message} Records were lost or added: send the file again.")
    if not count and not guide.may_be_empty:
        yield finding("no_details", f"Expected at least one {guide.layouts[0].name} record, found only the trailer.")
    sender = sender_in(text, guide)
    if dollars and guide.dollar_total:
        cents = _sum_in_cents(details, sender)
        if cents is not None and cents != dollars:
            message = f"Expected the trailer's dollar total to be zero or {cents} cents, the details' principal plus"
            yield finding("trailer_totals", f"{message} interest, found {dollars}.")
    if count and sender and not _any_sent_by(details, sender):
        name = layout[guide.sender].name
        if unterminated and len(text) < layout.used_length:
            message = f"{name}: expected the trailer's to be whole, found the file ending inside it."
            yield finding("invalid_trailer", f"{message} The file may be cut short: send it again.")
        yield finding("trailer_sender", f"{name}: expected the trailer's to be that of a detail, found it in none.")
    if quantity or (dollars and not guide.dollar_total):
        which = "quantity" if quantity else "dollar"
        message = f"Expected the trailer's {which} total to be zero, found {quantity or dollars}."
        yield finding("totals_unverified", f"{message} No guide says what it sums, so it was not checked.")


def _check_fields(text: str, layout: Layout, trailer: ParsedColumns) -> Iterator[Finding]:
    for violation in trailer.violations:
        if field := violation.field:
            expected = field.kind.expects.get(violation.rule, "a value")
            found = "other text" if text[field.span].strip(" ") else "blanks"
            place = f"{field.name}, at position {field.position} of the trailer"
            yield finding("invalid_trailer", f"{place}: expected {expected}, found {found}.")
    if text[layout.length :].strip(" "):
        yield finding(
            "invalid_trailer", f"Expected the trailer to end by position {layout.length}, found text after it."
        )


def _sum_in_cents(details: Details, sender: str | None) -> int | None:
    """Add up the amounts of all details, rejected ones too. Return None if one is unreadable or may be shifted."""
    guide = details.guide
    total = 0
    for chunk in details.chunks():
        if chunk.misshapen.any() or (guide.shifted and guide.shifted(chunk.matrix, sender).any()):
            return None
        for field in (guide.layouts[0][key] for key in guide.dollar_total):
            column = field.kind.read(chunk.matrix.cells(field.span), Dialect())
            if any(where.any() for where in column.faults.values()):
                return None
            total += int(column.numbers.sum())
    return total


def _any_sent_by(details: Details, sender: str) -> bool:
    """Tell whether at least one detail names this sender."""
    span = details.guide.layouts[0][details.guide.sender].span
    for chunk in details.chunks():
        distinct = set(chunk.matrix.texts(np.arange(len(chunk.matrix)), span))
        if any(text.strip(" ") == sender for text in distinct):
            return True
    return False
