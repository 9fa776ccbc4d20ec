import difflib
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated

import typer

from dtc_ingest.cli.options import registry_options, with_options
from dtc_ingest.dtc.catalog import RULES
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.reports import explanations, glossary
from dtc_ingest.reports.page import Page
from dtc_ingest.reports.terminal import printable

Entries = dict[str, Callable[[Page], None]]

_CODE = r"[A-Z9][0-9A-Z]{3}"
_ANY_FAULT = "9AAA"
_PAIR = re.compile(r"[A-Z][0-9A-Z]{3,4} 9[0-9A-Z]{3}")


@with_options(registry=registry_options)
def explain(
    registry: Registry,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE...]", help="Codes, rules, functions or event keys, in any letter case."),
    ] = None,
) -> None:
    """Look up error codes, rules and record layouts. With no argument, list what there is.

    Exits 0, or 1 if something is not in the catalog.

    Example: dtc-ingest explain FAAJ 9AAF
    """
    page = Page()
    entries = _entries(registry)
    status = 0
    asked = list(_paired(list(_words(" ".join(names or ()), entries))))
    if not asked:
        explanations.overview(page, registry)
    for name in asked:
        if name in entries:
            entries[name](page)
            continue
        # DTC has more codes than its guides list, so half of a pair is still worth showing.
        half = next((half for half in name.split() if half in entries and half != _ANY_FAULT), None)
        hint = f"Here is what is known of {half}." if half else _suggestion(name, entries)
        print(f"dtc-ingest: {printable(name)} is not in the catalog. {hint}", file=sys.stderr)
        if half:
            entries[half](page)
        status = 1
    raise typer.Exit(status)


def _entries(registry: Registry) -> Entries:
    """Everything that can be asked about: codes and functions in capitals, rules and keys in small letters."""
    entries: Entries = {}
    uses = glossary.uses(registry)
    for use in uses:
        field_code, message_code = use.pair.split()
        for name in (use.pair, field_code):
            entries[name] = partial(explanations.codes, uses=[u for u in uses if name in (u.pair, u.pair.split()[0])])
        entries[message_code] = partial(explanations.message_code, registry=registry, code=message_code)
    for guide in registry.guides:
        for name in (guide.name if guide.source else guide.name.upper(), *guide.functions):
            entries[name] = partial(explanations.layouts, guide=guide, shown=glossary.layouts_of(guide))
        for layout in glossary.layouts_of(guide):
            entries[layout.name] = partial(explanations.layouts, guide=guide, shown=[layout])
            for key in filter(layout.published_key, layout.keyed):
                entries[key] = partial(explanations.key, registry=registry, name=key)
    return entries | {name: partial(explanations.rule, registry=registry, name=name) for name in RULES}


def _words(text: str, entries: Entries) -> Iterator[str]:
    """The names in the text, spelled as the catalog does. Codes may be run together, as they are in DTC's replies."""
    for word in re.findall(r"[^\s,;:/]+", text):
        name = word.lower().replace("-", "_")
        code = re.sub(r"[-_.]", "", word.upper())
        if name in entries or code in entries:
            yield name if name in entries else code
        elif re.fullmatch(f"({_CODE})+", code) and (len(code) == 4 or code[4] == "9"):
            yield from re.findall(_CODE, code)
        else:
            yield word


def _paired(words: list[str]) -> Iterator[str]:
    while words:
        taken = 2 if _PAIR.fullmatch(" ".join(words[:2])) else 1
        yield " ".join(words[:taken])
        words = words[taken:]


def _suggestion(name: str, entries: Entries) -> str:
    alike = {entry.lower(): entry for entry in entries if (" " in entry) == (" " in name)}
    near = [entry for entry in alike if len(name) > 4 and name.lower() in entry]
    near = near[:3] or difflib.get_close_matches(name.lower(), alike, n=3, cutoff=0.75)
    if not near:
        return "`dtc-ingest explain` lists what there is."
    return f"Did you mean {' or '.join(alike[entry] for entry in near)}?"
