"""Makes a CMR or BMA file from a table. The file is decoded again before it is returned, so it passes `check`."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from dtc_ingest.dtc.layout import Guide
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.encoder import characters
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.encoder.rates import remarks
from dtc_ingest.encoder.rates.columns import UnusedColumns, find_columns, review_unused, unit_errors
from dtc_ingest.encoder.rates.details import DetailRecords, RecordRows, write_details
from dtc_ingest.encoder.rates.fixed import FixedValue, fixed_values
from dtc_ingest.encoder.rates.headings import find_table
from dtc_ingest.encoder.rates.options import Instructions, TableOptions
from dtc_ingest.encoder.rates.rows import Selection, select_records
from dtc_ingest.encoder.rates.template import example_rates, example_rows
from dtc_ingest.encoder.rates.verification import verify
from dtc_ingest.encoder.values.fields import FieldWriter
from dtc_ingest.encoder.values.numbers import Notation
from dtc_ingest.encoder.writer import write
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment
from dtc_ingest.policy import Limits, Policy
from dtc_ingest.tables.json_reader import read_mappings
from dtc_ingest.tables.reader import read_sheets
from dtc_ingest.tables.table import EncodeError, Problem, normalized, too_many_rows

FUNCTIONS = tuple(function for guide in BUILT_IN.guides if guide.to_dtc for function in guide.functions)

GivenTable = bytes | Iterable[Mapping[str, Any]]


@dataclass(frozen=True)
class RateFile:
    """A CMR or BMA file that passes `check`, and what a person should see before it is sent."""

    payload: bytes = field(repr=False)
    records: int
    sender: str
    totals: Mapping[str, str]
    roundings: list[Problem]
    warnings: list[Problem]
    """The decoder's warnings, which the events will carry."""
    notes: list[Problem]
    """The notes on values that are valid but unlikely."""
    unused: list[str]
    """The columns that gave no field."""
    remarks: list[Problem]
    """The remarks on how the table was read, and on the rows that could not be records."""
    scalings: list[Problem]
    left_out: list[Problem]
    """The rows that were left out because a person asked."""
    source_sha256: str | None
    """The hash of the table's file. None if the table was not given as bytes."""


def rate_guide(function: str) -> Guide:
    """Return the guide of a CMR or BMA function. Raises UserError for any other function."""
    guide = BUILT_IN.guide_of(function)
    if guide is None or not guide.to_dtc:
        raise UserError(
            f"{function!r} is not a function that goes to DTC. These are: {', '.join(FUNCTIONS)}.", status=2
        )
    return guide


def encode_table(
    function: str,
    given: GivenTable,
    environment: Environment,
    options: TableOptions,
    form: WireForm,
    policy: Policy,
    today: date | None,
) -> RateFile:
    """Make a rate file. Raises EncodeError with all that is wrong in the table, or UserError for a wrong call."""
    guide = rate_guide(function)
    function = function.strip().upper()
    form.check(guide)
    if form.envelope == "none" and function not in guide.block_limits:
        raise UserError(f"A {function} file would be refused without its trailer. Leave out --envelope none.", status=2)
    instructions = Instructions(options, guide.layouts[0])
    source, selection, unused = _read_records(function, given, instructions, policy.limits)

    writer = _field_writer(source, instructions, form, guide)
    fixed = fixed_values(source.table, instructions)
    fixed_texts, changes = _write_fixed_fields(source, fixed, writer, environment)
    details = write_details(source, writer, fixed_texts)
    _set_environment(source, details, environment)
    changes += [source.problem(place, key, change.message, change.kind) for place, key, change in details.changes]
    errors = selection.errors + _errors_for_undecoded_values(source)
    errors += [source.problem(place, key, message) for (place, key), message in details.errors.items()]
    if not details.texts:
        raise EncodeError(*errors, unused=unused.names)

    how_read = [
        *remarks.on_headings(source.table, instructions),
        *remarks.on_fixed_values(fixed),
        *remarks.on_date_order(source, fixed, writer.dates),
        *remarks.on_rows(source),
        *remarks.on_sender(details, source.layout[guide.sender]),
        *remarks.on_coupons(details, source.layout["coupon_rate"]),
        *_of_kind("unmarked", changes),
    ]
    notes = list(example_rates(source, details))
    examples = example_rows(source, details)
    if len(details.texts) > 1:
        errors += examples
    elif environment == "production":
        notes += examples
    else:  # The untouched template can be encoded, to try the command.
        how_read += examples

    payload = write(function, details.texts, form, environment=environment)
    reading_back = _policy_for_reading_back(policy, form)
    verdict = verify(payload, function, source, details, reading_back, today, instructions.allow_unlikely)
    errors += verdict.errors
    if errors or verdict.refusals:
        in_row_order = sorted(errors or verdict.refusals, key=lambda error: error.row or 0)
        raise EncodeError(*in_row_order, unused=unused.names)
    return RateFile(
        payload=payload,
        records=len(details.texts),
        sender=details.texts[0][source.layout[guide.sender].span].strip(),
        totals=verdict.totals,
        roundings=_of_kind("rounded", changes),
        warnings=verdict.warnings,
        notes=notes + verdict.notes,
        unused=unused.names,
        remarks=how_read + selection.passed_over,
        scalings=_of_kind("scaled", changes),
        left_out=selection.left_out,
        source_sha256=hashlib.sha256(given).hexdigest() if isinstance(given, bytes) else None,
    )


