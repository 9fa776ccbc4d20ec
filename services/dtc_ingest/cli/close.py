from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from dtc_ingest.cli.database import database_options, parse_id
from dtc_ingest.cli.operator import attribution_options
from dtc_ingest.cli.options import with_options
from dtc_ingest.errors import UserError

if TYPE_CHECKING:
    from dtc_ingest.console.store.database import Database


@with_options(store=database_options)
def close(
    store: "Database",
    item: Annotated[
        str,
        typer.Argument(
            parser=parse_id, metavar="ITEM", help="An item's id, or a reject's id to close only that record."
        ),
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why the item is closed. It is stored for auditors.")],
    operator: Annotated[str | None, typer.Option(metavar="NAME", help="Who closes the item. By default, you.")] = None,
) -> None:
    """Close an open item that no file will settle. Nothing is published or withdrawn.

    Exits 1 if there is no such item, or it is not open.

    Example: dtc-ingest close 8f14e45fceea167a5a36dedd4bea2543 --reason 'A test file, sent by mistake'
    """
    from dtc_ingest.console.items.closing import close_item
    from dtc_ingest.console.reports.trace import full_id

    if not reason.strip():
        raise UserError("--reason is empty. Say why the item is closed: an auditor will read it.", 2)
    attribution = attribution_options(operator, reason)
    with closing(store), store.writing() as session:
        item = full_id(session, item)
        still_open = close_item(session, item, _storable(attribution.operator or ""), _storable(reason))
    print(f"Closed {item}. The rest of its file is still open." if still_open else f"Closed {item}.")


def _storable(text: str) -> str:
    """Return the text stripped, and with `?` for each byte of the command line that was not UTF-8."""
    return text.encode(errors="replace").decode().strip()
