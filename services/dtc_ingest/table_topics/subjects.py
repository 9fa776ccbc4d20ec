"""Finds the table topics' schemas in the registry, and registers those that are missing.

Versions are compared here, field by field. A registry's own lookup may compare their text, white space included, and
its own check of compatibility overlooks a changed scale.
"""

from dataclasses import dataclass
from typing import Any

import msgspec

from dtc_ingest.errors import RetriableError
from dtc_ingest.kafka.names import Topics
from dtc_ingest.kafka.schema_registry import SchemaRegistry, Session, Version
from dtc_ingest.table_topics.avro import Schema, changed_types, schemas_by_subject


@dataclass(frozen=True)
class Subject:
    name: str
    schema_id: int
    is_new: bool
    """Whether this run registered the schema."""


class _Field(msgspec.Struct):
    name: str
    type: Any


class _Record(msgspec.Struct):
    """The part of a schema that decides how bytes are read. A registry may add to the rest, or reformat it."""

    fields: list[_Field]


async def look_up(registry: SchemaRegistry, topics: Topics) -> dict[str, int]:
    """Return the id of each subject's schema. Raises RetriableError unless all are registered."""
    async with registry.session() as session:
        return {
            name: await _require_schema_id(session, name, schema) for name, schema in schemas_by_subject(topics).items()
        }


async def register(registry: SchemaRegistry, topics: Topics) -> list[Subject]:
    """Register the schemas that are missing, and return all subjects.

    If none is missing, it needs only the right to read.
    """
    subjects = []
    async with registry.session() as session:
        for name, schema in schemas_by_subject(topics).items():
            is_new = await _find_schema_id(session, name, schema) is None
            if is_new:
                await session.register(name, schema)
            subjects.append(Subject(name, await _require_schema_id(session, name, schema), is_new))
    return subjects


async def _require_schema_id(session: Session, subject: str, schema: Schema) -> int:
    schema_id = await _find_schema_id(session, subject, schema)
    if schema_id is None:
        raise RetriableError(
            f"the schema registry at {session.registry.url} lacks the current schema of {subject}. Register it with "
            "`dtc-ingest topics`, or register what `dtc-ingest schema --avro` prints."
        )
    return schema_id


async def _find_schema_id(session: Session, subject: str, schema: Schema) -> int | None:
    """Return the id of the first version that equals the schema, or None if none does.

    Raises RetriableError if an earlier version gives one of the fields another type.
    """
    wanted = msgspec.convert(schema, _Record)
    for version in await session.versions(subject):
        registered = _parse_record(subject, version)
        if registered == wanted:
            return version.id
        if changes := list(changed_types(msgspec.to_builtins(registered), schema)):
            raise RetriableError(
                f"{subject} has changed since its version {version.version}, so consumers would misread it: "
                f"{'; '.join(changes)}. Undo that change, or give the table a new topic with --topic."
            )
    return None


def _parse_record(subject: str, version: Version) -> _Record:
    try:
        return msgspec.json.decode(version.schema, type=_Record)
    except msgspec.DecodeError:
        raise RetriableError(
            f"version {version.version} of {subject} is not an Avro record, so the subject belongs to something else. "
            "Give the table another topic with --topic."
        ) from None
