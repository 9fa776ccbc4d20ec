"""A self-contained JSON Schema for each event, in draft 7, which AsyncAPI and the schema registries all read."""

import inspect
from typing import Any

import msgspec

from dtc_ingest.events import BaseEvent, type_of

Schema = dict[str, Any]


def file_name(event: type[BaseEvent]) -> str:
    return f"{type_of(event)}.v1.json"


def event_schema(event: type[BaseEvent]) -> Schema:
    """Return an event's schema. It allows further keys, so that a later release can add one."""
    schema = struct_schema(event)
    keys = schema["properties"]
    keys["type"] = {"description": "The kind of event.", "type": "string", "enum": [type_of(event)]}
    keys["received_at"]["format"] = "date-time"  # msgspec leaves the format out, since a datetime may have no zone.
    return {"$schema": "http://json-schema.org/draft-07/schema#", **schema, "description": inspect.getdoc(event)}


def struct_schema(struct: type[msgspec.Struct]) -> Schema:
    [root], definitions = msgspec.json.schema_components([struct], ref_template="{name}")
    return _flattened(root, definitions)


def _flattened(node: Schema, definitions: dict[str, Schema]) -> Schema:
    """Return the same schema with no `$ref` or `anyOf`, which code generators turn into clumsy wrapper types."""
    # Defaults are dropped, since they serve only to read old messages.
    node = {key: value for key, value in node.items() if key != "default"}
    if "$ref" in node:
        node = {**definitions[node.pop("$ref")], **node}
    if "anyOf" in node:
        [value] = (choice for choice in node.pop("anyOf") if choice != {"type": "null"})
        # `node` comes first to keep the order of its keys, and last so that its own description wins.
        return {**node, **_nullable(_flattened(value, definitions)), **node}
    if "enum" in node:
        node["type"] = "string"
    if "properties" in node:
        # A key has a default if it was added after v1. Messages from before that lack it, so it is not required.
        node["required"] = [key for key, value in node["properties"].items() if "default" not in value]
        node["properties"] = {key: _flattened(value, definitions) for key, value in node["properties"].items()}
    for member in ("items", "additionalProperties"):
        if member in node:
            node[member] = _flattened(node[member], definitions)
    return node


def _nullable(node: Schema) -> Schema:
    choices = {"enum": [*node["enum"], None]} if "enum" in node else {}
    return {**node, "type": [node["type"], "null"], **choices}


def types_of(node: Schema) -> list[str]:
    """Return a schema's `type` as a list, whether it names one type or several."""
    return [node["type"]] if isinstance(node["type"], str) else list(node["type"])
