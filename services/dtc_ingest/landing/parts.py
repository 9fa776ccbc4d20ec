"""Reassembles a file that was too large for one message, from its parts and the manifest that lists them.

Any producer can write a manifest, so nothing in one is trusted.
"""

import asyncio
import hashlib
import io
from itertools import pairwise
from typing import Annotated

import msgspec

from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.fetch import Cluster, connect
from dtc_ingest.kafka.protocol.metadata import topic_sizes

PART_BYTES = 900 * 1024
"""The size of a part. With its key and headers it fits Kafka's default limit, even if it cannot be compressed."""
VERSION = 1

_LEAST_MEAN_PART_BYTES = 64 * 1024
"""A manifest that lists more parts than this average size allows is refused."""
_RECHECK_SECONDS = 1
_MAX_TOPIC_NAME_LENGTH = 249

_Natural = Annotated[int, msgspec.Meta(ge=0, le=2**62)]


class Manifest(msgspec.Struct, frozen=True):
    """The list of a file's parts. It is a stored format, so any change needs a new version."""

    version: int
    topic: str
    partition: _Natural
    offsets: list[_Natural]
    size: _Natural
    sha256: Annotated[str, msgspec.Meta(pattern="^[0-9a-f]{64}$")]


class _Versioned(msgspec.Struct):
    version: _Natural


async def assemble(connection: Connection, manifest_value: bytes, max_bytes: int) -> bytes:
    """Return the file that a manifest lists.

    Raises Refused for what no retry can fix; any other error is a broker's.
    """
    manifest = read_manifest(manifest_value, connection.topics.parts)
    if manifest.size > max_bytes:
        raise Refused("too_large", f"The file has {manifest.size:,} bytes; the limit is {max_bytes:,} (--max-bytes).")
    async with connect(connection) as cluster, connection.deadline(f"read {manifest.topic}", None):
        await require_parts(cluster, manifest)
        return await read_parts(cluster, manifest)


def read_manifest(value: bytes, parts_topic: str | None = None) -> Manifest:
    """Parse and check a manifest, or raise Refused. If `parts_topic` is given, the manifest must name it."""
    try:
        version = msgspec.json.decode(value, type=_Versioned).version
        if version != VERSION:
            raise _missing_parts(f"The manifest has version {version}; this release reads version {VERSION}.")
        manifest = msgspec.json.decode(value, type=Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise _missing_parts(f"The message is marked as a manifest, but is none: {error}.") from None
    if parts_topic not in (None, manifest.topic):
        named = manifest.topic[:_MAX_TOPIC_NAME_LENGTH]
        raise _missing_parts(f"The manifest names the topic {named!r}; parts are read from {parts_topic}.")
    most_parts = 1 + manifest.size // _LEAST_MEAN_PART_BYTES
    if not 0 < len(manifest.offsets) <= most_parts:
        raise _missing_parts(f"The manifest lists {len(manifest.offsets):,} parts for {manifest.size:,} bytes.")
    if any(earlier >= later for earlier, later in pairwise(manifest.offsets)):
        raise _missing_parts("The manifest's offsets do not rise.")
    return manifest


async def require_parts(cluster: Cluster, manifest: Manifest) -> None:
    """Raise Refused if a part is missing. It checks twice, because a broker's metadata can be stale."""
    if await _why_missing(cluster, manifest):
        await asyncio.sleep(_RECHECK_SECONDS)
        if reason := await _why_missing(cluster, manifest):
            raise _missing_parts(reason)


async def _why_missing(cluster: Cluster, manifest: Manifest) -> str | None:
    """Return why the topic does not hold the manifest's offsets, or None if it does."""
    sizes = await topic_sizes(cluster.connection, cluster.admin, [manifest.topic])
    size = sizes.get(manifest.topic)
    if size is None or manifest.partition >= size.partitions:
        return f"There is no partition {manifest.partition} of {manifest.topic}."
    held = await cluster.reader(manifest.topic, manifest.partition, committed=False).offsets()
    if manifest.offsets[0] < held.start:
        return f"The part at offset {manifest.offsets[0]} of {manifest.topic} has expired."
    if manifest.offsets[-1] >= held.stop:
        return f"There is no part at offset {manifest.offsets[-1]} of {manifest.topic}."
    return None


async def read_parts(cluster: Cluster, manifest: Manifest) -> bytes:
    """Read and join the parts, which must exist. Raises Refused unless the size and the hash match the manifest's."""
    reader = cluster.reader(manifest.topic, manifest.partition, committed=False)
    payload = io.BytesIO()
    digest = hashlib.sha256()
    for run in _consecutive_runs(manifest.offsets):
        async for messages in reader.messages(run):
            for part in (message.value for message in messages):
                if payload.tell() + len(part) > manifest.size:
                    raise _missing_parts(f"The parts hold more than the manifest's {manifest.size:,} bytes.")
                payload.write(part)
                digest.update(part)
    if payload.tell() != manifest.size:
        raise _missing_parts(f"The parts hold {payload.tell():,} bytes; the manifest says {manifest.size:,}.")
    if digest.hexdigest() != manifest.sha256:
        raise _missing_parts(f"The parts' SHA-256 is {digest.hexdigest()}; the manifest says {manifest.sha256}.")
    return payload.getvalue()  # BytesIO hands over its buffer without a copy


def _consecutive_runs(offsets: list[int]) -> list[range]:
    """Group the offsets into consecutive runs. The gaps hold the parts of files that were landed at the same time."""
    runs: list[range] = []
    for offset in offsets:
        if runs and runs[-1].stop == offset:
            runs[-1] = range(runs[-1].start, offset + 1)
        else:
            runs.append(range(offset, offset + 1))
    return runs


def _missing_parts(message: str) -> Refused:
    return Refused("missing_parts", f"{message} Land the file again.")
