"""The Avro schemas of the table topics.

They hold no descriptions, so that a reworded one does not make a new version in the registry.
"""

from collections.abc import Iterator
from typing import Any

from dtc_ingest.events import type_of
from dtc_ingest.kafka.names import Topics
from dtc_ingest.table_topics.columns import Column, ColumnType, Table, tables_of

Schema = dict[str, Any]

KEY_SCHEMA: Schema = {
    "type": "record",
    "name": "Key",
    "namespace": "dtc.v1.table",
    "fields": [{"name": "id", "type": "string"}],
}
"""The key is a record and not a string, because a JDBC sink takes its primary key's name from it."""

_TYPES: dict[ColumnType, str | Schema] = {
    "text": "string",
    "integer": "long",
    "boolean": "boolean",
    "date": {"type": "int", "logicalType": "date"},
    "timestamp": {"type": "long", "logicalType": "timestamp-millis"},  # Kafka Connect has no finer time
}


def file_name(table: Table) -> str:
    return f"{type_of(table.event)}.table.v1.avsc"


def value_schema(table: Table) -> Schema:
    fields = [_field(column) for column in table.columns]
    return {"type": "record", "name": table.event.__name__, "namespace": "dtc.v1", "fields": fields}


def key_subject(topic: str) -> str:
    return f"{topic}-key"


def value_subject(topic: str) -> str:
    return f"{topic}-value"


def schemas_by_subject(topics: Topics) -> dict[str, Schema]:
    schemas = {}
    for table in tables_of(topics.registry).values():
        topic = topics.table_of(table.event)
        schemas[key_subject(topic)] = KEY_SCHEMA
        schemas[value_subject(topic)] = value_schema(table)
    return schemas


def changed_types(earlier: Schema, later: Schema) -> Iterator[str]:
    """Yield a description of each field whose type differs between the schemas, ignoring whether it may be null.

    A registry calls a decimal with another scale compatible, and a consumer would then read 1.50 as 0.150.
    """
    before = {field["name"]: type_in_words(field["type"]) for field in earlier["fields"]}
    for field in later["fields"]:
        name = field["name"]
        now = type_in_words(field["type"])
        if before.get(name, now) != now:
            yield f"{name} was {before[name]} and is now {now}"


def _field(column: Column) -> Schema:
    if column.type == "decimal":
        value: str | Schema = {
            "type": "bytes",
            "logicalType": "decimal",
            "precision": column.precision,
            "scale": column.scale,
        }
    else:
        value = _TYPES[column.type]
    if column.nullable:
        return {"name": column.name, "type": ["null", value], "default": None}
    return {"name": column.name, "type": value}


def type_in_words(avro_type: Any) -> str:
    """Return an Avro type as text, such as `decimal(15, 2)`, leaving out whether it may be null."""
    match avro_type:
        case list():
            return " or ".join(type_in_words(choice) for choice in avro_type if choice != "null")
        case {"logicalType": "decimal"}:
            return f"decimal({avro_type.get('precision')}, {avro_type.get('scale', 0)})"
        case {"logicalType": name} | {"type": name}:
            return type_in_words(name)
    return str(avro_type)
