"""The `encode` command, which writes a rate file from a table."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from dtc_ingest.cli import clock
from dtc_ingest.cli.check import Examples
from dtc_ingest.cli.files import Output, display_name, is_standard_output, read_file, refuse_overwriting, write_output
from dtc_ingest.cli.options import only, policy_options, with_options
from dtc_ingest.cli.wire_form import form_options, refuse_binary_on_terminal
from dtc_ingest.encoder.form import WireForm
from dtc_ingest.encoder.rates.file import FUNCTIONS, encode_table, rate_guide
from dtc_ingest.encoder.rates.options import TableOptions
from dtc_ingest.encoder.rates.template import template_rows
from dtc_ingest.encoder.values.dates import DateOrder
from dtc_ingest.encoder.values.numbers import DecimalMark
from dtc_ingest.errors import UserError, one_each
from dtc_ingest.events import Environment
from dtc_ingest.policy import Policy
from dtc_ingest.reports import encoded
from dtc_ingest.reports.export import table_bytes
from dtc_ingest.reports.progress import status_line
from dtc_ingest.tables.table import EncodeError

_FORM_FLAGS = "encoding codepage bom framing line_end blanks last_line_end eof_mark gzip envelope short_envelope"
_MOST_PROFILE_BYTES = 2**20


def _table_flag(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Reading the table")


Repeated = list[str] | None


def table_options(
    column: Annotated[
        Repeated, _table_flag("This heading's column gives this field. Repeatable.", "HEADING=KEY")
    ] = None,
    set: Annotated[
        Repeated, _table_flag("One value for all rows, in place of a column. Repeatable.", "KEY=VALUE")
    ] = None,
    scale: Annotated[
        Repeated, _table_flag("Multiply this field's column, as by 0.001 if it is per 1,000. Repeatable.", "KEY=NUMBER")
    ] = None,
    leave_out: Annotated[
        Repeated, _table_flag("Do not send these rows: a number, HEADING=TEXT, struck or hidden. Repeatable.", "ROWS")
    ] = None,
    ignore_column: Annotated[
        Repeated, _table_flag("This column gives no field, whatever its heading suggests. Repeatable.", "HEADING")
    ] = None,
    ignore_marks: Annotated[
        Repeated, _table_flag("Read this field without its cells' footnote marks and formats. Repeatable.", "KEY")
    ] = None,
    allow_unlikely: Annotated[
        Repeated,
        _table_flag("This field may hold a factor of 2 or more, or a coupon outside 0 to 50. Repeatable.", "KEY"),
    ] = None,
    sheet: Annotated[str | None, _table_flag("The workbook's sheet, if more than one holds rates.", "NAME")] = None,
    round: Annotated[
        bool, _table_flag("Round half up where there are too many decimals, and list each change.", None, "--round")
    ] = False,
    decimal_mark: Annotated[DecimalMark | None, _table_flag("How to read a number such as 1,234.")] = None,
    date_order: Annotated[DateOrder | None, _table_flag("How to read a date such as 05/11/2026.")] = None,
) -> TableOptions:
    return TableOptions(
        columns=_parse_pairs("--column", "'Their name=key'", [text.rpartition("=") for text in column or ()]),
        values=_parse_pairs("--set", "key=value", [text.partition("=") for text in set or ()]),
        scales=_parse_pairs("--scale", "key=number", [text.partition("=") for text in scale or ()]),
        leave_out=leave_out or (),
        ignore_columns=ignore_column or (),
        ignore_marks=ignore_marks or (),
        allow_unlikely=allow_unlikely or (),
        sheet=sheet,
        round=round,
        decimal_mark=decimal_mark,
        date_order=date_order,
    )


def _parse_pairs(flag: str, form: str, parts: list[tuple[str, str, str]]) -> dict[str, str]:
    """Return a flag's NAME=VALUE pairs, each given as `str.partition` split it. `form` is for the error message."""
    for name, equals, value in parts:
        if not (name and equals):
            raise UserError(f"{flag} takes {form}, not {name + equals + value!r}.", 2)
    return one_each(flag, ((name, value) for name, _, value in parts))


@with_options(
    options=table_options,
    form=only(form_options, *_FORM_FLAGS.split()),
    policy=only(policy_options, "reject_on", "warn_on", "max_bytes", "max_records"),
)
def encode(
    function: Annotated[str, typer.Argument(metavar="FUNCTION", help=f"One of {', '.join(FUNCTIONS)}.")],
    options: TableOptions,
    form: WireForm,
    policy: Policy,
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="CSV, TSV, XLSX or JSON Lines; - is standard input.")
    ] = None,
    environment: Annotated[Environment | None, typer.Option(help="Where DTC is to process it. Required.")] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="FILE", help="A TOML file that says how to read this trustee's table.")
    ] = None,
    output: Output = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Write nothing, and exit 1, if a value is unlikely.")
    ] = False,
    examples: Examples = None,
    template: Annotated[
        bool, typer.Option("--template", help="Write a table to fill in: CSV, or a workbook if --output ends in .xlsx.")
    ] = False,
) -> None:
    """Write a CMR or BMA file for DTC, trailer included, from a table.

    Exits 0; 1 if the table has an error, and then writes nothing; 2 for a wrong call or an unreadable file.

    Example: dtc-ingest encode CMR5 rates.xlsx --environment production --set bank_aba=021000021 -o rates.dat
    """
    guide = rate_guide(function)
    if template:
        _write_template(template_rows(guide, clock.today()), file, output)
        return
    if file is None:
        raise UserError("name the table to encode, or pass --template for one to fill in.", 2)
    if environment is None:
        raise UserError("--environment has no default, since DTC pays on production rates. Pass production or test.", 2)
    refuse_binary_on_terminal(output, form)
    refuse_overwriting("--output", output, [file, profile] if profile else [file])
    profile_bytes = read_file(profile, _MOST_PROFILE_BYTES) if profile else b""
    options = replace(options, profile=_profile_text(profile_bytes))
    try:
        with status_line(f"Encoding {file}"):
            table = read_file(file, policy.limits.max_bytes)
            result = encode_table(function, table, environment, options, form, policy, clock.today())
    except EncodeError as error:
        encoded.show_errors(error, examples)
        raise typer.Exit(1) from None
    encoded.show_source("table", display_name(file), result.source_sha256)
    if profile:
        encoded.show_source("profile", profile, hashlib.sha256(profile_bytes).hexdigest())
    encoded.show_findings(result, examples)
    if strict and result.notes:
        encoded.show_strict_refusal(result)
        raise typer.Exit(1)
    write_output(output, [result.payload])
    where = "standard output" if is_standard_output(output) else str(output)
    encoded.show_written(result, function.upper(), environment, where)


def _profile_text(payload: bytes) -> str:
    if len(payload) > _MOST_PROFILE_BYTES:
        raise UserError("--profile names a file of over 1 MiB. A profile is a small TOML file.", 2)
    try:
        return payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise UserError("the profile is not UTF-8 text, as TOML must be. Save it as UTF-8.", 2) from None


def _write_template(rows: list[list[str]], file: str | None, output: Path | None) -> None:
    if file is not None:
        raise UserError(f"--template reads no table. To write it to {file}, pass --output.", 2)
    if output and output.is_file():
        raise UserError(f"{output} exists, and may be filled in already. Name a new file for the template.", 2)
    write_output(output, table_bytes(rows, output))
