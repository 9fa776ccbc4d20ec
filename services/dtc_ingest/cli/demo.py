import asyncio
import secrets
import time
from contextlib import ExitStack
from typing import Annotated

import typer

from dtc_ingest.cli.clock import today
from dtc_ingest.cli.connection import silence_aiokafka
from dtc_ingest.cli.database import missing_libraries
from dtc_ingest.cli.signals import interrupt_on_sigterm, until_stopped
from dtc_ingest.devtools.broker import local_broker
from dtc_ingest.devtools.console import demo_console
from dtc_ingest.devtools.day import day, past_business_date
from dtc_ingest.devtools.demo import mismatches, run_day, service
from dtc_ingest.devtools.report import DemoReport
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.reports.progress import status_line


def demo(
    keep: Annotated[bool, typer.Option("--keep", help="Start the console too, and run until Ctrl-C.")] = False,
) -> None:
    """Start Kafka and the service, land a day's synthetic files, and show what came out.

    It needs Docker, or Java 17 and Maven. It checks every published value, and exits 1 if one is wrong.

    Example: dtc-ingest demo --keep
    """
    interrupt_on_sigterm()
    silence_aiokafka()
    business_date = past_business_date(today())
    report = DemoReport(business_date)
    files = day(business_date)
    report.say("Starting Apache Kafka and the service")
    with ExitStack() as stack:
        with status_line("Waiting for Kafka"):
            kafka = stack.enter_context(local_broker(progress=report.say))
        # A broker that was running already may hold real topics, or those of an earlier demo.
        topic_prefix = "dtc" if kafka.own else f"demo-{secrets.token_hex(3)}"
        connection = Connection(kafka.bootstrap_servers, topic_prefix)
        with service(connection) as running:  # The service starts up while the topics are created.
            asyncio.run(ensure_topics(connection, partitions=3))
            report.say(f"Kafka {kafka.origin} is ready at {kafka.bootstrap_servers}")
            report.files(files)
            outcome = asyncio.run(run_day(connection, running, files))
            report.outcome(connection, outcome)
            if wrong := list(mismatches(files, outcome)):
                raise UserError("\n".join(["the demo's outcome is wrong. Please report this:", *wrong]))
            published = sum(len(file.published) for file in files)
            report.say(f"\nChecked: all {published} good records came out once, with the values that went in.", "green")
            if keep:
                with until_stopped():
                    console = None if missing_libraries() else stack.enter_context(demo_console(connection))
                    report.next_steps(connection, f"{running.url}/metrics", console)
                    while True:
                        running.check_running()
                        time.sleep(0.5)
