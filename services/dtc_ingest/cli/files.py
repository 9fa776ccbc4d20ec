"""Reads the files that a command is given."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from dtc_ingest.errors import UserError

Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="DTC files in any wire form; - is standard input.")]


def read_file(name: str, max_bytes: int) -> bytes:
    """The file's bytes, or just enough of them to show that it is over the limit."""
    if name == "-" and (sys.stdin is None or sys.stdin.closed):
        raise UserError("cannot read standard input: it is closed, or was read already. Give - only once.", 2)
    try:
        with Path(name).open("rb") if name != "-" else sys.stdin.buffer as file:
            payload = io.BytesIO()
            while block := file.read(min(2**20, max_bytes + 1 - payload.tell())):
                payload.write(block)
            return payload.getvalue()
    except OSError as error:
        raise UserError(f"cannot read {name}: {error.strerror}. Check the path and its permissions.", 2) from None


def file_name(name: str) -> str | None:
    """The name that a summary shows."""
    return None if name == "-" else Path(name).name
