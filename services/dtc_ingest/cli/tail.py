import asyncio
import sys
from contextlib import aclosing, nullcontext
from typing import Annotated

import msgspec
import typer
from aiokafka import TopicPartition

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.options import with_options
from dtc_ingest.cli.signals import until_stopped
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.batches import Message
from dtc_ingest.kafka.tail import committed_messages, event_topic
from dtc_ingest.reports.terminal import ascii_json


@with_options(connection=connection_options)
def tail(
    connection: Connection,
    topics: Annotated[
        list[str] | None, typer.Argument(metavar="TOPIC", help="Such as rejects. By default, all event topics.")
    ] = None,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Go on with new events, until stopped.")] = False,
    from_end: Annotated[bool, typer.Option("--from-end", help="Follow, and show only new events.")] = False,
) -> None:
    """Print committed events as JSON Lines: all that the topics hold, and with --follow those that come.

    Example: dtc-ingest tail rejects transmissions --follow
    """
    names = [event_topic(connection.topics, name) for name in topics or connection.topics.events]
    follow = follow or from_end
    with until_stopped() if follow else nullcontext():
        asyncio.run(_print_events(connection, list(dict.fromkeys(names)), history=not from_end, follow=follow))


async def _print_events(connection: Connection, topics: list[str], history: bool, follow: bool) -> None:
    output = sys.stdout.buffer
    async with aclosing(committed_messages(connection, topics, history=history, follow=follow)) as batches:
        async for partition, messages in batches:
            lines = b"".join(_json_line(partition, message) for message in messages)
            output.write(ascii_json(lines) if output.isatty() else lines)
            output.flush()


def _json_line(partition: TopicPartition, message: Message) -> bytes:
    """Return a message as one line of JSON. If it is not JSON, as another producer's may be, warn and return b""."""
    try:
        return msgspec.json.format(message.value.decode(), indent=-1).encode() + b"\n"
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        place = f"{partition.topic}, partition {partition.partition}, offset {message.offset}"
        print(f"dtc-ingest: left out a message that is not JSON: {place}", file=sys.stderr)
        return b""
