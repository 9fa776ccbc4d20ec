import asyncio
from typing import Annotated

import typer

from dtc_ingest.cli.options import listed, with_options
from dtc_ingest.cli.schema_registry import connection_with_tables
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.acls import acls_by_command
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.kafka.doctor.checks import examine
from dtc_ingest.kafka.doctor.verdict import Verdict
from dtc_ingest.kafka.protocol.fetch import connect
from dtc_ingest.policy import Limits
from dtc_ingest.reports.doctor import show_verdict
from dtc_ingest.service.settings import transaction_timeout_for
from dtc_ingest.table_topics.stored import open_writer

_AS_FOR_SERVE = "The same as for serve."
_COMMANDS_THAT_WRITE_TABLES = {"serve", "failover"}


@with_options(connection=connection_with_tables)
def doctor(
    connection: Connection,
    command: Annotated[
        list[str] | None,
        typer.Option(help="A command that this user is to run. Repeatable.", metavar="NAME", show_default="serve"),
    ] = None,
    group: Annotated[str | None, typer.Option(help=_AS_FOR_SERVE, metavar="NAME")] = None,
    duplicate_days: Annotated[int, typer.Option(help=_AS_FOR_SERVE, metavar="DAYS", min=1, max=3650)] = 14,
    transaction_timeout_seconds: Annotated[
        int | None, typer.Option(help=_AS_FOR_SERVE, metavar="N", min=1, max=86400)
    ] = None,
    max_bytes: Annotated[int, typer.Option(help=_AS_FOR_SERVE, metavar="BYTES", min=1)] = Limits.max_bytes,
    max_records: Annotated[int, typer.Option(help=_AS_FOR_SERVE, metavar="N", min=1)] = Limits.max_records,
) -> None:
    """Try the login, the ACLs, the topics, a transaction, the clock and any schemas, and say how to mend each fault.

    It publishes nothing, and does not disturb a running service. Exits 1 if it finds an error.

    Example: dtc-ingest doctor --bootstrap-servers localhost:9092 --command serve,land
    """
    group = group or connection.topics.default_group
    commands = list(dict.fromkeys(listed(command))) or ["serve"]
    # `topics` is left out: its right to create may come from the cluster's ACLs, and it reports what it lacks itself.
    known = [name for name in acls_by_command(connection.topics, group) if name != "topics"]
    if unknown := [name for name in commands if name not in known]:
        raise UserError(f"--command takes {', '.join(known)}, not {unknown[0]!r}.", 2)
    errors = []

    def report(verdict: Verdict) -> None:
        show_verdict(verdict)
        if verdict.level == "error":
            errors.append(verdict)

    timeout = transaction_timeout_seconds or transaction_timeout_for(Limits(max_bytes, max_records))
    asyncio.run(examine(connection, commands, group, duplicate_days, timeout, report))
    writes_tables = any(name in _COMMANDS_THAT_WRITE_TABLES for name in commands)
    if connection.schema_registry and writes_tables:
        report(asyncio.run(_check_tables(connection)))
    raise typer.Exit(1 if errors else 0)


async def _check_tables(connection: Connection) -> Verdict:
    """Check the table topics' schemas, by the same steps that a replica takes when it starts."""
    try:
        async with connect(connection) as cluster:
            await open_writer(cluster)
    except UserError as error:
        return Verdict("schemas", "error", str(error))
    return Verdict("schemas", "ok", "the registry has every table's schemas, and the topics' keys agree with them")
