import re
import sys
from typing import Annotated

import typer

from dtc_ingest.cli.files import Output, display_name, is_standard_output, read_file, refuse_overwriting, write_output
from dtc_ingest.dtc.copybook import CopybookError
from dtc_ingest.dtc.copybook.draft import draft_layout
from dtc_ingest.dtc.layout_file.document import FUNCTION_NAME
from dtc_ingest.dtc.registry import BUILT_IN
from dtc_ingest.errors import UserError
from dtc_ingest.reports.terminal import printable

_MOST_COPYBOOK_BYTES = 2**22


def layout(
    copybook: Annotated[str, typer.Argument(metavar="COPYBOOK", help="A COBOL copybook; - is standard input.")],
    function: Annotated[str, typer.Option(metavar="NAME", help="The DTC function, as the file's header names it.")],
    free: Annotated[
        bool, typer.Option("--free", help="Read every column: the copybook has no sequence numbers and no column 7.")
    ] = False,
    output: Output = None,
) -> None:
    """Write a layout file from a COBOL copybook, with every position worked out.

    The file opens with a list of what is left for you to decide. Exits 0, or 2 if an item cannot be read or sized.

    Example: dtc-ingest layout divpay.cpy --function DIVPAY -o divpay.toml
    """
    if not re.match(FUNCTION_NAME, function):
        raise UserError(f"--function takes up to 6 letters and digits, such as APIBAL, not {function!r}.", 2)
    if BUILT_IN.guide_of(function):
        raise UserError(f"{function.upper()} is built in, and needs no layout file. Name another --function.", 2)
    refuse_overwriting("--output", output, [copybook])
    content = read_file(copybook, _MOST_COPYBOOK_BYTES)
    name = display_name(copybook)
    if len(content) > _MOST_COPYBOOK_BYTES:
        raise UserError(f"{name} is too large for a copybook. Name the file that describes the record.", 2)
    try:
        # Only comments and literals can hold more than ASCII, so their encoding does not matter.
        draft = draft_layout(content.decode("utf-8-sig", "replace"), function.upper(), free=free)
    except CopybookError as error:
        raise UserError("\n".join(f"{name}: {line}" for line in str(error).split("\n")), 2) from None
    write_output(output, [draft.text.encode()])
    is_on_screen = is_standard_output(output) and sys.stdout.isatty()
    if not is_on_screen:
        print("Left for you to decide:", *(f"- {printable(note)}" for note in draft.notes), sep="\n", file=sys.stderr)
