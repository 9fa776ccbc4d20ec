import sys
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from dtc_ingest.cli.database import database_options, parse_id
from dtc_ingest.cli.options import with_options
from dtc_ingest.errors import UserError

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database


@with_options(store=database_options)
def original(
    store: "Database",
    transmission_id: Annotated[
        str,
        typer.Argument(parser=parse_id, metavar="TRANSMISSION_ID", help="The id of the file or of one of its events."),
    ],
) -> None:
    """Write a file's bytes as they landed, with any password blanked, to standard output.

    Exits 1 if the console's database does not hold the bytes.

    Example: dtc-ingest original 8f14e45fceea167a5a36dedd4bea2543 > cmoadj.dat
    """
    from dtc_ingest.console.reports.trace import full_id, read_trace
    from dtc_ingest.console.store.originals import get_bytes

    if sys.stdout.isatty():
        raise UserError("a file's bytes could act on the terminal. Add > FILE, or | dtc-ingest check -", 2)
    with closing(store), store.reading() as session:
        found = read_trace(session, full_id(session, transmission_id))
        if found is None or found.delivery is None:
            raise UserError(
                f"{store.name} has no file with the id {transmission_id}. `dtc-ingest status` lists a day's."
            )
        delivery = found.delivery
        if delivery.original is None:
            raise UserError(f"the bytes of {delivery.transmission_id} were not kept. {delivery.original_note}")
        sys.stdout.buffer.writelines(get_bytes(session, delivery.original))
    sys.stdout.buffer.flush()
    if delivery.original_note:
        print(delivery.original_note, file=sys.stderr)
