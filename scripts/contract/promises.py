"""What consumers may rely on, and whether a change takes any of it back.

`schemas/frozen.v1.yaml` holds the promises made so far. Regenerating never writes it, and freezing only adds to it.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from dtc_ingest.contract.schemas import Schema, types_of
from dtc_ingest.table_topics.avro import type_in_words

FROZEN = Path(__file__).parents[2] / "schemas" / "frozen.v1.yaml"
_HEADING = "# What consumers of the v1 topics rely on. `python -m scripts.contract --freeze` adds to it.\n"

Promise = dict[str, Any]
Promises = dict[str, Promise]


def promises(asyncapi: Schema, schemas: dict[str, Schema]) -> Promises:
    """Every promise of the published documents, by its place, such as `reject.errors[].rule`."""
    made: Promises = {}
    for name, channel in asyncapi["channels"].items():
        message = asyncapi["components"]["messages"][name]
        made[f"{name} topic"] = {"address": channel["address"], "key": message["bindings"]["kafka"]["key"]["title"]}
        made.update(_keys(f"{name} headers", message["headers"]))
        made.update(_keys(name, schemas[name]))
    return made


def table_promises(schemas: dict[str, Schema]) -> Promises:
    """The promises of the Avro schemas, by subject. A registry would let a decimal's scale change, and these do not."""
    made: Promises = {}
    for subject, schema in schemas.items():
        made[subject] = {"record": f"{schema['namespace']}.{schema['name']}"}
        for field in schema["fields"]:
            made[f"{subject}.{field['name']}"] = {"avro": type_in_words(field["type"]), "nullable": "default" in field}
    return made


def _keys(place: str, node: Schema, required: bool = True) -> Iterator[tuple[str, Promise]]:
    promise: Promise = {"type": types_of(node)}
    promise |= {aspect: node[aspect] for aspect in ("enum", "pattern", "format") if aspect in node}
    yield place, promise if required else {**promise, "optional": True}
    for key, value in node.get("properties", {}).items():
        yield from _keys(f"{place}.{key}", value, key in node["required"])
    if "items" in node:
        yield from _keys(f"{place}[]", node["items"])
    if "additionalProperties" in node:
        yield from _keys(f"{place}.*", node["additionalProperties"])


def broken(frozen: Promises, current: Promises) -> list[str]:
    """Each change that could break a consumer. A new key or topic cannot, nor can a key that stops being null."""
    faults = [f"{place} is gone" for place in frozen if place not in current]
    for place in (place for place in frozen if place in current):
        was = frozen[place]
        now = current[place]
        for aspect in sorted({*was, *now}):
            if not _keeps(was.get(aspect), now.get(aspect)):
                faults.append(f"{place}: {aspect} was {was.get(aspect)} and is now {now.get(aspect)}")
    return faults


def _keeps(was: Any, now: Any) -> bool:
    # A new value in a list of choices counts too: a typed consumer refuses to decode it.
    if isinstance(was, list) and isinstance(now, list):
        return {*now} <= {*was} and {*was} - {*now} <= {"null", None}
    return bool(was == now)


def read_frozen(path: Path = FROZEN) -> Promises:
    frozen: Promises = yaml.safe_load(path.read_text())
    return frozen


def freeze(current: Promises, path: Path = FROZEN) -> None:
    """Add the new promises, and leave every earlier one as it is."""
    lines = (
        f"{place}: {yaml.safe_dump(promise, default_flow_style=True, sort_keys=False, width=1000)}"
        for place, promise in {**current, **read_frozen(path)}.items()
    )
    path.write_text(_HEADING + "".join(lines))
