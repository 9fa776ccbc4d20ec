"""The flags that say which files are due each day, and which rate files DTC must answer."""

import re
from datetime import time, timedelta
from typing import Annotated, Any

import typer

from dtc_ingest.cli.options import listed
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.errors import UserError
from dtc_ingest.monitoring.overdue import Expectation, ExpectedReply


def _flag(help: str, metavar: str, **settings: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Monitoring", **settings)


Expect = Annotated[
    list[str] | None,
    _flag(
        "A file due each day, such as CMOADJ or CMOADJ=15:45, or rates that DTC must answer, such as CMR5. Repeatable.",
        "FUNCTION",
    ),
]
GraceMinutes = Annotated[int, _flag("How late an expected file or reply may be.", "N", min=0, max=1140)]
_FUNCTION_AND_TIME = re.compile("([A-Z0-9]+)(?:=([01]?[0-9]|2[0-3]):([0-5][0-9]))?")


def expectations(
    values: list[str] | None, registry: Registry, grace: timedelta
) -> tuple[Expectation | ExpectedReply, ...]:
    """Parse the values of --expect into one expectation for each function."""
    expected: dict[str, Expectation | ExpectedReply] = {}
    for value in listed(values):
        expectation = _parse_expectation(value, registry, grace)
        if expected.setdefault(expectation.function, expectation) != expectation:
            raise UserError(f"--expect names {expectation.function} twice, with different times. Choose one.", 2)
    return tuple(expected.values())


def _parse_expectation(value: str, registry: Registry, grace: timedelta) -> Expectation | ExpectedReply:
    match = _FUNCTION_AND_TIME.fullmatch(value.upper())
    if not match or match[1] not in registry.functions:
        raise UserError(
            f"--expect takes one of {', '.join(sorted(registry.functions))}, alone or with a time in New York as in "
            f"CMOADJ=15:45, not {value!r}.",
            2,
        )
    function, hour, minute = match.groups()
    if function not in registry.due:
        if hour:
            raise UserError(f"--expect {function} takes no time: DTC's reply is due within --grace-minutes.", 2)
        return ExpectedReply(function, grace)
    due = time(int(hour), int(minute)) if hour else registry.due[function]
    if due is None:
        raise UserError(f"--expect {function} needs a time, as in {function}=15:45, or due in its layout.", 2)
    return Expectation(function, due, grace, registry.schedules[function])
