"""The keys of a layout file, and the check that each is known, present and well formed.

Every key has a default here, even a required one. A key that is wrong or missing gets its default, so that the other
keys can still be checked.
"""

import difflib
import re
import tomllib
from collections.abc import Mapping
from datetime import time
from typing import Annotated, Any, Literal, TypeVar, get_args

import msgspec
from msgspec import Meta, Struct

from dtc_ingest.dtc.calendar import CalendarName, Dated
from dtc_ingest.dtc.layout_file import LayoutError, Mistakes

LONGEST_RECORD = 9999
LONGEST_KEY = 50
FUNCTION_NAME = r"^[A-Za-z0-9]{1,6}\Z"

_NAME = rf"^[a-z][a-z0-9_]{{0,{LONGEST_KEY - 1}}}\Z"
_NAME_IN_WORDS = f"up to {LONGEST_KEY} small letters, digits and underscores, starting with a letter"
_Function = Annotated[str, Meta(pattern=FUNCTION_NAME)]
_Line = Annotated[str, Meta(pattern=r"^[^\x00-\x1f\x7f-\x9f]{1,200}\Z")]
_Codes = Annotated[tuple[Annotated[str, Meta(pattern=r"^[ -~]+\Z")], ...], Meta(min_length=1)]
_TRUE_OR_FALSE = "true or false, without quotes"

NOT_IN_A_LAYOUT = {
    "OCCURS": "OCCURS has no place in a layout file. List each repetition under a key of its own.",
    "REDEFINES": "REDEFINES has no place in a layout file. Give each type of record a [[records]] table.",
}

Table = dict[str, Any]
S = TypeVar("S", bound=Struct)


def _takes(words: str) -> Meta:
    """Mark a key as optional. An error message uses the words to say what the key takes."""
    return Meta(description=words, extra={"required": False})


def _needs(words: str) -> Meta:
    """Mark a key as required. An error message uses the words to say what the key takes."""
    return Meta(description=words, extra={"required": True})


class ConditionEntry(Struct, frozen=True):
    position: Annotated[int, Meta(ge=1), _needs("the code's first column, a number from 1, without quotes")] = 0
    values: Annotated[_Codes, _needs('a list of codes in ASCII, each in quotes, such as ["D"]')] = ()


class FieldEntry(Struct, frozen=True):
    position: Annotated[int, Meta(ge=1), _needs("the field's first column, a number from 1, without quotes")] = 0
    picture: Annotated[str, Meta(min_length=1), _needs('a COBOL picture in quotes, such as "X(9)" or "S9(11)V99"')] = ""
    key: Annotated[str, Meta(pattern=_NAME), _needs(f"the event's key for it: {_NAME_IN_WORDS}")] = ""
    name: Annotated[_Line | None, _takes("the field's name, one line in quotes")] = None
    kind: Annotated[
        Literal["cusip", "aba", "digits", "environment"] | None, _takes('"cusip", "aba", "digits" or "environment"')
    ] = None
    date: Annotated[_Line | None, _takes('a format in quotes, such as "CCYYMMDD", "MM/DD/YY" or "YYDDD"')] = None
    values: Annotated[
        Annotated[dict[str, str], Meta(min_length=1)] | None,
        _takes('each code with what is published for it, such as { 1 = "stock", 5 = "bond" }'),
    ] = None
    code: Annotated[
        Annotated[str, Meta(pattern=r"^[A-Z][0-9A-Z]{3}( 9[0-9A-Z]{3})?\Z")] | None,
        _takes('an ICM field code, alone or with its message code, such as "FAAJ 9AAF"'),
    ] = None
    required: Annotated[bool, _takes(_TRUE_OR_FALSE)] = False
    no_value: Annotated[_Codes, _takes('a list of values in ASCII, each in quotes, such as ["71111"]')] = ()
    negative_when: Annotated[
        Table | None, _takes('a column and its codes for minus, such as { position = 42, values = ["D"] }')
    ] = None
    blank_padded: Annotated[bool, _takes(_TRUE_OR_FALSE)] = False
    bytes: Annotated[Literal[1, 2, 4, 8] | None, _takes("a binary number's size: 1, 2, 4 or 8, without quotes")] = None


class RecordEntry(Struct, frozen=True):
    """The keys that describe one type of record."""

    event: Annotated[str, Meta(pattern=_NAME), _needs(f"the events' type: {_NAME_IN_WORDS}")] = ""
    topic: Annotated[
        str,
        Meta(pattern=r"^[a-z0-9][a-z0-9_-]{0,99}\Z"),
        _needs('small letters, digits, - and _, such as "closing-balances" for dtc.closing-balances.v1'),
    ] = ""
    key: Annotated[str, Meta(min_length=1), _needs("the key of the field whose value is the Kafka key")] = ""
    fields: Annotated[
        tuple[Table, ...],
        Meta(min_length=1),
        _needs('a list such as [{ position = 1, picture = "X(9)", key = "cusip" }]'),
    ] = ()
    totals: Annotated[tuple[str, ...], _takes('a list of keys to add up, such as ["quantity"]')] = ()
    reference: Annotated[
        tuple[str, ...], _takes('a list of the keys that say what a record is about, such as ["cusip"]')
    ] = ()


class RecordType(RecordEntry, frozen=True):
    """The keys of a `[[records]]` table."""

    when: Annotated[
        Table | None, _needs('the column and the codes that mark this type, such as { position = 52, values = ["78"] }')
    ] = None


