from dataclasses import replace
from datetime import date, datetime
from typing import Annotated

import typer

from dtc_ingest.cli.files import Output, write_output
from dtc_ingest.cli.options import registry_options, with_options
from dtc_ingest.cli.wire_form import form_options, refuse_binary_on_terminal
from dtc_ingest.dtc.calendar import NEW_YORK
from dtc_ingest.dtc.registry import BUILT_IN, Registry
from dtc_ingest.encoder.envelopes import known_guide
from dtc_ingest.encoder.samples import BUSINESS_DATE, Recipe, WireForm, stream, usual_form
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(str(text))
    except ValueError:
        raise typer.BadParameter(f"expected a date such as {BUSINESS_DATE}") from None


def _parse_load_time(text: str, business_date: date) -> datetime:
    """Parse --loaded-at as a time in New York. A time with no date is on the business date."""
    starts_with_date = "-" in text[: len("YYYY-")]
    try:
        load_time = datetime.fromisoformat(text if starts_with_date else f"{business_date}T{text}")
    except ValueError:
        raise UserError(f"--loaded-at takes a time such as 16:40 or 2026-11-26T08:00, not {text!r}.", 2) from None
    return load_time.astimezone(NEW_YORK) if load_time.tzinfo else load_time


def _with_defaults(form: WireForm, usual: WireForm, context: typer.Context) -> WireForm:
    """Return the form with the function's usual encoding and framing, where no flag or variable has set them."""
    for flag in ("encoding", "framing"):
        source = context.get_parameter_source(flag)
        if source is not None and source.name == "DEFAULT":
            form = replace(form, **{flag: getattr(usual, flag)})
    return form


@with_options(form=form_options, registry=registry_options)
def sample(
    context: typer.Context,
    function: Annotated[
        str, typer.Argument(metavar="FUNCTION", help=f"One of {', '.join(BUILT_IN.functions)}, or a layout file's.")
    ],
    form: WireForm,
    registry: Registry,
    records: Annotated[int, typer.Option(metavar="N", min=0, help="The number of detail records.")] = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 0,
    bad: Annotated[int, typer.Option(metavar="N", min=0, help="Damage this many of the records.")] = 0,
    business_date: Annotated[
        date, typer.Option(parser=_parse_day, metavar="DATE", help="The day that the file is for.")
    ] = BUSINESS_DATE,
    loaded_at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="The header's load time in New York, as 16:40 or 2026-11-26T08:00. A later one makes a revision.",
            show_default="when the file is due",
        ),
    ] = None,
    environment: Annotated[Environment, typer.Option(help="The records' production/test indicator.")] = "production",
    accents: Annotated[bool, typer.Option("--accents", help="Put letters beyond ASCII in free text.")] = False,
    transmissions: Annotated[
        int,
        typer.Option(metavar="N", min=1, max=100_000, help="Write this many back to back, each with the next seed."),
    ] = 1,
    output: Output = None,
) -> None:
    """Write a valid, synthetic transmission, in any wire form.

    A layout with packed or binary fields is written as fixed-length EBCDIC by default.

    Exits 0, or 2 if the flags do not go together or the file cannot be written.

    Example: dtc-ingest sample CMOADJ --records 1000 --encoding ebcdic --framing fixed -o cmoadj.dat
    """
    guide = known_guide(function, registry)
    form = _with_defaults(form, usual_form(guide), context)
    seeds = range(seed, seed + transmissions)
    load_time = _parse_load_time(loaded_at, business_date) if loaded_at else None
    if load_time and form.envelope_for(guide) not in ("ccf", "ccf2"):
        raise UserError("--loaded-at needs a file with a CCF or CCF-II header, which holds the load time.", 2)
    recipes = [
        Recipe(function, records, each, bad, business_date, environment, accents, registry, load_time) for each in seeds
    ]
    pieces = stream([recipe.draft(form) for recipe in recipes], form)
    refuse_binary_on_terminal(output, form, accents)
    write_output(output, pieces)
