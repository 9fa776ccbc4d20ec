from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from dtc_ingest.cli.database import database_options, parse_id
from dtc_ingest.cli.options import registry_options, with_options
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.errors import UserError

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database


@with_options(store=database_options, registry=registry_options)
def trace(
    store: "Database",
    registry: Registry,
    id: Annotated[str, typer.Argument(parser=parse_id, metavar="ID", help="An event's id, or a transmission_id.")],
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show an event's record as it was received, its file, and all that has happened to them.

    Exits 1 if the console's database has no such id.

    Example: dtc-ingest trace 8f14e45fceea167a5a36dedd4bea2543
    """
    from dtc_ingest.console.reports.trace import full_id, read_trace
    from dtc_ingest.reports.console.trace import print_trace_json, show_trace

    with closing(store), store.reading() as session:
        found = read_trace(session, full_id(session, id))
    if found is None:
        raise UserError(
            f"{store.name} has no event or file with the id {id}. `dtc-ingest status` says if it is behind."
        )
    if json:
        print_trace_json(found)
    else:
        show_trace(found, registry)