def _read_records(
    function: str, given: GivenTable, instructions: Instructions, limits: Limits
) -> tuple[RecordRows, Selection, UnusedColumns]:
    """Find the table's headings, its columns and the rows that are records.

    Raises EncodeError for a fault in the table as a whole, since an error for it in every row would hide all others.
    """
    if isinstance(given, bytes):
        sheets = read_sheets(given, limits, is_heading=lambda text: instructions.key_of(text) is not None)
    else:
        sheets = [read_mappings(given, limits)]
    table = find_table(sheets, instructions, limits)
    columns = find_columns(table, instructions)
    selection = select_records(table, columns, instructions.leave_out)
    if len(selection.records) > limits.max_records:
        raise too_many_rows(limits)
    unused = review_unused(table, selection.records or table.rows, columns, instructions)

    faults = [*_errors_in_count(function, selection), *unused.errors]
    has_rows_and_no_errors = bool(table.rows) and not selection.errors
    if selection.records or has_rows_and_no_errors:
        faults += _errors_for_missing_fields(instructions, {*columns, *unused.nearly_named})
    faults += unit_errors(table, columns, [*table.titles, *selection.prose], instructions)
    if faults:
        raise EncodeError(*faults, unused=unused.names)
    return RecordRows(rate_guide(function).layouts[0], table, selection.records, columns), selection, unused


def _errors_in_count(function: str, selection: Selection) -> Iterator[Problem]:
    """Yield an error if the table has no records, or more than the function's block holds."""
    guide = rate_guide(function)
    count = len(selection.records)
    if not count and not selection.errors:
        but = " but those that are left out" if selection.left_out else ""
        yield Problem(f"The table has no rows of rates{but}, so there is nothing to send.")
    limit = guide.block_limits.get(function)
    if limit is not None and count > limit:
        yield Problem(
            f"A {function} block holds at most {limit} records, and the table has {count:,}."
            f" Split it, or write {guide.functions[0]}."
        )


def _errors_for_missing_fields(instructions: Instructions, accounted_for: set[str]) -> Iterator[Problem]:
    for key, each in instructions.names.fields.items():
        if each.required and key not in {*accounted_for, *instructions.fixed, "environment"}:
            yield Problem(
                f"No column gives {key} ({each.name}), which is required. Name its column with"
                f" --column 'Their name={key}', or give all rows one value with --set {key}=VALUE."
            )


def _field_writer(source: RecordRows, instructions: Instructions, form: WireForm, guide: Guide) -> FieldWriter:
    notation = source.notation(instructions.decimal_mark)
    return FieldWriter(
        notation=notation,
        dates=source.date_style(instructions.date_order, notation),
        rounds=instructions.round,
        scales=instructions.scales,
        ignore_marks=instructions.ignore_marks,
        allow_unlikely=instructions.allow_unlikely,
        codec=characters.codec(form),
        sender_key=guide.sender,
    )


def _write_fixed_fields(
    source: RecordRows, fixed: Mapping[str, FixedValue], writer: FieldWriter, environment: Environment
) -> tuple[dict[str, str], list[Problem]]:
    """Return the text of each field that is the same in all rows, and the changes made to those values."""
    # A flag is not written in the table's locale.
    flag_writer = writer if writer.notation.stated else replace(writer, notation=Notation("point"))
    indicator = source.layout["environment"].kind.write(environment)
    texts = {"environment": indicator}
    changes = []
    for key, value in fixed.items():
        value_writer = writer if value.is_from_sheet else flag_writer
        try:
            written = value_writer.write(source.layout[key], value.cell)
        except ValueError as error:
            raise EncodeError(f"{value.source}: {error}") from None
        texts[key] = written.text
        changes += [Problem(f"{value.source}: {change.message}", kind=change.kind) for change in written.changes]
    if texts["environment"] != indicator:
        raise UserError(f"--set environment contradicts --environment {environment}. Give both the same.", status=2)
    return texts, changes


def _set_environment(source: RecordRows, details: DetailRecords, environment: Environment) -> None:
    """Write the production/test indicator into every record, if the table has a column for it.

    A row may leave that column empty. A row with the other indicator gets an error, so that test rates never become
    production rates by accident.
    """
    if "environment" not in source.columns:
        return
    span = source.layout["environment"].span
    wanted = source.layout["environment"].kind.write(environment)
    for place, text in enumerate(details.texts):
        details.texts[place] = text[: span.start] + wanted + text[span.stop :]
        if text[span].strip() not in ("", wanted):
            details.errors[place, "environment"] = (
                f"The row is not marked {environment}, as --environment is. If that is meant, pass"
                f" --set environment={environment}."
            )


def _errors_for_undecoded_values(source: RecordRows) -> list[Problem]:
    """Return an error for each row that `decode` printed with an `ambiguous_scale` warning.

    Such a row lacks a value that its record had, and a new file must not drop that value unnoticed.
    """
    names = [normalized(str(heading)) for heading in source.table.headings]
    if "warnings" not in names:
        return []
    index = names.index("warnings")
    message = "A value of this record was not decoded (ambiguous_scale). Fill it in, and empty this cell."
    rows = [row for row in source.rows if "ambiguous_scale" in str(row.cell(index))]
    return [Problem(message, row.number, source.table.column_name(index)) for row in rows]


def _policy_for_reading_back(policy: Policy, form: WireForm) -> Policy:
    """Return the policy for decoding the new file. A lowered --max-bytes limits only the table."""
    max_bytes = max(policy.limits.max_bytes, Limits.max_bytes)
    limits = replace(policy.limits, max_bytes=max_bytes, max_rejected=policy.limits.max_records)
    return replace(policy, codepage=form.codepage, limits=limits)


def _of_kind(kind: str, changes: Iterable[Problem]) -> list[Problem]:
    return [change for change in changes if change.kind == kind]
