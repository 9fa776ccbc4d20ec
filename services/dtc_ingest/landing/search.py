"""Finds files by their content, for where offsets do not hold: on a mirror, every message has another."""

import hashlib
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from dtc_ingest.decoder.notice import Notice
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.framing.unzip import unzip
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.landing.parts import Manifest, read_parts


def file_sha256(payload: bytes, max_bytes: int) -> str | None:
    """The hash that a summary gives: that of the unzipped file, or of the file that a notice stands for.

    It is None for a file that cannot be unzipped.
    """
    if notice := Notice.read(payload):
        return notice.sha256
    try:
        return hashlib.sha256(unzip(payload, max_bytes)).hexdigest()
    except Refused:
        return None


class PartFinder:
    """Finds a manifest's parts wherever they now stand. It scans a partition only if it must, and no message twice."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._topic = cluster.connection.topics.parts
        self._sizes: dict[int, dict[int, int]] = {}
        """Each part's size, by partition and offset."""

    async def find(self, manifest: Manifest, others: Iterable[Manifest] = ()) -> tuple[Manifest, bytes] | None:
        """A manifest that holds here, and the file. `others` may name the same file's parts, landed once more."""
        manifest = replace(manifest, topic=self._topic)
        if found := await self._read([manifest]):
            return found
        if manifest.partition < self._cluster.partitions(self._topic):
            sizes = await self._sizes_in(manifest.partition)
            if found := await self._read(_shifted(manifest, sizes)):
                return found
        return await self._read(
            replace(other, topic=self._topic) for other in others if other.sha256 == manifest.sha256
        )

    async def _read(self, candidates: Iterable[Manifest]) -> tuple[Manifest, bytes] | None:
        for manifest in candidates:
            if manifest.partition >= self._cluster.partitions(self._topic):
                continue
            held = await self._cluster.reader(self._topic, manifest.partition, committed=False).offsets()
            if manifest.offsets[0] in held and manifest.offsets[-1] in held:
                try:
                    return manifest, await read_parts(self._cluster, manifest)
                except Refused:
                    continue
        return None

    async def _sizes_in(self, partition: int) -> dict[int, int]:
        sizes = self._sizes.setdefault(partition, {})
        reader = self._cluster.reader(self._topic, partition)
        held = await reader.offsets()
        async for messages in reader.messages(range(max(held.start, next(reversed(sizes), -1) + 1), held.stop)):
            sizes.update((message.offset, len(message.value)) for message in messages)
        return sizes


def _shifted(manifest: Manifest, sizes: dict[int, int]) -> Iterator[Manifest]:
    """Wherever messages at the manifest's distances from each other add up to its size. A mirror keeps their order."""
    offsets = list(sizes)
    distances = [offset - manifest.offsets[0] for offset in manifest.offsets]
    for first in range(len(offsets) - distances[-1]):
        candidate = [offsets[first + distance] for distance in distances]
        if sum(sizes[offset] for offset in candidate) == manifest.size:
            yield replace(manifest, offsets=candidate)
