import asyncio
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.database import database_options
from dtc_ingest.cli.expectations import Expect, GraceMinutes, expectations
from dtc_ingest.cli.options import listed, only, policy_options, with_options
from dtc_ingest.cli.signals import until_stopped
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.monitoring import logs
from dtc_ingest.monitoring.overdue import Expectation
from dtc_ingest.policy import Policy

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database

_POLICY_FLAGS = ("layout", "codepage", "closed_on", "open_on", "max_bytes", "max_records", "max_transmissions")
"""The flags of `serve` that decide how a file is read and when it is due. The console needs the same values."""


def _flag(help: str, metavar: str | None = None, panel: str = "The pages", **more: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel=panel, **more)


@with_options(store=database_options, connection=connection_options, policy=only(policy_options, *_POLICY_FLAGS))
def console(
    store: "Database",
    connection: Connection,
    policy: Policy,
    keep_days: Annotated[
        int | None,
        _flag(
            "Remove older files that have no open item. By default all are kept.", "DAYS", "Database", min=1, max=36500
        ),
    ] = None,
    http_host: Annotated[str, _flag("Where the pages listen. Any but loopback needs a login.", "HOST")] = "127.0.0.1",
    http_port: Annotated[int, _flag("The HTTP port; 0 takes a free one.", "PORT", min=0, max=65535)] = 8464,
    password_file: Annotated[Path | None, _flag("Who may log in, as `htpasswd -B` writes it.", "FILE")] = None,
    login_header: Annotated[str | None, _flag("The header in which a sign-on proxy names the user.", "NAME")] = None,
    trusted_proxy: Annotated[list[str] | None, _flag("The proxy's address or network. Repeatable.", "CIDR")] = None,
    expect: Expect = None,
    grace_minutes: GraceMinutes = 30,
    log_level: Annotated[
        logs.Level, _flag("With debug, the libraries' retries show too.", None, "Monitoring")
    ] = "info",
    log_format: Annotated[
        logs.Format, _flag("auto is text on a terminal, and JSON elsewhere.", None, "Monitoring")
    ] = "auto",
) -> None:
    """Follow the topics into a database, and serve read-only pages on it, until stopped.

    It only reads Kafka, so it cannot hold up the service. A kill at any moment loses nothing.

    Example: dtc-ingest console --expect CMOAD1 --expect CMOADJ
    """
    from dtc_ingest.console.process import run_console
    from dtc_ingest.console.store.state import ConsoleSettings
    from dtc_ingest.console.web.access import choose_access

    host = http_host or "127.0.0.1"
    access = choose_access(host, password_file, login_header, listed(trusted_proxy))
    expected = expectations(expect, policy.registry, timedelta(minutes=grace_minutes))
    daily = [each for each in expected if isinstance(each, Expectation)]
    settings = ConsoleSettings(
        due={each.function: each.due for each in daily},
        grace_minutes=grace_minutes,
        calendar=policy.calendar,
        keep_days=keep_days,
        answered=tuple(each.function for each in expected if each not in daily),
        schedules={each.function: each.schedule for each in daily},
    )
    logs.configure(log_level, log_format)
    with closing(store), until_stopped():
        asyncio.run(run_console(connection, store, policy, settings, access, (host, http_port)))
