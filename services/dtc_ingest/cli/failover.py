import asyncio
from typing import Annotated

import typer

from dtc_ingest.cli.options import policy_options, with_options
from dtc_ingest.cli.schema_registry import connection_with_tables
from dtc_ingest.failover.apply import apply
from dtc_ingest.failover.reader import read_plan
from dtc_ingest.failover.table_gaps import fill_table_gaps, find_table_gaps
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.protocol.fetch import connect
from dtc_ingest.policy import Policy
from dtc_ingest.reports.failover import show_applied, show_not_applied, show_plan


@with_options(connection=connection_with_tables, policy=policy_options)
def failover(
    connection: Connection,
    policy: Policy,
    apply: Annotated[bool, typer.Option("--apply", help="Set the position. Without this, nothing is changed.")] = False,
    without_missing: Annotated[
        bool, typer.Option("--without-missing", help="Apply although some files have not been landed again.")
    ] = False,
    accept_ledger_loss: Annotated[
        bool,
        typer.Option(
            "--accept-ledger-loss",
            help="Go on although the ledger is not whole. A file that it lacks is published again if it is resent.",
        ),
    ] = False,
) -> None:
    """Resume publishing on a mirrored cluster: show what has not fully arrived, and have it published again.

    First stop the mirror and serve. Give this command the settings of serve. Republished events keep their ids.

    Example: dtc-ingest failover --bootstrap-servers second-site:9092
    """
    asyncio.run(_run(connection, policy, apply, without_missing, accept_ledger_loss))


async def _run(
    connection: Connection, policy: Policy, should_apply: bool, without_missing: bool, accept_ledger_loss: bool
) -> None:
    topics = connection.topics
    required = [topics.landing, topics.parts, topics.ledger, *topics.events, *topics.tables]
    async with connect(connection, required) as cluster:
        async with connection.deadline("read the topics", None):
            plan = await read_plan(cluster, policy)
            gaps = await find_table_gaps(cluster, policy.duplicate_window)
        show_plan(plan, gaps)
        if not accept_ledger_loss:
            plan.require_whole_ledger()
        if not should_apply:
            show_not_applied(plan)
            return
        if not without_missing:
            plan.require_every_file()
        for partition in plan.partitions:
            await apply(cluster, partition)
        if gaps and (gaps.rows or gaps.tombstones):
            await fill_table_gaps(cluster, gaps)
    show_applied()
