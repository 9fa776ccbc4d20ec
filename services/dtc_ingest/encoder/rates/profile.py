"""A profile is a TOML file that says how to read one trustee's table, so that nobody has to edit the table."""

import tomllib
from decimal import Decimal
from typing import Annotated, Any, TypeVar

import msgspec

from dtc_ingest.encoder.values.dates import DateOrder
from dtc_ingest.encoder.values.numbers import DecimalMark
from dtc_ingest.errors import UserError

T = TypeVar("T")


class ProfileColumn(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The column of one field. If both are given, the column at that letter must have that heading."""

    heading: str | None = None
    letter: Annotated[str, msgspec.Meta(pattern="^[A-Za-z]{1,3}$")] | None = None
    scale: Decimal | None = None


class ProfileCell(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The cell that gives a field's value for all rows. If it has a label, a moved cell will be noticed."""

    cell: Annotated[str, msgspec.Meta(pattern="^[A-Za-z]{1,3}[1-9][0-9]{0,6}$")]
    label: str | None = None


class Profile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    columns: dict[str, ProfileColumn] = {}
    values: dict[str, Any] = {}
    cells: dict[str, ProfileCell] = {}
    leave_out: list[str | int] = []
    ignore_columns: list[str] = []
    ignore_marks: list[str] = []
    allow_unlikely: list[str] = []
    sheet: str | None = None
    round: bool = False
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None


def read_profile(text: str) -> Profile:
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"the profile is not TOML: {error}. Put quotation marks round any text.", status=2) from None
    _read_entries(document, "columns", ProfileColumn, short_for="heading")
    _read_entries(document, "cells", ProfileCell, short_for="cell")
    return _convert(document, Profile, "the profile")


def _read_entries(document: dict[str, Any], table: str, struct: type[msgspec.Struct], short_for: str) -> None:
    """Convert each entry of one of the profile's tables in place, so that an error can name the entry.

    An entry that is only a string, such as `cusip = "Security"`, gives the key `short_for`.
    """
    entries = document.get(table)
    if not isinstance(entries, dict):
        return
    for key, entry in entries.items():
        whole = {short_for: entry} if isinstance(entry, str) else entry
        entries[key] = _convert(whole, struct, f"the profile's {table}.{key}")


def _convert(document: object, struct: type[T], place: str) -> T:
    try:
        return msgspec.convert(document, struct)
    except msgspec.ValidationError as error:
        known = ", ".join(field.name for field in msgspec.structs.fields(struct))  # type: ignore[arg-type]
        cause = str(error).replace("`$.", "`")
        raise UserError(f"{place}: {cause}. Its keys are: {known}.", status=2) from None
