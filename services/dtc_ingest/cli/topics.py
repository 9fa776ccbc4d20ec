import asyncio
from typing import Annotated, Any

import typer

from dtc_ingest.cli.options import listed, with_options
from dtc_ingest.cli.schema_registry import connection_with_tables
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.iam_policy import MskCluster
from dtc_ingest.kafka.topic_plan import SETTINGS
from dtc_ingest.kafka.topics import ensure_topics
from dtc_ingest.reports.topics import show_acls, show_iam_policies, show_subjects, show_topics
from dtc_ingest.table_topics.subjects import register


def _count_flag(help: str, default: str | bool, most: int) -> Any:
    return typer.Option(help=help, show_default=default, metavar="N", min=1, max=most)


@with_options(connection=connection_with_tables)
def topics(
    connection: Connection,
    landing_partitions: Annotated[
        int | None, _count_flag("Partitions of the landing topic. Adding more is a migration.", "1", 1000)
    ] = None,
    partitions: Annotated[int | None, _count_flag("Partitions of each event topic and table topic.", "6", 1000)] = None,
    replication_factor: Annotated[
        int | None, _count_flag("Copies of each partition.", "3, or one for each broker", 100)
    ] = None,
    duplicate_days: Annotated[int, _count_flag("The same as for serve. Retention follows from it.", True, 3650)] = 14,
    event_days: Annotated[
        int | None, _count_flag("How long events are kept. Withdrawals are kept longer.", "30", 36_500)
    ] = None,
    omit_setting: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave out a setting that the cluster forbids. Repeatable.")
    ] = None,
    acls: Annotated[bool, typer.Option("--acls", help="Only print the ACLs that each command needs.")] = False,
    group: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For --acls: the same as for serve.", show_default="PREFIX-ingest"),
    ] = None,
    msk_cluster: Annotated[
        str | None, typer.Option(metavar="ARN", help="For --acls: print IAM policies for this Amazon MSK cluster.")
    ] = None,
) -> None:
    """Create the topics that are missing, and check the others. No topic that exists is changed.

    With --schema-registry-url, the table topics are among them, and their schemas are registered.

    Exits 1 if a topic's settings would break a guarantee, and says how to mend them.

    Example: dtc-ingest topics --bootstrap-servers localhost:9092 --partitions 12
    """
    if msk_cluster and not acls:
        raise UserError("--msk-cluster, and its variable, work only with --acls.", 2)
    group = group or connection.topics.default_group
    if msk_cluster:
        show_iam_policies(connection.topics, group, MskCluster.from_arn(msk_cluster))
        return
    if acls:
        show_acls(connection.topics, group)
        return
    omitted = listed(omit_setting)
    if unknown := [name for name in omitted if name not in SETTINGS]:
        raise UserError(f"--omit-setting takes one of {', '.join(SETTINGS)}, not {unknown[0]!r}.", 2)
    report = asyncio.run(
        ensure_topics(
            connection, landing_partitions, partitions, replication_factor, duplicate_days, omitted, event_days
        )
    )
    show_topics(report)
    if connection.schema_registry:
        show_subjects(asyncio.run(register(connection.schema_registry, connection.topics)))
    has_error = any(problem.harmful for problem in report.problems)
    raise typer.Exit(1 if has_error else 0)
