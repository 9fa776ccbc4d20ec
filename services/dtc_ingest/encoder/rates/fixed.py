"""The fields that have one value for all rows, which a flag, the profile or one cell of the sheet gives."""

from dataclasses import dataclass
from itertools import takewhile
from string import ascii_letters, digits

from dtc_ingest.encoder.rates.headings import Table
from dtc_ingest.encoder.rates.options import Instructions
from dtc_ingest.encoder.rates.profile import ProfileCell
from dtc_ingest.tables.table import Cell, EncodeError, Row, cell_of, column_index, excerpt, normalized, text_of


@dataclass(frozen=True)
class FixedValue:
    cell: Cell
    source: str
    """The flag or the cell that gave the value, as a message names it."""
    is_from_sheet: bool = False


def fixed_values(table: Table, instructions: Instructions) -> dict[str, FixedValue]:
    """Return the value of each field that is the same in all rows, by key."""
    values = {key: FixedValue(cell_of(value), f"--set {key}") for key, value in instructions.values.items()}
    for key, place in instructions.cells.items():
        source = f"cell {place.cell.upper()} ({key})"
        values[key] = FixedValue(_read_cell(table, place, source), source, is_from_sheet=True)
    return values


def _read_cell(table: Table, place: ProfileCell, source: str) -> Cell:
    """Return the value in the cell that the profile names. Raises EncodeError if it is empty or lacks its label.

    The label may stand to the left of the value, above it, or before it in the same cell.
    """
    number = int(place.cell.lstrip(ascii_letters))
    index = column_index(place.cell.rstrip(digits))
    rows = {row.number: row for row in takewhile(lambda row: row.number <= number, table.sheet.rows())}
    row = rows.get(number, Row(number, ()))
    cell = row.cell(index)

    to_the_left = [row.cells[each] for each in row.filled_columns() if each < index]
    above = rows.get(number - 1, Row(0, ())).cell(index)
    labels = [*to_the_left[-1:], above]
    if isinstance(cell, str) and ": " in cell:  # The label and the value share the cell.
        label, _, value = cell.partition(": ")
        labels = [label]
        cell = value.strip()

    if cell == "":
        raise EncodeError(f"{source}: The cell is empty. If the value has moved, correct the profile.")
    if place.label is not None and _normalized_label(place.label) not in map(_normalized_label, labels):
        found = repr(excerpt(text_of(labels[0]))) if labels[0] != "" else "none"
        raise EncodeError(
            f"{source}: Expected the label {place.label!r} before it, and found {found}."
            " If the value has moved, correct the profile."
        )
    return cell


def _normalized_label(cell: Cell) -> str:
    return normalized(cell).rstrip(":")
