"""Finds the file behind each summary on the landing topic, and has it kept.

It goes by the summaries rather than follow the landing topic, so it never decodes a message that the service could not
survive, and a summary's SHA-256 proves that the bytes are the right ones.
"""

import asyncio
from collections.abc import Sequence
from hashlib import sha256
from itertools import groupby

import sqlalchemy as sa

from dtc_ingest.console.follower.keeping import UNREAD, Captured, keep_file
from dtc_ingest.console.store.database import Database
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.events import Landing, Transmission
from dtc_ingest.framing.unzip import unzip
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.landing.headers import has_header
from dtc_ingest.landing.parts import read_manifest
from dtc_ingest.landing.search import PartFinder
from dtc_ingest.policy import Policy


class Capture:
    """Fetches and keeps the files that summaries name, over one connection to the brokers."""

    def __init__(self, cluster: Cluster, database: Database, policy: Policy) -> None:
        self._cluster = cluster
        self._database = database
        self._policy = policy
        self._topic = cluster.connection.topics.landing
        self._parts = PartFinder(cluster)
        self._offsets: dict[tuple[int, str], int] = {}
        """By partition and SHA-256, for the messages that `_search` has passed."""
        self._searched_to: dict[int, int] = {}

    async def keep(self, summaries: Sequence[Transmission]) -> dict[str, Captured]:
        """By the id of each summary that is new. Each file commits by itself."""
        known = await asyncio.to_thread(self._known, summaries)
        new = sorted((s for s in summaries if s.id not in known), key=lambda s: str((s.landing, s.sha256)))
        captured: dict[str, Captured] = {}
        for _, group in groupby(new, lambda summary: (summary.landing, summary.sha256)):
            together = list(group)
            captured |= dict.fromkeys((summary.id for summary in together), await self._keep_one(together))
        return captured

    async def _keep_one(self, summaries: list[Transmission]) -> Captured:
        """The file of one landing message. It is freed on return, before the next is fetched."""
        first = summaries[0]
        if first.landing is None or first.sha256 is None:
            return Captured(None, UNREAD)
        payload = await self._find(first.landing, first.sha256, first.size or 0)
        return await asyncio.to_thread(keep_file, self._database, self._policy, payload, summaries)

    def _known(self, summaries: Sequence[Transmission]) -> set[str]:
        with self._database.reading() as session:
            column = session.tables[SUMMARY].c.id
            query = sa.select(column).where(session.among(column, [summary.id for summary in summaries]))
            return set(session.execute(query).scalars())

    async def _find(self, landing: Landing, digest: str, size: int) -> bytes | None:
        if landing.partition >= self._cluster.partitions(self._topic):
            return None
        reader = self._cluster.reader(self._topic, landing.partition, committed=False)
        held = await reader.offsets()
        payload = await self._read(reader, landing.offset, digest, size) if landing.offset in held else None
        if payload is None and (offset := await self._search(reader, held, digest)) is not None:
            return await self._read(reader, offset, digest, size)
        return payload

    async def _search(self, reader: Reader, held: range, digest: str) -> int | None:
        """After a failover a summary names an offset of the first site. The mirror is searched once, by content."""
        partition = reader.partition
        rest = range(max(held.start, self._searched_to.get(partition, 0)), held.stop)
        if (partition, digest) not in self._offsets:
            async for messages in reader.messages(rest):
                for message in messages:
                    if unpacked := await self._unpack(message, self._policy.limits.max_bytes):
                        self._offsets.setdefault((partition, unpacked[1]), message.offset)
            self._searched_to[partition] = held.stop
        return self._offsets.get((partition, digest))

    async def _read(self, reader: Reader, offset: int, digest: str, size: int) -> bytes | None:
        found = [message async for messages in reader.messages(range(offset, offset + 1)) for message in messages]
        unpacked = await self._unpack(found[0], max(size, self._policy.limits.max_bytes)) if found else None
        return unpacked[0] if unpacked and unpacked[1] == digest else None

    async def _unpack(self, message: Message, max_bytes: int) -> tuple[bytes, str] | None:
        """The file as it landed, and the SHA-256 that its summary has."""
        try:
            payload = message.value
            if has_header(message, names.MANIFEST_HEADER):
                manifest = read_manifest(payload)
                if manifest.size > max_bytes or not (found := await self._parts.find(manifest)):
                    return None
                _, payload = found
            return payload, await asyncio.to_thread(lambda: sha256(unzip(payload, max_bytes)).hexdigest())
        except Refused:
            return None
