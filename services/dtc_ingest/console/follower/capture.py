"""Finds the file behind each summary on the landing topic, and stores it.

The console looks up the messages that summaries name, rather than follow the landing topic. So it never decodes a
message that crashed the service, and a summary's SHA-256 proves that the bytes are the right ones.
"""

import asyncio
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import sqlalchemy as sa

from dtc_ingest.console.follower.keeping import UNREAD, Captured, keep_file
from dtc_ingest.console.store.database import Database
from dtc_ingest.console.store.event_tables import SUMMARY
from dtc_ingest.dtc.catalog import Refused
from dtc_ingest.events import Landing, Transmission
from dtc_ingest.kafka import names
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.protocol.fetch import Cluster, Reader
from dtc_ingest.landing.headers import has_header
from dtc_ingest.landing.parts import read_manifest
from dtc_ingest.landing.search import PartFinder, file_sha256
from dtc_ingest.policy import Policy


class _LandedFile(NamedTuple):
    payload: bytes
    """The bytes as they landed, which may be zipped."""
    sha256: str
    """The digest that a summary gives: of the unzipped bytes, or of the file that a notice stands for."""


class Capture:
    """Fetches and keeps the files that summaries name, over one connection to the brokers."""

    def __init__(self, cluster: Cluster, database: Database, policy: Policy) -> None:
        self._cluster = cluster
        self._database = database
        self._policy = policy
        self._topic = cluster.connection.topics.landing
        self._parts = PartFinder(cluster)
        self._offsets: dict[tuple[int, str], int] = {}
        """The offset of each message that `_search` has read, by partition and SHA-256."""
        self._searched_to: dict[int, int] = {}

    async def keep(self, summaries: Sequence[Transmission]) -> dict[str, Captured]:
        """Store the file of each new summary, and return the outcomes by summary id. Each file commits by itself."""
        stored_ids = await asyncio.to_thread(self._stored_ids, summaries)
        new = [summary for summary in summaries if summary.id not in stored_ids]
        new.sort(key=lambda summary: str((summary.landing, summary.sha256)))
        captured: dict[str, Captured] = {}
        for _, group in groupby(new, lambda summary: (summary.landing, summary.sha256)):
            of_one_message = list(group)
            outcome = await self._keep_one(of_one_message)
            captured |= {summary.id: outcome for summary in of_one_message}
        return captured

    async def _keep_one(self, summaries: list[Transmission]) -> Captured:
        """Store the file of one landing message. Its bytes are freed on return, before the next file is fetched."""
        first = summaries[0]
        if first.landing is None or first.sha256 is None:
            return Captured(None, UNREAD)
        payload = await self._find(first.landing, first.sha256, first.size or 0)
        return await asyncio.to_thread(keep_file, self._database, self._policy, payload, summaries)

    def _stored_ids(self, summaries: Sequence[Transmission]) -> set[str]:
        with self._database.reading() as session:
            column = session.tables[SUMMARY].c.id
            query = sa.select(column).where(session.among(column, [summary.id for summary in summaries]))
            return set(session.execute(query).scalars())

    async def _find(self, landing: Landing, digest: str, size: int) -> bytes | None:
        """Return the file that has this digest, from the given offset or from anywhere else in its partition."""
        if landing.partition >= self._cluster.partitions(self._topic):
            return None
        reader = self._cluster.reader(self._topic, landing.partition, committed=False)
        held = await reader.offsets()
        if landing.offset in held:
            payload = await self._read(reader, landing.offset, digest, size)
            if payload is not None:
                return payload
        offset = await self._search(reader, held, digest)
        return None if offset is None else await self._read(reader, offset, digest, size)

    async def _search(self, reader: Reader, held: range, digest: str) -> int | None:
        """Return the offset of the file that has this digest. No message is read twice for a search.

        A search is needed after a failover, when a summary names an offset of the first site.
        """
        partition = reader.partition
        unsearched = range(max(held.start, self._searched_to.get(partition, 0)), held.stop)
        if (partition, digest) not in self._offsets:
            async for messages in reader.messages(unsearched):
                for message in messages:
                    if file := await self._unpack(message, self._policy.limits.max_bytes):
                        self._offsets.setdefault((partition, file.sha256), message.offset)
            self._searched_to[partition] = held.stop
        return self._offsets.get((partition, digest))

    async def _read(self, reader: Reader, offset: int, digest: str, size: int) -> bytes | None:
        """Return the file at this offset, if it has this digest."""
        found = [message async for messages in reader.messages(range(offset, offset + 1)) for message in messages]
        if not found:
            return None
        file = await self._unpack(found[0], max(size, self._policy.limits.max_bytes))
        return file.payload if file and file.sha256 == digest else None

    async def _unpack(self, message: Message, max_bytes: int) -> _LandedFile | None:
        """Return a message's file, joined from its parts if it has any. Return None if it cannot be read."""
        try:
            payload = message.value
            if has_header(message, names.MANIFEST_HEADER):
                manifest = read_manifest(payload)
                if manifest.size > max_bytes:
                    return None
                found = await self._parts.find(manifest)
                if not found:
                    return None
                _, payload = found
            digest = await asyncio.to_thread(file_sha256, payload, max_bytes)
            return _LandedFile(payload, digest) if digest else None
        except Refused:
            return None
