import asyncio
from typing import Annotated

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.operator import attribution_options, parse_transmission_id
from dtc_ingest.cli.options import with_options
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.landing.land import Attribution
from dtc_ingest.landing.replay import replay_transmission
from dtc_ingest.reports.terminal import printable


@with_options(attribution=attribution_options, connection=connection_options)
def replay(
    connection: Connection,
    attribution: Attribution,
    transmission_id: Annotated[str, typer.Argument(metavar="TRANSMISSION_ID", help="From a summary or a reject.")],
) -> None:
    """Have a transmission's rejected records validated again, after a setting of serve or its code has changed.

    Records that were published are not published again, however often it is replayed.

    Example: dtc-ingest replay 6f1c0a4be2d94c7f8a35e1b07d92c648
    """
    replayed = asyncio.run(replay_transmission(connection, parse_transmission_id(transmission_id), attribution))
    name = replayed.summary.file_name or "the file"
    landing = replayed.landing
    print(printable(f"Landed {name} again: {landing.topic}, partition {landing.partition}, offset {landing.offset}."))
    print('Its new summary will have "delivery": "replay". To see it: dtc-ingest tail transmissions')
