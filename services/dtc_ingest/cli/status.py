from contextlib import closing
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from dtc_ingest.cli.database import database_options
from dtc_ingest.cli.options import with_options
from dtc_ingest.console.formats import parse_day

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database


def _parse_day(text: str) -> date:
    day = parse_day(text)
    if day is None:
        raise typer.BadParameter("it takes a date such as 2026-11-25.")
    return day


@with_options(store=database_options)
def status(
    store: "Database",
    day: Annotated[
        date | None,
        typer.Option(
            "--date",
            parser=_parse_day,
            metavar="DATE",
            envvar="DTC_INGEST_DATE",
            help="The day to show. By default, today in New York.",
        ),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object, with every file and item.")] = False,
) -> None:
    """Show a day's files, those that are missing, and the open items of any day.

    Exits 0 if nothing is missing or open, 1 if something is, and 2 if the database cannot be read.

    Example: dtc-ingest status --date 2026-11-25
    """
    from dtc_ingest.console.reports.status import read_status
    from dtc_ingest.reports.console.status import print_status_json, show_status

    with closing(store), store.reading() as session:
        found = read_status(session, day, datetime.now(UTC), whole=json)
    if json:
        print_status_json(found)
    else:
        show_status(found)
    needs_attention = found.missing or found.open_count
    raise typer.Exit(1 if needs_attention else 0)
