"""What `explain` prints: it finds each code, rule, function or key that is asked for, and shows its entry."""

import difflib
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby

from dtc_ingest.dtc.catalog import DTC_ONLY, RULES
from dtc_ingest.dtc.layout import Guide, Layout
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import type_of
from dtc_ingest.reports import glossary
from dtc_ingest.reports.glossary import Use
from dtc_ingest.reports.page import Page
from dtc_ingest.reports.terminal import printable

Entries = dict[str, Callable[[Page], None]]
"""For each name that can be looked up, the function that shows its entry."""

_CODE = r"[A-Z9][0-9A-Z]{3}"
_CODE_LENGTH = 4
_PAIR = re.compile(r"[A-Z][0-9A-Z]{3,4} 9[0-9A-Z]{3}")
_GENERAL_MESSAGE_CODE = "9AAA"
"""This code says only that something is wrong, so its entry does not help with an unknown pair."""
_MOST_SUGGESTIONS = 3


def look_up(registry: Registry, text: str) -> bool:
    """Show the entry of each name in the text, or an overview if there is none. Tell whether all were found."""
    page = Page()
    entries = _entries(registry)
    names = list(_join_pairs(list(_names_in(text, entries))))
    if not names:
        _show_overview(page, registry)
    for name in names:
        if name in entries:
            entries[name](page)
        else:
            _show_unknown(page, name, entries)
    return all(name in entries for name in names)


def _show_unknown(page: Page, name: str, entries: Entries) -> None:
    # DTC has more codes than its guides list, so half of a pair is still worth showing.
    half = next((code for code in name.split() if code in entries and code != _GENERAL_MESSAGE_CODE), None)
    hint = f"Here is what is known of {half}." if half else _suggestion(name, entries)
    print(f"dtc-ingest: {printable(name)} is not in the catalog. {hint}", file=sys.stderr)
    if half:
        entries[half](page)


def _entries(registry: Registry) -> Entries:
    """Return all that can be looked up: codes and functions in capitals, rules and keys in small letters."""
    entries: Entries = {}
    uses = glossary.uses(registry)
    for use in uses:
        field_code, message_code = use.pair.split()
        for name in (use.pair, field_code):
            matching = [other for other in uses if name in (other.pair, other.pair.split()[0])]
            entries[name] = partial(_show_pairs, uses=matching)
        entries[message_code] = partial(_show_message_code, registry=registry, code=message_code)
    for guide in registry.guides:
        guide_name = guide.name if guide.source else guide.name.upper()
        for name in (guide_name, *guide.functions):
            entries[name] = partial(_show_layouts, guide=guide, shown=glossary.layouts_of(guide))
        for layout in glossary.layouts_of(guide):
            entries[layout.name] = partial(_show_layouts, guide=guide, shown=[layout])
            for key in filter(layout.published_key, layout.keyed):
                entries[key] = partial(_show_key, registry=registry, name=key)
    for name in RULES:
        entries[name] = partial(_show_rule, registry=registry, name=name)
    return entries


def _names_in(text: str, entries: Entries) -> Iterator[str]:
    """Yield the names in the text, spelled as in the catalog. Codes may be run together, as in DTC's replies."""
    for word in re.findall(r"[^\s,;:/]+", text):
        as_name = word.lower().replace("-", "_")
        as_code = re.sub(r"[-_.]", "", word.upper())
        if as_name in entries:
            yield as_name
        elif as_code in entries:
            yield as_code
        elif _is_run_of_codes(as_code):
            yield from re.findall(_CODE, as_code)
        else:
            yield word


def _is_run_of_codes(text: str) -> bool:
    """Tell whether the text is one code, or several of which the second is a message code."""
    if not re.fullmatch(f"({_CODE})+", text):
        return False
    return len(text) == _CODE_LENGTH or text[_CODE_LENGTH] == "9"


def _join_pairs(words: list[str]) -> Iterator[str]:
    """Yield the words, with a field code and the message code after it joined into one name."""
    while words:
        taken = 2 if _PAIR.fullmatch(" ".join(words[:2])) else 1
        yield " ".join(words[:taken])
        words = words[taken:]


def _suggestion(name: str, entries: Entries) -> str:
    """Return a sentence that offers the entries most like an unknown name. A pair is compared only with pairs."""
    is_pair = " " in name
    candidates = {entry.lower(): entry for entry in entries if (" " in entry) == is_pair}
    near = []
    if len(name) > _CODE_LENGTH:
        near = [entry for entry in candidates if name.lower() in entry][:_MOST_SUGGESTIONS]
    if not near:
        near = difflib.get_close_matches(name.lower(), candidates, n=_MOST_SUGGESTIONS, cutoff=0.75)
    if not near:
        return "`dtc-ingest explain` lists what there is."
    return f"Did you mean {' or '.join(candidates[entry] for entry in near)}?"


