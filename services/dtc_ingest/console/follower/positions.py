"""The follower's position on each partition, and the check that a partition is still the one that was read."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import structlog
from aiokafka import TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from dtc_ingest.console.store.database import Session
from dtc_ingest.console.store.schema import positions
from dtc_ingest.kafka.protocol.fetch import Reader

_log = structlog.get_logger()


@dataclass(frozen=True)
class ReadPosition:
    """The next offset to read, and the offset and CRC of the last batch that was read.

    A mirror, or a topic that was created again, has another batch at that offset.
    """

    next_offset: int = 0
    batch_offset: int | None = None
    batch_crc: int | None = None


def load(session: Session) -> dict[TopicPartition, ReadPosition]:
    rows = session.rows(positions.select())
    return {TopicPartition(row.pop("topic"), row.pop("partition")): ReadPosition(**row) for row in rows}


def save(session: Session, moved: Mapping[TopicPartition, ReadPosition]) -> None:
    for partition, position in moved.items():
        session.execute(positions.delete().filter_by(**partition._asdict()))
        session.execute(positions.insert().values(**partition._asdict(), **asdict(position)))


async def is_same_log(reader: Reader, position: ReadPosition) -> bool:
    """Tell whether the last batch that was read is still there, or has merely expired."""
    if position.batch_offset is None:
        return True
    try:
        found = (await reader.fetch(position.batch_offset, max_bytes=1)).batches
    except OffsetOutOfRangeError:
        return position.batch_offset < await reader.start()
    return bool(found) and (found[0].offset, found[0].crc) == (position.batch_offset, position.batch_crc)


async def check(reader: Reader, position: ReadPosition) -> tuple[ReadPosition, range]:
    """Return the position to resume from, and the offsets that retention removed before they were read."""
    start = await reader.start()
    end = await reader.end()
    if position.next_offset > end or not await is_same_log(reader, position):
        _log.warning(
            "not the partition that was read; reading it again", topic=reader.topic, partition=reader.partition
        )
        position = ReadPosition()
    lost = range(position.next_offset, start)
    return (ReadPosition(start) if lost else position), lost
