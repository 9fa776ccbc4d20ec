import asyncio
import os
import sys
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from dtc_ingest.cli.connection import connection_options
from dtc_ingest.cli.files import display_name, file_name, read_file
from dtc_ingest.cli.operator import attribution_options, parse_transmission_id
from dtc_ingest.cli.options import (
    FunctionHint,
    MaxBytes,
    ReceivedAt,
    folder_path,
    listed,
    registry_options,
    with_options,
)
from dtc_ingest.cli.signals import interrupt_on_sigterm, until_stopped
from dtc_ingest.decoder.receipt import parse_business_date, parse_signon
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.errors import UserError
from dtc_ingest.events import Landing
from dtc_ingest.kafka.connection import Connection
from dtc_ingest.landing.drop_folder import DropFolder
from dtc_ingest.landing.land import Attribution, Lander, LandingMessage, Packer, lander
from dtc_ingest.landing.receipt_time import modification_time, refuse_old_rates
from dtc_ingest.landing.watch import Watcher
from dtc_ingest.monitoring import logs
from dtc_ingest.policy import Codepage, Limits, Policy
from dtc_ingest.reports.progress import status_line
from dtc_ingest.reports.terminal import printable

_LONGEST_KEY = 255
_LOOPBACK = "127.0.0.1"


