"""Reads rows that name their own columns: JSON Lines, such as `decode` prints, and a Python caller's mappings."""

import io
import json
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from dtc_ingest.policy import Limits
from dtc_ingest.tables.table import Cell, EncodeError, Problem, Row, Sheet, cell_of, filled, normalized, rows_within

Pairs = Iterable[tuple[str, Any]]

_DECODER = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal, object_pairs_hook=tuple)
"""A decoder that keeps a number's digits, and returns an object as pairs so that a repeated key can be seen."""
_EXPECTED = "Expected one JSON object on each line"


def read_json_lines(text: str, limits: Limits) -> Sheet:
    return _sheet(_objects(text), limits)


def read_mappings(mappings: Iterable[Mapping[str, Any]], limits: Limits) -> Sheet:
    return _sheet(enumerate((mapping.items() for mapping in mappings), 1), limits)


def _objects(text: str) -> Iterator[tuple[int, Pairs]]:
    """Yield the number of each line that is not blank, and the keys and values of its object."""
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if line.isspace():
            continue
        try:
            pairs = _DECODER.decode(line)
        except json.JSONDecodeError as error:
            raise EncodeError(Problem(f"{_EXPECTED}: {error.msg} at character {error.colno}.", number)) from None
        except (ValueError, ArithmeticError, RecursionError):
            raise EncodeError(Problem(f"{_EXPECTED}: too large.", number)) from None
        if not isinstance(pairs, tuple):
            raise EncodeError(Problem(f"{_EXPECTED}, found another kind of value.", number))
        yield number, pairs


def _sheet(objects: Iterable[tuple[int, Pairs]], limits: Limits) -> Sheet:
    columns = _Columns()
    rows = rows_within(limits, filled(columns.row(number, pairs) for number, pairs in objects))
    return Sheet(lambda: iter(rows), keys=columns.keys)


class _Columns:
    """Gives each key a column when it is first met. Keys that differ only in letter case or spacing share one."""

    def __init__(self) -> None:
        self.keys: list[str] = []
        self._by_key: dict[str, int] = {}
        self._by_normalized_key: dict[str, int] = {}

    def row(self, number: int, pairs: Pairs) -> Row:
        """Make a row from an object's keys and values. Raises EncodeError if a key is given twice."""
        cells: dict[int, Cell] = {}
        for key, value in pairs:
            index = self._index(key)
            if index in cells:
                raise EncodeError(Problem("The key is given twice. Keep one.", number, str(key)))
            # An event's list of warnings would be an unreadable cell. It is kept as text, because the encoder searches
            # it for `ambiguous_scale`, which marks a value that was not decoded.
            if key == "warnings":
                value = str(value) if value else ""
            cells[index] = cell_of(value)
        return Row(number, [cells.get(index, "") for index in range(len(self.keys))])

    def _index(self, key: str) -> int:
        """Return the index of a key's column, and add a column if the key is new."""
        if key not in self._by_key:
            name = normalized(key)
            if name not in self._by_normalized_key:
                self._by_normalized_key[name] = len(self.keys)
                self.keys.append(str(key))
            self._by_key[key] = self._by_normalized_key[name]
        return self._by_key[key]
