"""The AsyncAPI 3 document: topics, keys, headers, and examples that the decoder itself produces."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from functools import cache

import msgspec

from dtc_ingest.contract.schemas import Schema, event_schema, file_name
from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.encoder.samples import sample
from dtc_ingest.events import BaseEvent, Event, Landing, Withdrawal, type_of
from dtc_ingest.kafka.names import Topics
from dtc_ingest.policy import Policy

_DESCRIPTION = (
    "DTC's files as validated events, each published exactly once. Read with `isolation.level=read_committed`. "
    "Topics are named here with the default prefix, `dtc`, which `--topic-prefix` changes."
)
_RECEIVED_AT = datetime(2026, 11, 24, 20, 5, tzinfo=UTC)


def document(registry: Registry = BUILT_IN, only: Iterable[type[BaseEvent]] = (), *, inline: bool = False) -> Schema:
    """With `inline` it holds each event's schema, and otherwise refers to that event's file in schemas/."""
    events = {type_of(event): event for event in only or registry.topics}
    topics = Topics(registry=registry)
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "dtc-ingest", "version": "1", "description": _DESCRIPTION, "license": {"name": "Apache-2.0"}},
        "defaultContentType": "application/json",
        "channels": {
            name: {"address": topics.of(event), "messages": {name: {"$ref": f"#/components/messages/{name}"}}}
            for name, event in events.items()
        },
        "operations": {
            f"send_{name}": {"action": "send", "channel": {"$ref": f"#/channels/{name}"}} for name in events
        },
        "components": {"messages": {name: _message(registry, event, inline) for name, event in events.items()}},
    }


def _message(registry: Registry, event: type[BaseEvent], inline: bool) -> Schema:
    key = registry.keys[event]
    description = f"The event's `{key}` as UTF-8, placed by the Java client's partitioner."
    if event is Withdrawal:
        description = "The Kafka key of the event that it withdraws: for every built-in function, the `cusip`."
    example = next(found for found in _examples(registry) if isinstance(found, event))
    return {
        "name": type_of(event),
        "summary": str(event.__doc__).splitlines()[0],
        "bindings": {"kafka": {"key": {"title": key, "type": "string", "description": description}}},
        "headers": _headers(event),
        "payload": event_schema(event) if inline else {"$ref": file_name(event)},
        "correlationId": {"description": "The transmission.", "location": "$message.payload#/transmission_id"},
        "examples": [
            {
                "name": example.function,
                "headers": _example_headers(example),
                "payload": msgspec.json.decode(msgspec.json.encode(example)),
            }
        ],
    }


def _headers(event: type[BaseEvent]) -> Schema:
    headers: dict[str, Schema] = {
        "ce_specversion": {"description": "The version of CloudEvents.", "enum": ["1.0"]},
        "ce_id": {"description": "The event's `id`.", "pattern": "^[0-9a-f]{32}$"},
        "ce_type": {"description": "The event's type and version.", "enum": [f"dtc.{type_of(event)}.v1"]},
        "ce_source": {"description": "Ends with the DTC function, if it is known.", "pattern": "^/dtc-ingest(/|$)"},
        "content-type": {"description": "The value's format.", "enum": ["application/json"]},
    }
    properties = {name: {"type": "string", **header} for name, header in headers.items()}
    return {"type": "object", "properties": properties, "required": list(headers)}


def _example_headers(event: Event) -> dict[str, str]:
    return {
        "ce_specversion": "1.0",
        "ce_id": event.id,
        "ce_type": f"dtc.{type_of(type(event))}.v1",
        "ce_source": f"/dtc-ingest/{event.function}",
        "content-type": "application/json",
    }


@cache
def _examples(registry: Registry) -> list[Event]:
    events: list[Event] = []
    for offset, function in enumerate({guide.event: guide.functions[0] for guide in registry.guides}.values()):
        bad = int(function in BUILT_IN.functions)  # a layout file may have no field that can be wrong
        size = 4 if bad else max(4, len(registry.layouts))  # enough for each type of record
        payload = sample(function, size, seed=1, bad=bad, business_date=date(2026, 11, 24), registry=registry).payload
        receipt = Receipt(None, f"{function.lower()}.dat", _RECEIVED_AT, Landing(Topics().landing, 0, offset))
        events += [
            event for chunk in process(payload, receipt, Policy(layouts=registry.layout_files)) for event in chunk
        ]
    # A CMOADJ of three records revises the morning's CMOAD1 of four.
    morning = sample("CMOAD1", 4, seed=1, business_date=date(2026, 11, 24))
    afternoon = sample("CMOADJ", 3, seed=1, business_date=date(2026, 11, 24))
    revised = morning.payload + afternoon.payload
    return events + [event for chunk in process(revised, receipt, Policy()) for event in chunk]
