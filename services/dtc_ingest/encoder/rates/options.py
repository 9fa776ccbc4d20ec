"""The options for reading a table, from flags and from a profile, and the instructions that the two add up to."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import TypeVar

from dtc_ingest.dtc.fields import Number, Written
from dtc_ingest.dtc.layout import Layout
from dtc_ingest.encoder.rates.names import FieldNames, spelling
from dtc_ingest.encoder.rates.profile import Profile, ProfileCell, read_profile
from dtc_ingest.encoder.values.dates import DateOrder
from dtc_ingest.encoder.values.numbers import DecimalMark
from dtc_ingest.errors import UserError, one_each
from dtc_ingest.tables.table import column_index

V = TypeVar("V")

_LEAVE_OUT = re.compile(r"struck|hidden|[0-9]{1,9}|.+=.*", re.DOTALL)
_LARGEST_SCALE = Decimal(10**9)


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. Each field is a flag of `encode`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """`--column`: a field's key for each of the table's own headings."""
    values: Mapping[str, object] = field(default_factory=dict)
    """`--set`: a field's value for all rows, which takes the place of its column."""
    sheet: str | None = None
    round: bool = False
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    scales: Mapping[str, Decimal | str] = field(default_factory=dict)
    """`--scale`: the number by which a field's column is multiplied."""
    leave_out: Sequence[str | int] = ()
    """The rules for leaving rows out. Each is a row's number, `HEADING=TEXT`, `struck` or `hidden`."""
    ignore_columns: Sequence[str] = ()
    ignore_marks: Sequence[str] = ()
    allow_unlikely: Sequence[str] = ()
    profile: str | None = None
    """The text of a profile. For any one field, the other options override it."""


class Instructions:
    """The flags and the profile together, checked, with every field named by its key."""

    def __init__(self, options: TableOptions, layout: Layout) -> None:
        profile = read_profile(options.profile or "")
        self.names = FieldNames(layout)
        self.sheet = options.sheet if options.sheet is not None else profile.sheet
        self.round = options.round or profile.round
        self.decimal_mark = options.decimal_mark or profile.decimal_mark
        self.date_order = options.date_order or profile.date_order
        self.leave_out = [_read_leave_out_rule(rule) for rule in (*profile.leave_out, *options.leave_out)]
        self.ignore_columns = [*profile.ignore_columns, *options.ignore_columns]
        self.ignore_marks = self._keys("--ignore-marks", [*profile.ignore_marks, *options.ignore_marks])
        self.allow_unlikely = self._keys("--allow-unlikely", [*profile.allow_unlikely, *options.allow_unlikely])

        self.headings = self._by_key("--column", ((name, heading) for heading, name in options.columns.items()))
        """The heading to which a person has mapped a field, by the field's key."""
        self.values = self._by_key("--set", options.values.items())
        self.scales = self._by_key(
            "--scale", ((name, _read_scale(name, text)) for name, text in options.scales.items())
        )
        self.letters: dict[str, int] = {}
        """The index of each column that the profile names by letter, by its field's key."""
        self.cells: dict[str, ProfileCell] = {}
        self._add_fields_of(profile)

        self.fixed = {*self.values, *self.cells}
        """The keys of the fields that have one value for all rows, and so no column."""
        unlettered = ((spelling(heading), key) for key, heading in self.headings.items() if key not in self.letters)
        self._mapped_keys = one_each("--column", unlettered)
        for key in self.scales:
            if not isinstance(self.names.fields[key].kind, Number | Written):
                raise UserError(f"{key} is not a number, so it cannot have a scale.", status=2)

    def key_of(self, heading: str) -> str | None:
        """Return the key of the field that a heading names, if any.

        Once a person has mapped a field to a column, the field's own names no longer count.
        """
        if key := self._mapped_keys.get(spelling(heading)):
            return key
        key = self.names.key_of(heading)
        return None if key in self.headings or key in self.letters else key

    def _add_fields_of(self, profile: Profile) -> None:
        """Take from the profile each field that neither --column nor --set gives."""
        columns = self._by_key("the profile's columns", profile.columns.items())
        values = self._by_key("the profile's values", profile.values.items())
        cells = self._by_key("the profile's cells", profile.cells.items())
        for key, count in Counter([*columns, *values, *cells]).items():
            if count > 1:
                raise UserError(
                    f"the profile gives {key} in more than one of columns, values and cells. Keep one.", status=2
                )

        flagged = {*self.headings, *self.values}
        self.values |= {key: value for key, value in values.items() if key not in flagged}
        self.cells |= {key: cell for key, cell in cells.items() if key not in flagged}
        for key, column in columns.items():
            if key in flagged:
                continue
            if column.heading is not None:
                self.headings[key] = column.heading
            if column.letter is not None:
                self.letters[key] = column_index(column.letter)
            if column.scale is not None:
                self.scales.setdefault(key, _read_scale(key, column.scale))

    def _keys(self, given_in: str, names: Iterable[str]) -> set[str]:
        """Return the keys of the fields with these names. Raises UserError for an unknown name."""
        return {self.names.require_key(name, given_in) for name in names}

    def _by_key(self, given_in: str, pairs: Iterable[tuple[str, V]]) -> dict[str, V]:
        """Return the values by their fields' keys. Raises UserError for an unknown or a repeated name."""
        return one_each(given_in, ((self.names.require_key(name, given_in), value) for name, value in pairs))


def _read_scale(name: str, given: object) -> Decimal:
    try:
        scale = Decimal(str(given))
        if 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE:
            return scale
    except InvalidOperation:
        pass
    raise UserError(f"the scale of {name} is {str(given)!r}. Give the number to multiply by, such as 0.001.", status=2)


def _read_leave_out_rule(given: str | int) -> str:
    rule = str(given).strip()
    if not _LEAVE_OUT.fullmatch(rule):
        raise UserError(f"--leave-out takes a row's number, 'HEADING=TEXT', struck or hidden, not {rule!r}.", status=2)
    return rule
