"""Makes the rejects of single records."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import repeat

import numpy as np
from msgspec import structs
from msgspec.structs import replace

from dtc_ingest.decoder import ids
from dtc_ingest.decoder.context import EventContext, plain
from dtc_ingest.decoder.validation.passwords import MASK, conceal
from dtc_ingest.dtc import icm
from dtc_ingest.dtc.catalog import finding
from dtc_ingest.dtc.fields import Text
from dtc_ingest.dtc.fields.cells import Ints
from dtc_ingest.dtc.layout import Field, Guide
from dtc_ingest.dtc.parsing import ParsedColumns, Violation, field_findings, rows_breaking
from dtc_ingest.events import Finding, Reject, type_of
from dtc_ingest.framing.details import Details

NAMED = {"cusip": str, "user_reference": str, "payable_date": date}
"""The fields that a reject repeats, so that its record can be found. A layout file may give one another type."""
_TABS = finding(
    "record_length",
    "Expected blanks between the fields, found a tab in a short line, so no column is certain."
    " Save the file without turning blanks into tabs.",
)
_CONCEALED = finding(
    "record_length",
    "Expected a whole record and nothing else, found text that may be a security record. That text is not shown."
    " Look at the file itself: a line end or the record's start may be lost.",
)


def rejects(
    context: EventContext,
    guide: Guide,
    numbers: Ints,
    texts: list[str],
    errors: list[tuple[Finding, ...]],
    named: Iterable[Iterable[object]] = (repeat(None),) * len(NAMED),
    origin: str = "local",
) -> list[Reject]:
    """Make a reject for each of these records. `named` has one column of values for each field of `NAMED`."""
    responses: Iterable[str | None] = repeat(None)
    if guide.to_dtc:
        responses = map(icm.reply, [text[: guide.length].ljust(guide.length) for text in texts], errors)
    elif numbers[0] == 1 and _may_be_title(context, guide, texts[0]):
        first, *others = errors[0]
        errors[0] = (
            structs.replace(first, message=f"{first.message} If the first line is a title, remove it."),
            *others,
        )
    event_ids = ids.as_text(ids.of_records(type_of(Reject), context.transmission_id, numbers))
    # A file can have a great many rejects, so they are made from columns, in the order of the struct's fields.
    return list(
        map(
            Reject,
            event_ids,
            repeat(context.transmission_id),
            repeat(context.function),
            repeat(context.receipt.received_at),
            repeat("record"),
            repeat(origin),
            numbers.tolist(),
            *named,
            texts,
            errors,
            responses,
            repeat(plain(context.receipt.file_name)),
            repeat(context.business_date),
        )
    )


def _may_be_title(context: EventContext, guide: Guide, text: str) -> bool:
    """Tell whether the first line of a file with no header may be a title: short, in words or masked, and no record."""
    has_words = re.search(f"[A-Za-z]{{4}}|^{MASK}", text) and len(text.rstrip(" ")) < guide.layouts[0].used_length
    return context.business_date is None and bool(has_words) and not guide.shape.match(text.encode())


def of_details(
    context: EventContext,
    details: Details,
    places: Ints,
    errors: list[tuple[Finding, ...]],
    named: Iterable[list[object]] = (),
) -> list[Reject]:
    """Make the rejects of these details. If a record is concealed, so are its findings and fields, which quote it."""
    texts = details.texts(places)
    columns: list[list[object]] = list(named) or [[None] * len(places) for _ in NAMED]
    for row in conceal(texts, details.guide, details.has_header):
        errors[row] = (_concealed(errors[row][0]),)
        for column in columns:
            column[row] = None
    return rejects(context, details.guide, details.numbers(places), texts, errors, columns)


def _concealed(first: Finding) -> Finding:
    """Return the only error of a concealed record. A wrong record type is still named, but not quoted."""
    if first.rule == "record_type":
        return replace(first, value=None, message=_CONCEALED.message)
    return _CONCEALED


def named_fields(parsed: ParsedColumns, errors: list[Violation], rows: Ints) -> Iterator[list[object]]:
    """Yield a column for each field of `NAMED`: its value in each of these rows, or None where it has an error."""
    for key, kind in NAMED.items():
        if key not in parsed.columns:
            yield [None] * len(rows)
            continue
        values = np.array(parsed.values(key, rows), object)
        own = [error for error in errors if error.field and error.field.key == key]
        values[rows_breaking(own, len(parsed.matrix))[rows]] = None
        yield [value if isinstance(value, kind) else None for value in values.tolist()]


def wrong_type(context: EventContext, details: Details, places: Ints) -> list[Reject]:
    """Make the rejects of details whose record type is none of the guide's."""
    layouts = details.guide.layouts
    marks = [layout.marked_by for layout in layouts if layout.marked_by]
    field = icm.RECORD_TYPE
    if when := layouts[0].when:
        field = Field(when.position, Text(len(when.values[0])), field.key, field.name)
    types = [text[field.span] for text in details.texts(places)]
    expected = " or ".join(value for mark in marks for value in mark.values)
    comparison = [expected] * len(types), list(map(repr, types))
    found = field_findings(layouts[0], field, "record_type", types, comparison, context.for_report)
    return of_details(context, details, places, list(zip(found, strict=True)))


def wrong_length(context: EventContext, details: Details, places: Ints) -> list[Reject]:
    """Make the rejects of details that have gained or lost characters."""
    guide = details.guide
    lengths = details.lengths[places].tolist()
    texts = details.texts(places)
    expected = details.full_length or guide.length
    errors = {length: _length_error(details, expected, length) for length in set(lengths)}
    found: list[tuple[Finding, ...]] = [
        (_TABS if "\t" in text and length < expected else errors[length],)
        for text, length in zip(texts, lengths, strict=True)
    ]
    return of_details(context, details, places, found)


def _length_error(details: Details, expected: int, length: int) -> Finding:
    guide = details.guide
    consequence = "A character was gained or lost, so no column can be trusted."
    if guide.shifted and length <= expected:
        message = f"Expected {expected} characters with the trailer's agent id and then filler,"
        message += " found them out of place."
    elif length < expected and not details.full_length:
        message = f"Expected the line to end where its fields or the other lines do, found {length:,} characters."
        consequence += " If the record is right, send the file with its trailing blanks."
    elif length != expected:
        message = f"Expected a record of {expected} characters, found {length:,}."
    else:
        message = "Expected the record's text to end with its fields, in whole cards if any, found text out of place."
    return finding("record_length", f"{message} {consequence}")
