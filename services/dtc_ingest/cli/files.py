"""Reads and writes the files that a command is given. The name `-` stands for standard input or output."""

import io
import os
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from dtc_ingest.decoder.message import process
from dtc_ingest.decoder.parallel import Parallel
from dtc_ingest.decoder.receipt import Receipt
from dtc_ingest.errors import UserError
from dtc_ingest.events import Event, Reject
from dtc_ingest.policy import Policy

_BLOCK_BYTES = 2**20
Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="DTC files in any wire form; - is standard input.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
]


def events_in(
    payload: bytes, receipt: Receipt, policy: Policy, parallel: Parallel | None = None, *, for_report: bool = False
) -> Iterator[Sequence[Event]]:
    """Yield a file's events in batches, as `process` does.

    A header that contradicts a layout file raises UserError, because then the mistake is in the layout.
    """
    layout_paths = {file.path for file in policy.layouts}
    for events in process(payload, receipt, policy, None, parallel, for_report=for_report):
        if events and isinstance(events[0], Reject):
            error = events[0].errors[0]
            if error.rule == "invalid_header" and error.value in layout_paths:
                raise UserError(f"{receipt.file_name or 'standard input'}: {error.message}", 2)
        yield events


def read_file(name: str, max_bytes: int) -> bytes:
    """Return the file's bytes. Of a file that is too large, return only `max_bytes` and one more."""
    if name == "-" and (sys.stdin is None or sys.stdin.closed):
        raise UserError("cannot read standard input: it is closed, or was read already. Give - only once.", 2)
    try:
        with _open(name) as file:
            payload = io.BytesIO()
            while block := file.read(min(_BLOCK_BYTES, max_bytes + 1 - payload.tell())):
                payload.write(block)
            return payload.getvalue()
    except OSError as error:
        raise UserError(f"cannot read {name}: {error.strerror}. Check the path and its permissions.", 2) from None


def _open(name: str) -> BinaryIO:
    return sys.stdin.buffer if name == "-" else Path(name).open("rb")


def display_name(name: str) -> str:
    """Return what a message calls an input: its path as it was given, or "standard input"."""
    return "standard input" if name == "-" else name


def file_name(name: str) -> str | None:
    """Return the name that a summary records for an input. Standard input has none."""
    return None if name == "-" else Path(name).name


def write_file(path: Path, pieces: Iterable[bytes]) -> None:
    """Write a file whole or not at all. A failure leaves an existing file as it was."""
    try:
        if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
            with path.open("wb") as file:
                file.writelines(pieces)
        else:
            _replace_atomically(path.resolve(), pieces)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}. Check the path and its permissions.", 2) from None


def _replace_atomically(target: Path, pieces: Iterable[bytes]) -> None:
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def is_standard_output(path: Path | None) -> bool:
    return path is None or str(path) == "-"


def write_output(path: Path | None, pieces: Iterable[bytes]) -> None:
    """Write to the file that --output names, or else to standard output."""
    if path and not is_standard_output(path):
        write_file(path, pieces)
    else:
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()


def refuse_overwriting(flag: str, path: Path | None, inputs: Iterable[str]) -> None:
    """Raise UserError if `path`, the output that `flag` names, is one of the inputs."""
    for name in inputs:
        with suppress(OSError):
            if path and path.samefile(name):
                raise UserError(f"{flag} would overwrite {name}, which is being read. Name another file.", 2)
