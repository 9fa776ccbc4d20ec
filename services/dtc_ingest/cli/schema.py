import json
from pathlib import Path
from typing import Annotated, Any

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.options import folder_path, only, with_options
from dtc_ingest.contract.asyncapi import document
from dtc_ingest.contract.schemas import event_schema
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.errors import UserError
from dtc_ingest.events import BaseEvent, type_of
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.names import Topics
from dtc_ingest.table_topics import sinks
from dtc_ingest.table_topics.avro import schemas_by_subject, value_schema
from dtc_ingest.table_topics.columns import tables_of


@with_options(connection=only(connection_options, "topic_prefix", "topic", "layout"))
def schema(
    connection: Connection,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A function or an event's type. By default the layout's.")
    ] = None,
    asyncapi: Annotated[
        bool, typer.Option("--asyncapi", help="Print AsyncAPI 3: topics, keys, headers and examples too.")
    ] = False,
    avro: Annotated[bool, typer.Option("--avro", help="Print the Avro schema of its table topic.")] = False,
    sinks_folder: Annotated[
        Path | None,
        typer.Option(
            "--sinks", parser=folder_path, metavar="FOLDER", help="Write Kafka Connect's settings and SQL there."
        ),
    ] = None,
) -> None:
    """Print an event's JSON Schema, or with --asyncapi the description of its topics.

    With no NAME, --asyncapi describes every topic, and --avro prints every subject with its schema.

    Exits 0, or 2 for an unknown name or a mistake in a layout.

    Example: dtc-ingest schema APIBAL --layout apibal.toml
    """
    registry = connection.registry
    if [asyncapi, avro, sinks_folder is not None].count(True) > 1:
        raise UserError("--asyncapi, --avro and --sinks do not go together. Choose one.", 2)
    if sinks_folder:
        if name:
            raise UserError("--sinks writes the sinks of every event, and takes no NAME.", 2)
        _write_sinks(connection.topics, sinks_folder)
        return
    if avro:
        shown = _avro_schema(registry, name) if name else schemas_by_subject(connection.topics)
    elif asyncapi:
        shown = _asyncapi_document(registry, name)
    else:
        shown = event_schema(_find_event(registry, name))
    print(json.dumps(shown, indent=2))


def _asyncapi_document(registry: Registry, name: str | None) -> dict[str, Any]:
    """Describe every topic, or with a name, that event's topic and the topics that all functions share."""
    if not name:
        return document(registry, inline=True)
    other_business_events = registry.layouts.keys() - {_find_event(registry, name)}
    events = [event for event in registry.topics if event not in other_business_events]
    return document(registry, events, inline=True)


def _avro_schema(registry: Registry, name: str) -> dict[str, Any]:
    tables = tables_of(registry)
    event_type = type_of(_find_event(registry, name))
    if event_type not in tables:
        raise UserError(f"{event_type} has no table topic. These have one: {', '.join(tables)}.", 2)
    return value_schema(tables[event_type])


def _write_sinks(topics: Topics, folder: Path) -> None:
    for name, text in sinks.files(topics).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        print(path)


def _find_event(registry: Registry, name: str | None) -> type[BaseEvent]:
    """Return the event that a function or an event's type names. With no name, return the only layout file's event."""
    events = {type_of(event): event for event in registry.topics}
    from_layout_files = [guide for guide in registry.guides if guide.source]
    use_only_layout_file = not name and len(from_layout_files) == 1
    guide = from_layout_files[0] if use_only_layout_file else registry.guide_of(name)
    if guide:
        if len(guide.events) > 1:
            raise UserError(
                f"{guide.functions[0]} has several events. Name one: {', '.join(map(type_of, guide.events))}.", 2
            )
        return guide.event
    if name and name.lower() in events:
        return events[name.lower()]
    asked = f"{name!r} is no function or event." if name else "which event's schema?"
    raise UserError(f"{asked} Name a function, or one of: {', '.join(events)}.", 2)
