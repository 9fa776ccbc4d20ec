"""Makes a layout file into a guide, with an event struct of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from itertools import combinations
from typing import Annotated, Any, Literal, cast

import msgspec

from dtc_ingest.dtc.calendar import Schedule
from dtc_ingest.dtc.fields import BlankPadded, Choice, Condition, Date, Kind, Number, StoredAs
from dtc_ingest.dtc.layout import Field, Guide, Layout
from dtc_ingest.dtc.layout_file import LayoutError, LayoutFile, Mistakes
from dtc_ingest.dtc.layout_file.document import Document, RecordEntry, RecordType, parse, suggestion
from dtc_ingest.dtc.layout_file.fields import check_condition, condition_of, declared_fields, whole_record
from dtc_ingest.events import Amount, LayoutEvent, doc

Owners = dict[tuple[str, str], str]
"""The owner of each name that is taken, by the key that sets the name in a layout file and the name itself."""


@dataclass(frozen=True)
class _Record:
    """One type of record, as far as it could be read."""

    entry: RecordEntry
    fields: list[Field]
    when: Condition | None
    mistakes: Mistakes

    @property
    def decimals_of_totals(self) -> dict[str, int]:
        summed = (field for field in self.fields if field.key in self.entry.totals)
        return {field.key: field.kind.decimals for field in summed if isinstance(field.kind, Number)}


def guides_from(files: Sequence[LayoutFile], owners: Owners) -> list[Guide]:
    """Make a guide from each layout file. Raises LayoutError with every mistake in any of the files."""
    mistakes = Mistakes()
    owners = dict(owners)
    guides = [_guide(file, owners, mistakes.within(file.path)) for file in files]
    mistakes.raise_any()
    return [guide for guide in guides if guide]


def _guide(file: LayoutFile, owners: Owners, mistakes: Mistakes) -> Guide | None:
    """Make one file's guide. Return None if a mistake has been found in this file or an earlier one."""
    try:
        document, entries = parse(file.text, mistakes)
    except LayoutError as error:
        mistakes.add(str(error))
        return None
    for function in document.functions:
        _claim("function", function, file.path, owners, mistakes)
    records = [
        _record(entry, document.length, file.path, owners, record_mistakes) for entry, record_mistakes in entries
    ]
    _check_record_types_agree(records)
    if mistakes.found:
        return None

    first = records[0].entry
    return Guide(
        name=first.event,
        title=document.title or _in_words(first.event),
        functions=document.functions,
        direction="from_dtc",
        layouts=tuple(_layout(record, document) for record in records),
        due=dict.fromkeys(document.functions, document.due_time) if document.due_time is not None else {},
        schedule=Schedule(document.calendar, document.dated),
        unique=document.unique,
        source=file.path,
        fingerprint=_fingerprint(records),
    )


def _record(entry: RecordEntry, length: int, path: str, owners: Owners, mistakes: Mistakes) -> _Record:
    """Read and check one type of record, and claim its event and its topic."""
    _claim("event", entry.event, path, owners, mistakes)
    _claim("topic", entry.topic, path, owners, mistakes)
    fields = declared_fields(entry.fields, length, mistakes)
    _check_named_keys(entry, fields, mistakes)
    when = None
    if isinstance(entry, RecordType) and entry.when is not None:
        when = condition_of(entry.when, mistakes.within("when"))
    if when:
        check_condition(when, fields, length, mistakes.within("when"))
    return _Record(entry, fields, when, mistakes)


def _check_record_types_agree(records: Sequence[_Record]) -> None:
    """Note two types that one record could fit, and a shared total whose decimals differ."""
    for earlier, later in combinations(records, 2):
        name = earlier.entry.event
        if earlier.when and later.when:
            shared = set(earlier.when.values) & set(later.when.values)
            if earlier.when.span != later.when.span:
                later.mistakes.add(
                    f"when looks at other columns than that of {name}, so a record could fit both types."
                )
            elif shared:
                later.mistakes.add(f"when has the code {min(shared)!r}, and so has {name}. Keep it in one of them.")
        for key, decimals in later.decimals_of_totals.items():
            if earlier.decimals_of_totals.get(key, decimals) != decimals:
                later.mistakes.add(f"the total {key} has other decimals in {name}. Give one of the two another key.")


