"""The public `encode`: a table in, a rate file out."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, get_args

import msgspec

from dtc_ingest.encoder.form import WireForm
from dtc_ingest.encoder.rates.file import RateFile, encode_table
from dtc_ingest.encoder.rates.options import TableOptions
from dtc_ingest.errors import UserError
from dtc_ingest.events import BaseEvent, Environment, Event
from dtc_ingest.policy import Policy
from dtc_ingest.tables.table import EncodeError


def encode(
    function: str,
    table: bytes | Iterable[Mapping[str, Any] | Event],
    *,
    environment: Environment,
    options: TableOptions | None = None,
    form: WireForm | None = None,
    policy: Policy | None = None,
    today: date | None = None,
) -> RateFile:
    """Write a CMR or BMA file from the bytes of a CSV, TSV, XLSX or JSON Lines file, or from mappings or events.

    Raises `EncodeError`, a ValueError, with every problem in the table. If `today` is given, a pay date that is over a
    year from it gets a note.
    """
    if isinstance(table, str | Mapping) or not isinstance(table, Iterable):
        raise TypeError(f"expected a file's bytes or a list of rows, found {type(table).__name__}")
    if environment not in get_args(Environment):
        raise ValueError(f"{environment!r} is not an environment. Choose production or test.")
    given = bytes(table) if isinstance(table, bytes | bytearray | memoryview) else map(_as_mapping, table)
    try:
        return encode_table(
            function, given, environment, options or TableOptions(), form or WireForm(), policy or Policy(), today
        )
    except EncodeError:
        raise
    except UserError as error:
        raise ValueError(str(error)) from None


def _as_mapping(row: Mapping[str, Any] | Event) -> Mapping[str, Any]:
    return msgspec.to_builtins(row) if isinstance(row, BaseEvent) else row
