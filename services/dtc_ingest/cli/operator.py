"""The flags by which an operator says who lands or replays a file, and why, and names a transmission."""

import getpass
import re
from contextlib import suppress
from typing import Annotated

import typer

from dtc_ingest.errors import UserError
from dtc_ingest.events import ECHO_LIMIT
from dtc_ingest.landing.land import Attribution


def attribution_options(
    operator: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The name to record in the summary.", show_default="the login name"),
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="The reason to record in the summary.")] = None,
) -> Attribution:
    if max(len(operator or ""), len(reason or "")) > ECHO_LIMIT:
        raise UserError(f"--operator and --reason take at most {ECHO_LIMIT:,} characters.", 2)
    if operator is None:
        with suppress(KeyError, OSError):  # A container's user may have no name.
            operator = getpass.getuser()
    return Attribution(operator, reason)


def parse_transmission_id(text: str) -> str:
    transmission_id = text.strip().lower()
    if not re.fullmatch("[0-9a-f]{32}", transmission_id):
        raise UserError(f"{text!r} is not a transmission_id, which has 32 hexadecimal digits.", 2)
    return transmission_id
