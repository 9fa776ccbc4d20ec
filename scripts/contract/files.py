"""The generated files, as text by path."""

import json
from pathlib import Path

import yaml

from dtc_ingest.contract import asyncapi
from dtc_ingest.contract.schemas import event_schema, file_name
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.events import type_of
from dtc_ingest.kafka.names import Topics
from dtc_ingest.table_topics import avro, sinks
from dtc_ingest.table_topics.columns import tables_of
from scripts.contract.promises import Promises, promises, table_promises
from scripts.contract.tables import with_tables

ROOT = Path(__file__).parents[2]
_HEADING = "# Generated from services/dtc_ingest/events.py by `make generate`.\n"


def generated() -> dict[Path, str]:
    schemas = ROOT / "schemas"
    page = ROOT / "docs" / "reference" / "events.md"
    return {
        **{schemas / file_name(event): json.dumps(event_schema(event), indent=2) + "\n" for event in BUILT_IN.topics},
        schemas / "asyncapi.yaml": _HEADING + yaml.safe_dump(asyncapi.document(), sort_keys=False, width=120),
        **{schemas / name: json.dumps(schema, indent=2) + "\n" for name, schema in _avro_schemas().items()},
        **{ROOT / "deploy/connect" / name: text for name, text in sinks.files(Topics()).items()},
        ROOT / "deploy/chart/files/functions.json": json.dumps(_chart_functions()) + "\n",
        page: with_tables(page.read_text()),
    }


def _avro_schemas() -> dict[str, avro.Schema]:
    values = {avro.file_name(table): avro.value_schema(table) for table in tables_of(BUILT_IN).values()}
    return {"key.table.v1.avsc": avro.KEY_SCHEMA, **values}


def _chart_functions() -> dict[str, list[str]]:
    """The built-in functions that each of the chart's settings takes."""
    return {"expect": list(BUILT_IN.due), "quiesce": list(BUILT_IN.functions)}


def current_promises() -> Promises:
    of_events = promises(asyncapi.document(), {type_of(event): event_schema(event) for event in BUILT_IN.topics})
    return of_events | table_promises(avro.schemas_by_subject(Topics()))