def _layout(record: _Record, document: Document) -> Layout:
    entry = record.entry
    title = _in_words(entry.event)
    if document.title and not record.when:
        title = document.title
    return Layout(
        name=entry.event if record.when else "/".join(document.functions),
        fields=whole_record(record.fields, document.length, record.when),
        event=_event_struct(entry.event, title, document, record.fields),
        reference=entry.reference,
        topic=entry.topic,
        key=entry.key,
        totals=tuple(dict.fromkeys(entry.totals)),
        when=record.when,
    )


def _in_words(event: str) -> str:
    return event.replace("_", " ").capitalize()


def _claim(setting: str, name: str, claimant: str, owners: Owners, mistakes: Mistakes) -> None:
    """Make `claimant` the owner of a name, or note a mistake if the name is taken."""
    if owner := owners.get((setting, name)):
        mistakes.add(f'{setting} = "{name}" is taken by {owner}. Choose another name.')
    elif name:
        owners[setting, name] = claimant


def _check_named_keys(entry: RecordEntry, fields: Sequence[Field], mistakes: Mistakes) -> None:
    """Check that `key`, `totals` and `reference` name fields, and that `totals` names only numbers."""
    # The keys come from the rows, so that a field with a mistake of its own still counts.
    keys = [str(row["key"]) for row in entry.fields if "key" in row]
    named = {"key": [entry.key] if entry.key else [], "totals": entry.totals, "reference": entry.reference}
    for setting, names in named.items():
        for key in names:
            if keys and key not in keys:
                mistakes.add(f"{setting} names {key!r}, which is no field's key. {suggestion(key, keys)}")
    for field in fields:
        if field.key in entry.totals and not isinstance(field.kind, Number):
            mistakes.add(f"totals names the field {field.key}, which is not a number. Take it out of totals.")


def _event_struct(name: str, title: str, document: Document, fields: Sequence[Field]) -> type[LayoutEvent]:
    struct = msgspec.defstruct(
        name.title().replace("_", ""),
        [(field.key, _annotation(field)) for field in fields],
        bases=(LayoutEvent,),
        namespace={"__doc__": f"{title} ({', '.join(document.functions)})."},
        tag=name,
        frozen=True,
        gc=False,
    )
    return cast(type[LayoutEvent], struct)


def _annotation(field: Field) -> Any:
    """Return the type of a field in its event's struct, with the field's description."""
    published = _published_type(field.kind)
    description = f"{field.name}: {field.kind.picture} at position {field.position}."
    return Annotated[published if field.required else published | None, doc(description)]


def _published_type(kind: Kind) -> Any:
    match kind:
        case StoredAs():
            return _published_type(kind.value)
        case Number():
            return Amount if kind.decimals else int
        case Date():
            return date
        case Choice():
            return Literal[tuple(value for value in kind.codes.values() if value)]
    return str


def _fingerprint(records: Sequence[_Record]) -> str:
    """Return a hash of what decides whether two records are the same: which columns are read, and as what.

    Names, codes, `required`, `blank_padded` and the entries of `values` are left out, so that a user can change them
    and then replay. The ledger stores the hash, so it may never change for the same layout.
    """
    columns: list[object] = []
    for record in records:
        if record.when:
            columns.append(("when", record.when.position))
        columns += [(field.position, _storage(field.kind), *_conventions(field)) for field in record.fields]
    return sha256(msgspec.json.encode(columns)).hexdigest()[:16]


def _storage(kind: Kind) -> str:
    """Describe for the fingerprint how a kind is stored."""
    match kind:
        case StoredAs(number=BlankPadded(signed=False)):
            # Without `blank_padded` this field would be no `StoredAs`, and that key must not change the fingerprint.
            return _storage(kind.value)
        case StoredAs():
            return f"{_storage(kind.value)} in {kind.picture}"
        case Number():
            return f"number {kind.picture}"
        case Choice():
            return f"values {kind.picture}"
    return kind.picture


def _conventions(field: Field) -> list[object]:
    """Describe for the fingerprint a field's `no_value` and `negative_when`. The list is empty without them."""
    found: list[object] = []
    if field.conventions and field.conventions.no_value:
        no_value = field.conventions.no_value
        found.append(("no_value", sorted(no_value.texts), sorted(no_value.numbers)))
    if sign := field.negative_when:
        found.append(("negative_when", sign.position, sorted(set(sign.values))))
    return found
