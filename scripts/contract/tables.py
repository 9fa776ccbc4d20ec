"""The tables of keys at the end of docs/reference/events.md."""

import inspect
from collections.abc import Collection

from msgspec import Struct

from dtc_ingest.contract.schemas import Schema, event_schema, struct_schema, types_of
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.events import BaseEvent, BusinessEvent, Finding, Landing, Remedy, StatementState, Total, type_of

MARKER = "<!-- The rest of this page is generated from services/dtc_ingest/events.py by `make generate`. -->\n"
_PARTS = (Finding, Remedy, StatementState, Total, Landing)


def with_tables(page: str) -> str:
    """The page with what follows its marker written anew."""
    common = ("type", *BaseEvent.__struct_fields__)
    business = [key for key in BusinessEvent.__struct_fields__ if key not in common]
    keys = event_schema(next(iter(BUILT_IN.topics)))["properties"]
    keys["type"]["enum"] = [type_of(event) for event in BUILT_IN.topics]
    sections = [
        _section("Every event", BaseEvent, keys, common),
        _section("Every business event", BusinessEvent, keys, business),
        *map(_event_section, BUILT_IN.topics),
        *(_section(part.__name__, part, struct_schema(part)["properties"]) for part in _PARTS),
    ]
    return page[: page.index(MARKER)] + MARKER + "".join(sections)


def _event_section(event: type[BaseEvent]) -> str:
    shared = BusinessEvent if issubclass(event, BusinessEvent) else BaseEvent
    own = [key for key in event.__struct_fields__ if key not in shared.__struct_fields__]
    return _section(f"`{type_of(event)}`", event, event_schema(event)["properties"], own)


def _section(title: str, struct: type[Struct], keys: dict[str, Schema], shown: Collection[str] = ()) -> str:
    rows = "".join(f"| `{key}` | {_kind(keys[key])} | {keys[key]['description']} |\n" for key in shown or keys)
    return f"\n### {title}\n\n{inspect.getdoc(struct)}\n\n| Key | Value | Meaning |\n|---|---|---|\n{rows}"


def _kind(node: Schema) -> str:
    kind, *null = types_of(node)
    if "enum" in node:
        kind = ", ".join(f"`{choice}`" for choice in node["enum"] if choice is not None)
    elif "pattern" in node:
        kind = "id" if "{32}" in node["pattern"] else "decimal"
    elif "items" in node:
        kind = f"list of {_kind(node['items'])}"
    elif "additionalProperties" in node:
        kind = f"map of {_kind(node['additionalProperties'])}"
    elif "title" in node:
        kind = f"[{node['title']}](#{node['title'].lower()})"
    return " or ".join([node.get("format", kind), *null])
