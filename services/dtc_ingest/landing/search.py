"""Finds files by their content. On a mirrored cluster, messages do not keep their offsets."""

import hashlib
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from dtc_ingest.decoder.notice import Notice
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.framing.unzip import unzip
from dtc_ingest.kafka.protocol.fetch import Cluster
from dtc_ingest.kafka.protocol.metadata import topic_sizes
from dtc_ingest.landing.parts import Manifest, read_parts


def file_sha256(payload: bytes, max_bytes: int) -> str | None:
    """Return the hash that a summary gives for this payload, or None if the payload cannot be unzipped.

    It is the hash of the unzipped file, or of the file that a notice replaces.
    """
    if notice := Notice.read(payload):
        return notice.sha256
    try:
        return hashlib.sha256(unzip(payload, max_bytes)).hexdigest()
    except Refused:
        return None


class PartFinder:
    """Finds a manifest's parts at their current offsets. It scans a partition only if it must, and no message twice."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._topic = cluster.connection.topics.parts
        self._sizes: dict[int, dict[int, int]] = {}
        """Each part's size, by partition and offset."""

    async def find(self, manifest: Manifest, others: Iterable[Manifest] = ()) -> tuple[Manifest, bytes] | None:
        """Return a manifest that is valid on this cluster, with the file, or None if the parts are not here.

        `others` may include manifests of the same file, landed another time.
        """
        await self._check_topic_is_visible()
        manifest = replace(manifest, topic=self._topic)
        if found := await self._read_first_valid([manifest]):
            return found
        if manifest.partition < self._cluster.partitions(self._topic):
            sizes = await self._sizes_in(manifest.partition)
            if found := await self._read_first_valid(_shifted_manifests(manifest, sizes)):
                return found
        return await self._read_first_valid(
            replace(other, topic=self._topic) for other in others if other.sha256 == manifest.sha256
        )

    async def _check_topic_is_visible(self) -> None:
        """Raise if an ACL hides the parts topic, so that its parts are not taken for expired ones.

        The list of all topics silently leaves out a hidden one. Only a request for it by name is refused.
        """
        cluster = self._cluster
        if cluster.partitions(self._topic):
            return
        if await topic_sizes(cluster.connection, cluster.admin, [self._topic]):
            await cluster.client.force_metadata_update()  # The topic has become visible since the list was fetched.

    async def _read_first_valid(self, candidates: Iterable[Manifest]) -> tuple[Manifest, bytes] | None:
        """Return the first candidate whose parts can be read and match it, with the file."""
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
        """Return the size of each part in a partition, by offset. Only messages new since the last call are read."""
        sizes = self._sizes.setdefault(partition, {})
        reader = self._cluster.reader(self._topic, partition)
        held = await reader.offsets()
        last_seen = next(reversed(sizes), -1)
        unseen = range(max(held.start, last_seen + 1), held.stop)
        async for messages in reader.messages(unseen):
            sizes.update((message.offset, len(message.value)) for message in messages)
        return sizes


def _shifted_manifests(manifest: Manifest, sizes: dict[int, int]) -> Iterator[Manifest]:
    """Yield the manifest moved to each position where messages, spaced like its parts, add up to its size.

    A mirror changes the offsets of messages, but keeps their order.
    """
    offsets = list(sizes)
    distances = [offset - manifest.offsets[0] for offset in manifest.offsets]
    for first in range(len(offsets) - distances[-1]):
        candidate = [offsets[first + distance] for distance in distances]
        if sum(sizes[offset] for offset in candidate) == manifest.size:
            yield replace(manifest, offsets=candidate)
