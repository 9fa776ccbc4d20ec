"""What a team would write instead of dtc-ingest. Each is a program of its own, which imports nothing of ours."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.files import File
from benchmarks.timing import DTC_INGEST
from dtc_ingest.dtc.fields import Choice, Date, Number
from dtc_ingest.dtc.layout import Field
from dtc_ingest.dtc.registry import BUILT_IN


def command(peer: str, file: File) -> list[str]:
    """The peer is told the record's length and its published columns."""
    columns = [
        {"key": field.key, "start": field.span.start, "width": field.kind.width, **_conversion(field)}
        for field in _published(file)
    ]
    program = Path(__file__).with_name(f"with_{peer}.py")
    return [
        sys.executable,
        str(program),
        str(file.path),
        str(BUILT_IN.guide_of(file.function).length),
        json.dumps(columns),
    ]


def check_polars(file: File) -> None:
    """It must give our very values, but for codes, which it leaves as they stand in the file."""
    _check("polars", file, lambda field, ours: field.kind.write(ours) if isinstance(field.kind, Choice) else ours)


def check_pandas(file: File) -> None:
    """It converts nothing, so each of our values is written back by its layout."""
    _check("pandas", file, lambda field, ours: field.kind.write(ours).strip() or None)


def _check(peer: str, file: File, expected: Callable[[Field, Any], Any]) -> None:
    (*ours, _) = _rows([*DTC_INGEST, "decode", str(file.path)])
    theirs = _rows(command(peer, file))
    assert len(ours) == len(theirs) == file.records
    for field in _published(file):
        for event, row in zip(ours, theirs, strict=True):
            assert row[field.key] == expected(field, event[field.key]), (
                f"{peer} read another {field.key}: {row} {event}"
            )


def _rows(program: list[str]) -> list[dict[str, Any]]:
    return [json.loads(line) for line in subprocess.check_output(program).splitlines()]


def _published(file: File) -> tuple[Field, ...]:
    return BUILT_IN.guide_of(file.function).layouts[0].published


def _conversion(field: Field) -> dict[str, object]:
    if isinstance(field.kind, Number):
        return {"kind": "number", "decimals": field.kind.decimals, "signed": field.kind.signed}
    return {"kind": "date" if isinstance(field.kind, Date) else "text"}