class RecordTypes(Struct, frozen=True):
    records: Annotated[
        tuple[Table, ...], Meta(min_length=1, max_length=100), _needs("from 1 to 100 tables, each under [[records]]")
    ] = ()


class Document(Struct, frozen=True):
    """The keys that describe the whole file."""

    function: Annotated[
        _Function | Annotated[list[_Function], Meta(min_length=1)],
        _needs('the name in the file\'s header, up to 6 letters and digits such as "APIBAL", or a list of such names'),
    ] = ""
    length: Annotated[
        int,
        Meta(ge=1, le=LONGEST_RECORD),
        _needs(f"a record's length in bytes, from 1 to {LONGEST_RECORD}, without quotes"),
    ] = 0
    title: Annotated[_Line | None, _takes("one line in quotes")] = None
    due: Annotated[
        Annotated[str, Meta(pattern=r"^([01]?[0-9]|2[0-3]):[0-5][0-9]\Z")] | None,
        _takes('a time in New York, in quotes, such as "01:00"'),
    ] = None
    calendar: Annotated[CalendarName, _takes('"dtc" or "banks"')] = "dtc"
    dated: Annotated[Dated, _takes('"same_day" or "previous_day"')] = "same_day"
    unique: Annotated[bool, _takes(_TRUE_OR_FALSE)] = False

    @property
    def functions(self) -> tuple[str, ...]:
        names = [self.function] if isinstance(self.function, str) else self.function
        return tuple(dict.fromkeys(name.upper() for name in names if name))

    @property
    def due_time(self) -> time | None:
        return time.fromisoformat(self.due.zfill(5)) if self.due else None


def parse(text: str, mistakes: Mistakes) -> tuple[Document, list[tuple[RecordEntry, Mistakes]]]:
    """Return the keys of the whole file, and those of each type of record with a collector for its mistakes.

    Raises LayoutError if the text is not TOML.
    """
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        looks_like_copybook = re.search(r"\bPIC(TURE)?\s+[SX9]", text) and "picture =" not in text
        if looks_like_copybook:
            raise LayoutError("this is a COBOL copybook. `dtc-ingest layout` makes a layout file of it.") from None
        raise LayoutError(f"this is not TOML: {error}. Text goes in quotes, and each field on one line.") from None
    if "records" not in table:
        _check_keys(table, [Document, RecordEntry], mistakes)
        return _converted(table, Document, mistakes), [(_converted(table, RecordEntry, mistakes), mistakes)]

    for key in RecordEntry.__struct_fields__:
        if table.pop(key, None) is not None:
            mistakes.add(f"{key} belongs to one type of record. Move it into that type's [[records]] table.")
    _check_keys(table, [Document, RecordTypes], mistakes)
    document = _converted(table, Document, mistakes)
    entries: list[tuple[RecordEntry, Mistakes]] = []
    for number, record in enumerate(_converted(table, RecordTypes, mistakes).records, 1):
        label = record.get("event", f"number {number}")
        record_mistakes = mistakes.within(f"record {label}")
        entries.append((convert(record, RecordType, record_mistakes), record_mistakes))
    return document, entries


def convert(table: Mapping[str, Any], struct: type[S], mistakes: Mistakes) -> S:
    """Convert a TOML table to a struct, and note each key that is unknown, missing or wrong."""
    _check_keys(table, [struct], mistakes)
    return _converted(table, struct, mistakes)


def _check_keys(table: Mapping[str, Any], structs: list[type[Struct]], mistakes: Mistakes) -> None:
    """Note each key that is unknown or missing. A misspelt key is reported once, as unknown."""
    known = {field.name: _meta(field) for struct in structs for field in msgspec.structs.fields(struct)}
    unknown = [key for key in table if key not in known]
    for key in unknown:
        message = f"the key {key!r} is unknown. {suggestion(key, list(known))}"
        mistakes.add(NOT_IN_A_LAYOUT.get(key.upper(), message))
    misspelt = {_nearest(key, list(known)) for key in unknown}
    for key, meta in known.items():
        is_required = meta.extra and meta.extra["required"]
        if is_required and key not in table and key not in misspelt:
            mistakes.add(f"{key} is missing. Add it: it takes {meta.description}.")


def _converted(table: Mapping[str, Any], struct: type[S], mistakes: Mistakes) -> S:
    """Convert the struct's own keys in a table. A wrong value is noted, and its key keeps the default."""
    values = {}
    for field in msgspec.structs.fields(struct):
        if field.name not in table:
            continue
        try:
            values[field.name] = msgspec.convert(table[field.name], field.type)
        except msgspec.ValidationError:
            mistakes.add(f"{field.name} takes {_meta(field).description}. Found {table[field.name]!r}.")
    return struct(**values)


def _meta(field: msgspec.structs.FieldInfo) -> Meta:
    """Return the annotation that `_takes` or `_needs` gave a key."""
    meta: Meta = get_args(field.type)[-1]
    return meta


def suggestion(wrong: str, choices: list[str]) -> str:
    """Return a sentence that suggests the choice nearest to a wrong name, or else lists all choices."""
    near = _nearest(wrong, choices)
    return f"Did you mean {near}?" if near else f"Choose from: {', '.join(choices)}."


def _nearest(wrong: str, choices: list[str]) -> str | None:
    return next(iter(difflib.get_close_matches(wrong.lower(), choices, n=1)), None)
