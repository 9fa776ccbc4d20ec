"""The catalog and the layouts, arranged and worded for people. `explain` and the reference in docs/ both show this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from dtc_ingest.dtc.catalog import RULES, Source
from dtc_ingest.dtc.codes import Code, codes_of
from dtc_ingest.dtc.fields import Choice, StoredAs
from dtc_ingest.dtc.layout import Field, Guide, Layout
from dtc_ingest.dtc.registry import Registry

SOURCES: dict[Source, str] = {
    "guide": "DTC's guide for this function",
    "icm": "DTC's other guides that use the ICM header",
    "local": "dtc-ingest itself, not DTC",
}


@dataclass(frozen=True)
class Use:
    """One meaning of a pair of codes."""

    pair: str
    source: Source
    field: Field | None
    where: str
    """The functions in whose files it has this meaning, or "any file"."""
    rules: tuple[str, ...]


@cache
def uses(registry: Registry) -> tuple[Use, ...]:
    """Return every meaning of every pair of codes, sorted by pair. Guides that agree on a meaning share one entry."""
    merged: dict[tuple[object, ...], Use] = {}
    for code, functions in _codes_with_functions(registry):
        where = "any file" if set(functions) == set(registry.functions) else ", ".join(functions)
        key = (*_meaning_of(code), *functions)
        use = merged.get(key) or Use(code.pair, code.source, code.field, where, rules=())
        merged[key] = replace(use, rules=(*use.rules, code.rule))
    return tuple(sorted(merged.values(), key=lambda use: use.pair))


def _codes_with_functions(registry: Registry) -> Iterable[tuple[Code, list[str]]]:
    """Return one code for each distinct meaning and rule, with all the functions that have it."""
    found: dict[tuple[object, ...], tuple[Code, list[str]]] = {}
    for guide in registry.guides:
        for code in codes_of(guide):
            _, functions = found.setdefault((*_meaning_of(code), code.rule), (code, []))
            functions.extend(functions_of(guide, code.layout))
    return found.values()


def _meaning_of(code: Code) -> tuple[str, Source, str | None]:
    """Return what must be equal for two guides to mean the same by a pair of codes."""
    return code.pair, code.source, place(code.field) if code.field else None


def functions_of(guide: Guide, layout: Layout | None) -> tuple[str, ...]:
    """Return the functions that use a layout: the one that it is named after, or else all of its guide's."""
    return (layout.name,) if layout and layout.name in guide.functions else guide.functions


def columns(field: Field) -> str:
    """Return a field's columns, counted from 1, as in "7" or "7-15"."""
    return str(field.position) if field.kind.width == 1 else f"{field.position}-{field.span.stop}"


def place(field: Field) -> str:
    """Return a field's name, columns and picture, as in "CUSIP, columns 7-15, X(9)"."""
    return f"{field.name}, column{'s' if field.kind.width > 1 else ''} {columns(field)}, {field.kind.picture}"


def field_code(field: Field) -> str:
    """Return a field's pair of codes, or only its field code if the message code depends on the rule.

    A field that can have no fault has no code.
    """
    if field.code:
        return field.code
    can_have_fault = field.required or field.kind.expects
    return field.codes("required")[0] if can_have_fault else ""


def listed_values(layout: Layout, field: Field) -> str:
    """Return what each code of a coded field stands for, as in "P = production, T = test". Other fields give ""."""
    kind = field.kind.value if isinstance(field.kind, StoredAs) else field.kind
    if not isinstance(kind, Choice) or not layout.published_key(field.key):
        return ""
    return ", ".join(f"{code} = {value or 'no value'}" for code, value in kind.codes.items() if code.strip())


def severity(rule: str) -> str:
    """Return a rule's scope and severity, as in "record error, or a warning under --warn-on"."""
    entry = RULES[rule]
    other = "a warning under --warn-on" if entry.severity == "error" else "an error under --reject-on"
    return f"{entry.scope} {entry.severity}" + (f", or {other}" if entry.movable else "")


def layouts_of(guide: Guide) -> Iterable[Layout]:
    """Return a guide's layouts, followed by its trailer's if it has one."""
    return (*guide.layouts, guide.trailer) if guide.trailer else guide.layouts
