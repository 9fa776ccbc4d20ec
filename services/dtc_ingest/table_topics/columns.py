"""The columns of each table: the keys of its event, with the precision and scale that its layouts give each amount."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

from msgspec import Struct, inspect

from dtc_ingest.dtc.fields import Kind, Number, Written
from dtc_ingest.dtc.layout import Layout
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Amount, BaseEvent, type_of

ColumnType = Literal["text", "integer", "decimal", "date", "timestamp", "boolean"]

_AMOUNT = inspect.type_info(Amount)
_TYPES: dict[type[inspect.Type], ColumnType] = {
    inspect.StrType: "text",
    inspect.LiteralType: "text",  # An Avro enum would break its readers when a layout file gains a code.
    inspect.IntType: "integer",
    inspect.DateType: "date",
    inspect.DateTimeType: "timestamp",
    inspect.BoolType: "boolean",
}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    nullable: bool
    precision: int = 0
    """The number of digits in a decimal."""
    scale: int = 0
    """The number of those digits that follow the point."""


@dataclass(frozen=True)
class Table:
    event: type[BaseEvent]
    columns: tuple[Column, ...]


@cache
def tables_of(registry: Registry) -> dict[str, Table]:
    """Return the table of each business event, by the event's `type`."""
    layouts = [layout for guide in registry.guides for layout in guide.layouts]
    events = dict.fromkeys(layout.event for layout in layouts if layout.event)
    return {
        type_of(event): Table(event, columns_of(event, [layout for layout in layouts if layout.event is event]))
        for event in events
    }


def columns_of(struct: type[Struct], layouts: Sequence[Layout] = ()) -> tuple[Column, ...]:
    """Return a column for each key that holds a single value. A sink cannot store a list, such as `warnings`."""
    columns = []
    for name, value, nullable in _keys(struct):
        if value == _AMOUNT:
            kinds = [layout[name].kind for layout in layouts if name in layout.keyed]
            columns.append(_decimal_column(name, nullable, kinds))
        elif type(value) in _TYPES:
            columns.append(Column(name, _TYPES[type(value)], nullable))
    return tuple(columns)


def parts_of(struct: type[Struct]) -> dict[str, type[Struct]]:
    """Return the keys that hold a struct of their own, such as a summary's `statement`, with each one's type."""
    return {name: value.cls for name, value, _ in _keys(struct) if isinstance(value, inspect.StructType)}


def _keys(struct: type[Struct]) -> Iterator[tuple[str, inspect.Type, bool]]:
    """Yield each key's name, the type of its value, and whether it may be null."""
    described = inspect.type_info(struct)
    assert isinstance(described, inspect.StructType)
    for field in described.fields:
        value = _without_description(field.type)
        if isinstance(value, inspect.UnionType):
            [not_null] = (choice for choice in value.types if not isinstance(choice, inspect.NoneType))
            yield field.name, _without_description(not_null), True
        else:
            yield field.name, value, not field.required  # Older messages may lack a key that has a default.


def _without_description(value: inspect.Type) -> inspect.Type:
    return value.type if isinstance(value, inspect.Metadata) else value


def _decimal_column(name: str, nullable: bool, kinds: list[Kind]) -> Column:
    """Return the narrowest decimal column that holds every value of these fields.

    There can be several fields, because CMR and BMA share keys but give them different pictures.
    """
    sizes = [_digits(kind) for kind in kinds]
    whole = max(before for before, _ in sizes)
    scale = max(after for _, after in sizes)
    return Column(name, "decimal", nullable, whole + scale, scale)


def _digits(kind: Kind) -> tuple[int, int]:
    """Return the most digits that a field can have before its decimal point, and the most after it."""
    if isinstance(kind, Written):
        return kind.width - 1, kind.width - 1  # The point takes one column, and may be in any.
    assert isinstance(kind, Number), f"{kind.picture} is published as an amount, and has no known scale"
    return kind.digits - kind.decimals, kind.decimals