def _parse_business_date(text: str) -> date:
    try:
        return parse_business_date(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _parse_signon(text: str) -> str:
    try:
        return parse_signon(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


@with_options(attribution=attribution_options, registry=registry_options)
def packer_options(
    function: FunctionHint = None,
    force: Annotated[bool, typer.Option("--force", help="Make the file start a statement of its own.")] = False,
    repairs: Annotated[
        str | None, typer.Option(metavar="ID", help="The file is the whole and latest version of this transmission.")
    ] = None,
    business_date: Annotated[
        date | None,
        typer.Option(metavar="DATE", parser=_parse_business_date, help="The date of a file that has no header."),
    ] = None,
    signon: Annotated[
        str | None,
        typer.Option(metavar="TEXT", parser=_parse_signon, help="The sign-on of a file whose header has none."),
    ] = None,
    key: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The Kafka key. By default, the guide's name.")
    ] = None,
    codepage: Annotated[
        Codepage, typer.Option(metavar="NAME", help="The code page of EBCDIC files, as for serve.")
    ] = "cp037",
    max_bytes: MaxBytes = Limits.max_bytes,
    *,
    attribution: Attribution,
    registry: Registry,
) -> Packer:
    function = function.strip() if function else None
    policy = Policy(codepage=codepage, limits=Limits(max_bytes=max_bytes), layouts=registry.layout_files)
    if function and not registry.guide_of(function):  # The service would reject every file, and alert.
        raise UserError(f"--function takes one of {', '.join(registry.functions)}, not {function!r}.", 2)
    if len(key or "") > _LONGEST_KEY:
        raise UserError(f"--key takes at most {_LONGEST_KEY} characters.", 2)
    repaired = None if repairs is None else parse_transmission_id(repairs)
    return Packer(policy, function, key, force, repaired, attribution, business_date, signon)


def _folder_flag(help: str, metavar: str, **settings: Any) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Drop folder", **settings)


def folder_options(
    watch: Annotated[
        Path | None, _folder_flag("Land what arrives in this folder, until stopped.", "DIR", parser=folder_path)
    ] = None,
    done_dir: Annotated[
        Path | None, _folder_flag("Where landed files go.", "DIR", parser=folder_path, show_default="DIR/done")
    ] = None,
    settle_seconds: Annotated[float, _folder_flag("How long a file must stay unchanged.", "N", min=0.05)] = 5,
    ignore: Annotated[list[str] | None, _folder_flag("Leave files with such a name alone. Repeatable.", "GLOB")] = None,
    marker: Annotated[
        str | None, _folder_flag("Land a file only once its name with this suffix exists too, as .done.", "SUFFIX")
    ] = None,
    incomplete_seconds: Annotated[
        float | None,
        _folder_flag(
            "How long a file waits for its trailer or count.", "N", min=0, show_default="60 times --settle-seconds"
        ),
    ] = None,
) -> DropFolder | None:
    if marker and "/" in marker:
        raise UserError(f"--marker takes the end of a file's name, such as .done, not {marker!r}.", 2)
    if watch:
        return DropFolder(watch, done_dir or watch / "done", settle_seconds, listed(ignore), marker, incomplete_seconds)
    # If --ignore were accepted here, `land * --ignore '*.tmp'` would land the very files that it names.
    if done_dir or marker or listed(ignore):
        raise UserError("--done-dir, --marker and --ignore, and their variables, work only with --watch DIR.", 2)
    return None


@with_options(packer=packer_options, folder=folder_options, connection=connection_options)
def land(
    connection: Connection,
    packer: Packer,
    folder: DropFolder | None,
    files: Annotated[
        list[str] | None, typer.Argument(metavar="FILE", help="DTC files in any wire form; - is standard input.")
    ] = None,
    received_at: ReceivedAt = None,
    received_at_mtime: Annotated[
        bool,
        typer.Option(
            "--received-at-mtime", help="Each file was received when it was last modified. The oldest lands first."
        ),
    ] = False,
    http_host: Annotated[str, _folder_flag("Where /metrics, /healthz and /readyz listen.", "HOST")] = _LOOPBACK,
    http_port: Annotated[
        int | None, _folder_flag("The HTTP port; 0 takes a free one.", "PORT", min=0, max=65535, show_default="none")
    ] = None,
) -> None:
    """Put DTC files on the landing topic, in the order given, with any password in them blanked.

    A large file goes in parts, and so fits a broker with default limits. Each file lands whole or not at all.

    Example: dtc-ingest sample CMOADJ | dtc-ingest land -
    """
    if packer.repairs and len(files or ()) > 1:  # Each file would withdraw the one before it.
        raise UserError("--repairs takes one FILE: the whole of the transmission that it names.", 2)
    if received_at and received_at_mtime:
        raise UserError("both --received-at and --received-at-mtime (or their variables) are set. Choose one.", 2)
    if folder is None:
        interrupt_on_sigterm()
        _land_files(connection, packer, _require_readable(files), received_at, received_at_mtime)
        return
    has_flag_for_named_files = (
        packer.force or packer.repairs or packer.business_date or received_at or received_at_mtime
    )
    if files or has_flag_for_named_files:
        raise UserError(
            "--watch goes with no FILE, --force, --repairs, --business-date or receipt time, nor their variables.", 2
        )
    logs.configure()
    with until_stopped():
        asyncio.run(_watch(Watcher(connection, folder, packer), http_host or _LOOPBACK, http_port))


async def _watch(watcher: Watcher, host: str, port: int | None) -> None:
    """Run the watcher until it is cancelled. With a port, serve its metrics and probes too."""
    if port is None:
        await watcher.run()
    else:
        from dtc_ingest.landing.watch_metrics import monitored  # `land FILE` starts faster without a web server.

        async with monitored(watcher, host, port):
            await watcher.run()


def _require_readable(files: list[str] | None) -> list[str]:
    """Return the names once all are known to be readable, so that a mistyped one stops the run before any lands."""
    if not files:
        raise UserError("give a FILE to land, - for standard input, or --watch DIR.", 2)
    if files.count("-") > 1:
        raise UserError("standard input can be read only once: give - once.", 2)
    for name in files:
        if name != "-" and (Path(name).is_dir() or not os.access(name, os.R_OK)):
            read_file(name, 0)  # This raises a UserError that gives the reason.
    return files


def _modification_times(files: list[str]) -> dict[str, datetime]:
    for name in files:
        if name == "-" or not Path(name).is_file():
            raise UserError("--received-at-mtime needs files on disk. For a pipe, give --received-at.", 2)
    return {name: modification_time(Path(name)) for name in files}


def _land_files(
    connection: Connection, packer: Packer, files: list[str], received_at: datetime | None, from_mtime: bool
) -> None:
    modified_at: dict[str, datetime] = {}
    if from_mtime:
        modified_at = _modification_times(files)
        files = sorted(files, key=lambda name: modified_at[name])
    read = partial(read_file, max_bytes=packer.policy.limits.max_bytes)
    # Standard input is read before the event loop starts. The loop would put off a Ctrl-C until the half-read input was
    # on its way.
    piped = read("-") if "-" in files else b""

    def pack(name: str) -> LandingMessage:
        payload = piped if name == "-" else read(name)
        message = packer.pack(payload, file_name(name), received_at or modified_at.get(name))
        if not received_at:
            # A modification time is checked too, since copying a file usually sets it to the present.
            assumed = modified_at.get(name, datetime.now(UTC))
            refuse_old_rates(message, file_name(name) or "the input", assumed, packer.policy)
        return message

    asyncio.run(_land_all(connection, files, pack))


async def _land_all(connection: Connection, files: list[str], pack: Callable[[str], LandingMessage]) -> None:
    async with lander(connection) as opened:
        for done, name in enumerate(files):
            title = display_name(name)
            try:
                message, landing = await _land_one(
                    opened, partial(pack, name), f"file {done + 1} of {len(files)}, {title}"
                )
            except UserError as error:
                stopped = f"Stopped at {title}, with {done} of {len(files)} files landed."
                raise UserError(f"{error}\n{stopped}", error.status) from error
            _print_if_open(f"Landed {title}: {landing.topic}, partition {landing.partition}, offset {landing.offset}.")
            if message.withheld:
                warning = f"{title} cannot be read and may hold a password, so it was not sent: only a notice landed."
                print(printable(f"{warning} {message.withheld}"), file=sys.stderr)


async def _land_one(opened: Lander, pack: Callable[[], LandingMessage], title: str) -> tuple[LandingMessage, Landing]:
    """Pack one file and land it, under a progress line. Return its message and where that landed."""
    with status_line(f"Reading {title}") as show:
        message = await asyncio.to_thread(pack)
        show(f"Sending {title}")
        return message, await opened.land(message, progress=lambda share: show(f"Sent {share:.0%} of {title}"))


def _print_if_open(line: str) -> None:
    """Print a line. If the pipe has closed, discard this and all later output, so that the files still land."""
    try:
        print(printable(line), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
