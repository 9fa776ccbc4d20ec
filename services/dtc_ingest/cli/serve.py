import asyncio
import re
import signal
import sys
from dataclasses import replace
from datetime import timedelta
from typing import Annotated, Any

import typer

from dtc_ingest.cli.expectations import Expect, GraceMinutes, expectations
from dtc_ingest.cli.options import Cores, listed, policy_options, with_options
from dtc_ingest.cli.schema_registry import connection_with_tables
from dtc_ingest.cli.signals import die_on
from dtc_ingest.errors import UserError
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.monitoring import logs
from dtc_ingest.policy import Policy
from dtc_ingest.pool.cores import usable_cores
from dtc_ingest.service.replica import Service
from dtc_ingest.service.settings import Settings

_GIL_SWITCH_SECONDS = 0.002


def _flags_under(panel: str) -> Any:
    """Return a function that declares a flag under this title of `--help`."""
    return lambda help, metavar=None, **more: typer.Option(help=help, metavar=metavar, rich_help_panel=panel, **more)


_delivery = _flags_under("Delivery")
_monitoring = _flags_under("Monitoring")
_recovery = _flags_under("Recovery")


@with_options(connection=connection_with_tables, policy=policy_options)
def serve(
    connection: Connection,
    policy: Policy,
    group: Annotated[str | None, _delivery("The consumer group. By default PREFIX-ingest.", "NAME")] = None,
    duplicate_days: Annotated[int, _delivery("How long a transmission is remembered.", "DAYS", min=1, max=3650)] = 14,
    session_timeout_seconds: Annotated[
        int, _delivery("How long a silent replica keeps its partitions.", "N", min=6, max=1800)
    ] = 10,
    transaction_timeout_seconds: Annotated[
        int | None, _delivery("How long one file may take. By default it follows the limits.", "N", min=1, max=86400)
    ] = None,
    cores: Cores = None,
    http_host: Annotated[str, _monitoring("Where /metrics, /healthz and /readyz listen.", "HOST")] = "127.0.0.1",
    http_port: Annotated[int, _monitoring("The HTTP port; 0 takes a free one.", "PORT", min=0, max=65535)] = 9464,
    expect: Expect = None,
    grace_minutes: GraceMinutes = 30,
    log_level: Annotated[logs.Level, _monitoring("With debug, the Kafka client's retries show too.")] = "info",
    log_format: Annotated[logs.Format, _monitoring("auto is text on a terminal, and JSON elsewhere.")] = "auto",
    skip: Annotated[
        list[str] | None, _recovery("Reject this landing message unread. Repeatable.", "PARTITION:OFFSET")
    ] = None,
    resume_at: Annotated[
        list[str] | None, _recovery("Where a halted partition resumes. Repeatable.", "PARTITION:OFFSET")
    ] = None,
    accept_partitions: Annotated[
        int | None, _recovery("Migrate to this new number of landing partitions.", "N", min=1)
    ] = None,
    replace_transactional_id: Annotated[
        str | None, _recovery("Take over the ledger from the installation that had this id.", "ID")
    ] = None,
) -> None:
    """Publish the events of every file on the landing topic, exactly once, until stopped.

    SIGTERM or Ctrl-C finishes the current file and exits 0; a second one stops at once, and loses nothing either.

    Example: dtc-ingest serve --bootstrap-servers localhost:9092 --expect CMOAD1 --expect CMOADJ
    """
    window = timedelta(days=duplicate_days)
    settings = Settings(
        connection,
        replace(policy, environment=policy.environment or "production", duplicate_window=window),
        group=group,
        expected=expectations(expect, policy.registry, timedelta(minutes=grace_minutes)),
        http_host=http_host or Settings.http_host,
        http_port=http_port,
        cores=cores or usable_cores(),
        skip=frozenset(_parse_offsets("--skip", skip)),
        resume_at=dict(_parse_offsets("--resume-at", resume_at)),
        accept_partitions=accept_partitions,
        replace_transactional_id=replace_transactional_id,
        session_timeout=session_timeout_seconds,
        transaction_timeout=transaction_timeout_seconds,
    )
    _serve(settings, log_level, log_format)


def _serve(settings: Settings, log_level: logs.Level, log_format: logs.Format) -> None:
    logs.configure(log_level, log_format)
    # The event loop gives up the GIL at each system call, and by default would wait 5 ms for a decoding thread.
    sys.setswitchinterval(_GIL_SWITCH_SECONDS)
    asyncio.run(_run(settings))


async def _run(settings: Settings) -> None:
    """Run the service. The first signal asks it to stop, and a second one ends the process at once."""
    loop = asyncio.get_running_loop()
    stop = asyncio.Event()

    def on_signal() -> None:
        stop.set()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.remove_signal_handler(number)
            die_on(number)

    loop.add_signal_handler(signal.SIGTERM, on_signal)
    loop.add_signal_handler(signal.SIGINT, on_signal)
    await Service(settings).run(stop)


def _parse_offsets(flag: str, values: list[str] | None) -> list[tuple[int, int]]:
    """Parse a flag's PARTITION:OFFSET values."""
    offsets = []
    for value in listed(values):
        match = re.fullmatch("([0-9]{1,9}):([0-9]{1,19})", value)
        if not match:
            raise UserError(f"{flag} takes a partition and an offset, such as 0:1234, not {value!r}.", 2)
        offsets.append((int(match[1]), int(match[2])))
    return offsets
