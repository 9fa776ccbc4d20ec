import asyncio
import math
import sys
from typing import Annotated, Any

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.options import with_options
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.topic_plan import DAY_MS
from dtc_ingest.kafka.topics import Report, ensure_topics


def _count(help: str, default: str | bool, most: int) -> Any:
    return typer.Option(help=help, show_default=default, metavar="N", min=1, max=most)


@with_options(connection=connection_options)
def topics(
    connection: Connection,
    landing_partitions: Annotated[
        int | None, _count("Partitions of the landing topic. Adding more is a migration.", "1", 1000)
    ] = None,
    partitions: Annotated[int | None, _count("Partitions of each event topic.", "6", 1000)] = None,
    replication_factor: Annotated[int | None, _count("Copies of each partition.", "3, or one a broker", 100)] = None,
    duplicate_days: Annotated[int, _count("The same as for serve. Retention follows from it.", True, 3650)] = 14,
) -> None:
    """Create the topics that are missing, and check the others. No topic that exists is changed.

    Exits 1 if a topic's settings would break a guarantee, and says how to mend them.

    Example: dtc-ingest topics --bootstrap-servers localhost:9092 --partitions 12
    """
    report = asyncio.run(ensure_topics(connection, landing_partitions, partitions, replication_factor, duplicate_days))
    _print_table(report)
    for problem in report.problems:
        level = "error" if problem.harmful else "warning"
        print(f"\n{level}: {problem.topic}: {problem.fault}.\n  To mend it: {problem.remedy}", file=sys.stderr)
    raise typer.Exit(int(any(problem.harmful for problem in report.problems)))


def _print_table(report: Report) -> None:
    width = max(len(topic.name) for topic in report.topics)
    wrong = {problem.topic for problem in report.problems if problem.harmful}
    print(f"{'Topic':{width}}  Partitions  Replicas  {'Kept':>9}  State")
    for topic in report.topics:
        kept = "for ever" if topic.retention_ms == math.inf else f"{topic.retention_ms / DAY_MS:.4g} days"
        state = "wrong" if topic.name in wrong else "created" if topic.name in report.created else "ok"
        print(f"{topic.name:{width}}  {topic.partitions:10}  {topic.replicas:8}  {kept:>9}  {state}", flush=True)
