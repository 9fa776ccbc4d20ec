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
_BUSINESS_DATE = date(2026, 11, 24)
_SAMPLE_RECORDS = 4


def document(registry: Registry = BUILT_IN, only: Iterable[type[BaseEvent]] = (), *, inline: bool = False) -> Schema:
    """Return the AsyncAPI document for the events in `only`, or for all of the registry's.

    With `inline` the document holds each event's schema. Otherwise it refers to that event's file in schemas/.
    """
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
    """Return the AsyncAPI message object of one event type."""
    key = registry.kafka_key_fields[event]
    description = f"The event's `{key}` as UTF-8, placed by the Java client's partitioner."
    if event is Withdrawal:
        description = "The Kafka key of the event that it withdraws: for every built-in function, the `cusip`."
    example = next(found for found in _examples(registry) if isinstance(found, event))
    return {
        "name": type_of(event),
        "summary": str(event.__doc__).splitlines()[0],
        "bindings": {"kafka": {"key": {"title": key, "type": "string", "description": description}}},
        "headers": _headers_schema(event),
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


def _headers_schema(event: type[BaseEvent]) -> Schema:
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
    """Decode synthetic files, and return their events. There is at least one of every type."""
    events: list[Event] = []
    function_by_event = {guide.event: guide.functions[0] for guide in registry.guides}
    for offset, function in enumerate(function_by_event.values()):
        receipt = Receipt(None, f"{function.lower()}.dat", _RECEIVED_AT, Landing(Topics().landing, 0, offset))
        events += _decode(_sample_file(registry, function), receipt, Policy(layouts=registry.layout_files))
    # A withdrawal comes from a CMOADJ that revises the morning's CMOAD1 and lacks one of its records.
    morning = sample("CMOAD1", _SAMPLE_RECORDS, seed=1, business_date=_BUSINESS_DATE)
    afternoon = sample("CMOADJ", _SAMPLE_RECORDS - 1, seed=1, business_date=_BUSINESS_DATE)
    return events + _decode(morning.payload + afternoon.payload, receipt, Policy())


def _sample_file(registry: Registry, function: str) -> bytes:
    if function in BUILT_IN.functions:
        return sample(function, _SAMPLE_RECORDS, seed=1, bad=1, business_date=_BUSINESS_DATE, registry=registry).payload
    # A layout file may have no field that can be wrong, and may have many types of record that each need an example.
    records = max(_SAMPLE_RECORDS, len(registry.layouts))
    return sample(function, records, seed=1, business_date=_BUSINESS_DATE, registry=registry).payload


def _decode(payload: bytes, receipt: Receipt, policy: Policy) -> list[Event]:
    return [event for chunk in process(payload, receipt, policy) for event in chunk]
