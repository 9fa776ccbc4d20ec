import sys
from pathlib import Path
from typing import Annotated

import typer

from dtc_ingest.cli.connection import silence_aiokafka
from dtc_ingest.cli.options import folder_path
from dtc_ingest.cli.signals import until_stopped
from dtc_ingest.devtools.broker import local_broker
from dtc_ingest.errors import UserError


def broker(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port on 127.0.0.1.")] = 9092,
    data_dir: Annotated[
        Path | None, typer.Option(parser=folder_path, metavar="DIR", help="Keep the topics here between runs.")
    ] = None,
) -> None:
    """Run a local Apache Kafka on loopback until it is stopped.

    It runs in Docker if that can start it, else on Java 17 or later, with jars that Maven fetches once.

    Example: dtc-ingest broker --data-dir kafka-data
    """
    if data_dir is not None and data_dir.is_file():
        raise UserError(f"--data-dir takes a folder, and {data_dir} is a file.", 2)
    silence_aiokafka()
    with until_stopped(), local_broker(port, data_dir, lambda text: print(text, file=sys.stderr)) as kafka:
        ready = f"Kafka {kafka.origin} is ready at {kafka.bootstrap_servers}"
        if not kafka.own:
            print(f"{ready}, so none was started.")
            return
        print(f"{ready}. Ctrl-C stops it.", flush=True)
        kafka.wait()