def _show_overview(page: Page, registry: Registry) -> None:
    page.heading("Functions")
    page.table(
        ("Name", "Bytes", "Goes", "Holds"),
        [(", ".join(g.functions), str(g.length), _direction(g), g.title) for g in registry.guides],
        align="<>",
    )
    for (scope, severity), rules in groupby(RULES.values(), lambda rule: (rule.scope, rule.severity)):
        page.heading(f"{scope.capitalize()} {severity}s")
        page.prose(", ".join(rule.name for rule in rules))
    page.heading("To look one up")
    examples = {
        "FAAJ 9AAF": "a pair of codes, or either half",
        "total_mismatch": "a rule",
        "BMA5": "a function's record layouts",
        "current_factor": "the fields behind an event's key",
    }
    page.table((), [(f"dtc-ingest explain {example}", meaning) for example, meaning in examples.items()])


def _show_pairs(page: Page, uses: Iterable[Use]) -> None:
    """Show every meaning of these pairs of codes. Uses that have the same source and rules share a table."""
    for pair, uses_of_pair in groupby(uses, lambda use: use.pair):
        page.heading(pair)
        meanings = groupby(uses_of_pair, lambda use: (use.source, _rule_rows(use)))
        for number, ((source, rows), alike) in enumerate(meanings):
            if number:
                page.gap()
            for use in alike:
                page.prose(f"In {use.where}" + (f": {glossary.place(use.field)}" if use.field else ""))
            page.table((), rows, indent=4)
            page.prose(f"Source: {glossary.SOURCES[source]}.", style="dim")


def _show_message_code(page: Page, registry: Registry, code: str) -> None:
    page.heading(f"Message code {code}")
    page.prose("A message code says what is wrong. The field code before it says where.")
    page.gap()
    rows = [(rule.name, _without_markdown(rule.meaning)) for rule in RULES.values() if rule.message_code == code]
    page.table(("Rule", "Meaning"), rows)
    page.gap()
    field_codes = dict.fromkeys(use.pair.split()[0] for use in glossary.uses(registry) if use.pair.endswith(code))
    page.prose(", ".join(field_codes), lead=("It follows ", ""))


def _show_rule(page: Page, registry: Registry, name: str) -> None:
    page.heading(name)
    page.prose(_without_markdown(RULES[name].meaning))
    page.prose(f"It is a {glossary.severity(name)}.")
    if uses := [use for use in glossary.uses(registry) if name in use.rules]:
        page.gap()
        rows = [(use.pair, use.source, use.where + _field_suffix(use)) for use in uses]
        page.table(("Codes", "Source", "In"), rows)


def _show_key(page: Page, registry: Registry, name: str) -> None:
    """Show the fields from which an event's key is read."""
    page.heading(name)
    rows = []
    for guide in registry.guides:
        for layout in guide.layouts:
            if field := layout.keyed.get(name):
                functions = ", ".join(glossary.functions_of(guide, layout))
                rows.append((functions, glossary.field_code(field), glossary.place(field)))
    page.table(("In", "Code", "Read from"), rows)


def _show_layouts(page: Page, guide: Guide, shown: Iterable[Layout]) -> None:
    page.heading(f"{', '.join(guide.functions)}: {guide.title}, {_direction(guide)}")
    if guide.source:
        page.prose(f"From the layout file {guide.source}.")
    page.prose("* marks a required field. In brackets: the event's key, where its name is not the field's.")
    for layout in shown:
        result = f"{type_of(layout.event)} events on {layout.topic}.v1" if layout.event else "the trailer"
        page.heading(f"{layout.name}, {layout.length} bytes: {result}")
        page.table(("Columns", "Picture", "Code", "Field"), list(_field_rows(layout)), align=">")
        if layout.checks:
            page.gap()
            page.prose(", ".join(dict.fromkeys(c.rule for c in layout.checks)), lead=("Across fields: ", "dim"))


def _field_rows(layout: Layout) -> Iterable[tuple[str, str, str, str]]:
    """Yield each field's columns, picture, code and description."""
    for field in layout.fields:
        description = field.name + ("*" if field.required else "")
        key_follows_name = field.key == field.name.lower().replace(" ", "_")
        if layout.published_key(field.key) and not key_follows_name:
            description += f" [{field.key}]"
        if values := glossary.listed_values(layout, field):
            description += f": {values.replace(' = ', '=')}"
        code = glossary.field_code(field) if layout.event else ""
        yield glossary.columns(field), field.kind.picture, code, description


def _rule_rows(use: Use) -> list[tuple[str, str]]:
    """Return each rule behind a use of a pair, with what the rule means there."""
    expects = use.field.kind.expects if use.field else {}
    if use.pair in DTC_ONLY:
        return [(rule, DTC_ONLY[use.pair]) for rule in use.rules]
    return [(r, f"Expected {expects[r]}." if r in expects else _without_markdown(RULES[r].meaning)) for r in use.rules]


def _field_suffix(use: Use) -> str:
    return f": {use.field.name} ({glossary.columns(use.field)})" if use.field else ""


def _direction(guide: Guide) -> str:
    return "to DTC" if guide.to_dtc else "from DTC"


def _without_markdown(markdown: str) -> str:
    return markdown.replace("`", "")
