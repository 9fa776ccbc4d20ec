from typing import Annotated

import typer

from dtc_ingest.cli.options import registry_options, with_options
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.reports import explanations


@with_options(registry=registry_options)
def explain(
    registry: Registry,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE...]", help="Codes, rules, functions or event keys, in any letter case."),
    ] = None,
) -> None:
    """Look up error codes, rules and record layouts. With no argument, list what there is.

    Exits 0, or 1 if something is not in the catalog.

    Example: dtc-ingest explain FAAJ 9AAF
    """
    all_found = explanations.look_up(registry, " ".join(names or ()))
    raise typer.Exit(0 if all_found else 1)
