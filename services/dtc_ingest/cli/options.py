"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterable
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dtc_ingest.decoder.receipt import parse_time
from dtc_ingest.dtc.calendar import Calendar
from dtc_ingest.dtc.layout_file import LayoutError
from dtc_ingest.errors import UserError
from dtc_ingest.events import Environment
from dtc_ingest.layouts import read_layouts
from dtc_ingest.policy import Codepage, Limits, Policy

if TYPE_CHECKING:
    from dtc_ingest.dtc.registry import Registry

Command = Callable[..., Any]


def with_options(**groups: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the flags of each group function, and pass it the group's result under the group's name.

    Groups may share a flag. Each of them is then given its value.
    """

    def decorate(command: Command) -> Command:
        flags_of = {name: inspect.signature(group).parameters for name, group in groups.items()}
        group_flags = {flag: parameter for flags in flags_of.values() for flag, parameter in flags.items()}
        own_flags = [each for each in inspect.signature(command).parameters.values() if each.name not in groups]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own_flags, *group_flags.values())]

        @functools.wraps(command)
        def run(*arguments: Any, **given: Any) -> Any:
            own_values = {flag: value for flag, value in given.items() if flag not in group_flags}
            results = {}
            for name, group in groups.items():
                values = {flag: given[flag] for flag in flags_of[name] if flag in given}
                results[name] = group(**values)
            return command(*arguments, **own_values, **results)

        # Typer finds a command's flags in these two attributes.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def only(group: Command, *flags: str) -> Command:
    """Return a group function that has just these of its flags. The others keep their defaults."""
    parameters = inspect.signature(group).parameters
    narrowed = functools.partial(group)
    narrowed.__signature__ = inspect.Signature([parameters[flag] for flag in flags])  # type: ignore[attr-defined]
    return narrowed


def listed(values: Iterable[str] | None) -> list[str]:
    """Return a repeatable flag's values, each split further at commas and blanks."""
    return [item for value in values or () for item in value.replace(",", " ").split()]


def folder_path(text: str) -> Path:
    """Parse a folder's path. An empty one is refused, or an unset shell variable would mean the current folder."""
    if not text:
        raise typer.BadParameter("it is empty. Name a folder.")
    return Path(text)


def _parse_time(text: str) -> datetime:
    try:
        return parse_time(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _parse_days(flag: str, values: list[str] | None) -> frozenset[date]:
    try:
        return frozenset(map(date.fromisoformat, listed(values)))
    except ValueError as error:
        raise UserError(f"{flag} takes a date such as 2026-12-24: {error}", status=2) from None


def _rule_flag(help: str, metavar: str | None = None, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Rules and limits", **settings)


FunctionHint = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The DTC function. Needed only where the file does not say which it is."),
]
ReceivedAt = Annotated[
    datetime | None,
    typer.Option(parser=_parse_time, metavar="TIME", help="When the file was received, as 2026-11-25T14:29:00-05:00."),
]
Cores = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        max=64,
        help="The number of CPU cores used to decode a large file. By default the CPU limit, up to 8.",
    ),
]
MaxBytes = Annotated[int, _rule_flag("The largest file, after unzipping.", "BYTES", min=1)]


def registry_options(
    layout: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH",
            rich_help_panel="Layout files",
            help="A TOML file that describes another of DTC's files, or a folder of them. Repeatable.",
        ),
    ] = None,
) -> "Registry":
    from dtc_ingest.dtc.registry import registry_of  # `status` starts faster without NumPy.

    paths = []
    for value in layout or ():
        paths += [value] if Path(value).exists() else value.split(",")
    if "" in paths:  # An unset shell variable must not stand for the current folder.
        raise UserError("--layout is empty. Name a TOML file or a folder.", status=2)
    try:
        return registry_of(read_layouts(*paths))
    except LayoutError as error:
        raise UserError(str(error), status=2) from None


@with_options(registry=registry_options)
def policy_options(
    environment: Annotated[
        Environment | None, _rule_flag("Reject the other environment's records. For serve, the default is production.")
    ] = None,
    reject_on: Annotated[list[str] | None, _rule_flag("Make this warning an error. Repeatable.", "RULE")] = None,
    warn_on: Annotated[list[str] | None, _rule_flag("Make this error a warning. Repeatable.", "RULE")] = None,
    quiesce: Annotated[list[str] | None, _rule_flag("Reject this function's files. Repeatable.", "FUNCTION")] = None,
    cmr_implied_scale: Annotated[
        bool,
        _rule_flag(
            "Read full-width digits in CMR's character fields with implied decimals.", None, "--cmr-implied-scale"
        ),
    ] = False,
    codepage: Annotated[Codepage, _rule_flag("The code page of EBCDIC files.")] = "cp037",
    closed_on: Annotated[list[str] | None, _rule_flag("DTC is closed on this day. Repeatable.", "DATE")] = None,
    open_on: Annotated[list[str] | None, _rule_flag("DTC is open on this day. Repeatable.", "DATE")] = None,
    max_bytes: MaxBytes = Limits.max_bytes,
    max_records: Annotated[int, _rule_flag("The most details in one file.", "N", min=1)] = Limits.max_records,
    max_transmissions: Annotated[int, _rule_flag("The most transmissions in one file.", "N", min=1)] = (
        Limits.max_transmissions
    ),
    *,
    registry: "Registry",
    max_rejected: Annotated[int, _rule_flag("Refuse a file whole if more of its records are bad.", "N", min=0)] = (
        Limits.max_rejected
    ),
) -> Policy:
    try:
        return Policy(
            environment=environment,
            reject_on=frozenset(map(str.lower, listed(reject_on))),
            warn_on=frozenset(map(str.lower, listed(warn_on))),
            quiesce=frozenset(map(str.upper, listed(quiesce))),
            cmr_implied_scale=cmr_implied_scale,
            codepage=codepage,
            calendar=Calendar(_parse_days("--closed-on", closed_on), _parse_days("--open-on", open_on)),
            limits=Limits(max_bytes, max_records, max_transmissions, max_rejected),
            layouts=registry.layout_files,
        )
    except ValueError as error:
        raise UserError(str(error), status=2) from None
