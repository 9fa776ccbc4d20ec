"""The downloads: a file's original bytes, and lists as CSV or Excel files.

Identifiers keep their leading zeros, and amounts keep every decimal.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import PureWindowsPath
from typing import IO, Any

from aiohttp import web

from dtc_ingest.console.reports import day, events, items
from dtc_ingest.console.store import originals
from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.event_tables import ADJUSTMENT, RATE, REJECT, SUMMARY
from dtc_ingest.console.store.types import ColumnKind
from dtc_ingest.console.web.views import find_delivery, parse_cusip, parse_day
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.framing.unzip import GZIP_MAGIC
from dtc_ingest.tables.csv_writer import csv_lines
from dtc_ingest.tables.xlsx_writer import write_workbook

_ITEM_COLUMNS: dict[str, ColumnKind] = {
    "id": "text",
    "kind": "text",
    "opened_at": "time",
    "day": "date",
    "function": "text",
    "file_name": "text",
    "records": "integer",
    "rule": "text",
    "message": "text",
}


@dataclass(frozen=True)
class Export:
    """A list to download. `name` is the file's name without its suffix."""

    name: str
    columns: dict[str, ColumnKind]
    rows: Iterable[dict[str, Any]]

    def cells(self) -> Iterator[list[Any]]:
        return ([_cell(row.get(key), kind) for key, kind in self.columns.items()] for row in self.rows)

    @property
    def heading(self) -> list[str]:
        return [key.lstrip("_") for key in self.columns]


def _write_csv(export: Export, file: IO[bytes]) -> None:
    file.write("\N{ZERO WIDTH NO-BREAK SPACE}".encode())  # Without this mark, Excel does not read UTF-8.
    rows = ([f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in row] for row in export.cells())
    file.writelines(line.encode() for line in csv_lines(chain([export.heading], rows)))


def _write_xlsx(export: Export, file: IO[bytes]) -> None:
    write_workbook(file, export.heading, export.cells())


def _cell(value: Any, kind: ColumnKind) -> Any:
    """Return a stored value as a cell. A JSON column holds findings, which become one line of text."""
    if value is None:
        return None
    if kind in ("decimal", "integer"):
        return Decimal(value)
    if kind == "json":
        return "; ".join(f"{each['field_code']} {each['message_code']} {each['message']}" for each in value) or None
    return value.astimezone(NEW_YORK).isoformat(timespec="seconds") if isinstance(value, datetime) else value


def write_list(session: Session, asked: Mapping[str, str], file: IO[bytes]) -> str:
    """Write the list that the parts of the URL ask for, and return the name to save it under."""
    export = _export(session, asked.get("scope", ""), asked.get("key", ""), asked.get("name", ""))
    write = _write_csv if asked["format"] == "csv" else _write_xlsx
    write(export, file)
    return f"{export.name}.{asked['format']}"


def write_original(session: Session, asked: Mapping[str, str], file: IO[bytes]) -> str:
    """Write a file's stored bytes. Return the name under which it landed, ending in .gz if it is zipped."""
    _, delivery = find_delivery(session, asked["id"])
    if delivery.original is None:
        raise web.HTTPNotFound(text=f"That file's bytes were not kept. {delivery.original_note}")
    file.writelines(originals.get_bytes(session, delivery.original))
    name = PureWindowsPath(delivery.file_name or "").name or f"{delivery.transmission_id}.dat"
    file.seek(0)
    is_zipped = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
    return f"{name}.gz" if is_zipped and not name.lower().endswith(".gz") else name


def _export(session: Session, scope: str, key: str, name: str) -> Export:
    """Return the list at /SCOPE/KEY/NAME, such as /day/2026-11-25/files. With no scope, return the open items."""
    if not scope:
        return Export("open-items", _ITEM_COLUMNS, session.stream(items.OLDEST_FIRST))
    if (scope, name) == ("day", "files"):
        return _files_export(session, parse_day(key))
    if (scope, name) == ("day", "participants"):
        return _participants_export(session, parse_day(key))
    return _events_export(session, scope, key, name)


def _events_export(session: Session, scope: str, key: str, name: str) -> Export:
    """Return the events of the type `name` that belong to a day, a file or a security."""
    event_type = session.tables.types.get(name)
    lists_rejects = name == REJECT and scope != "day"
    if event_type is None or not (event_type.is_business or lists_rejects):
        raise web.HTTPNotFound(text="There is no such download.")
    if scope == "day":
        query = events.of_day(session, name, parse_day(key))
    elif scope == "file" and key.isalnum():
        file, _ = find_delivery(session, key)
        query = events.of_file(session, name, file.id)
    elif scope == "security" and "cusip" in event_type.searched:
        cusip = parse_cusip(key)
        query = events.rates_of_security(session, cusip) if name == RATE else events.of_security(session, name, cusip)
    else:
        raise web.HTTPNotFound(text="There is no such download.")
    return Export(f"{name}-{key}", event_type.columns | {"_state": "text"}, session.stream(query))


def _files_export(session: Session, shown: date) -> Export:
    """Return the day's summaries, with a column for each sum over the records that a delivery published."""
    keys = session.tables.types[SUMMARY].columns
    columns = {key: kind for key, kind in keys.items() if kind != "json" or key == "warnings"}
    rows = session.rows(day.deliveries_query(session, shown))
    for row in rows:
        published = {f"published_{key}": total["published"] for key, total in row["totals"].items()}
        row |= published
        columns |= dict.fromkeys(published, "decimal")
    return Export(f"files-{shown}", columns, rows)


def _participants_export(session: Session, shown: date) -> Export:
    columns: dict[str, ColumnKind] = {"day": "date", "participant": "text", "records": "integer"}
    columns |= dict.fromkeys(session.tables.types[ADJUSTMENT].totals, "decimal")
    return Export(f"net-adjustments-{shown}", columns, day.participants(session, shown))
