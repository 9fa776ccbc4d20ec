"""The `dtc-ingest` command. It loads only the subcommand that was asked for, so that `decode` starts fast."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from dtc_ingest.cli.help import Command, HelpGroup
from dtc_ingest.cli.signals import die_on, exit_status_for
from dtc_ingest.errors import UserError
from dtc_ingest.reports.terminal import printable
from dtc_ingest.version import __version__

COMMANDS = {
    "Files, with no broker": ["decode", "check", "encode", "explain", "sample", "schema", "layout"],
    "Kafka": ["serve", "topics", "doctor", "land", "tail", "replay", "failover"],
    "The console": ["console", "status", "trace", "original", "close"],
    "Trying it out": ["demo", "broker"],
}
"""The commands, under their titles in `--help`. The command `x` is the function `x` in the module `cli/x.py`."""

_BUG_STATUS = 70


def application(only: str | None = None) -> typer.Typer:
    """Build the Typer application. If `only` names a command, no other command is imported."""
    app = typer.Typer(cls=HelpGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    load_all = not any(only in names for names in COMMANDS.values())
    for panel, names in COMMANDS.items():
        for name in names:
            if load_all or name == only:
                command = getattr(import_module(f"dtc_ingest.cli.{name}"), name)
                settings = {"auto_envvar_prefix": "DTC_INGEST"}
                app.command(name, cls=Command, rich_help_panel=panel, context_settings=settings)(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dtc-ingest {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Decode DTC's fixed-width files, validate them, and publish them to Kafka exactly once.

    Every flag is also a variable: --max-bytes is DTC_INGEST_MAX_BYTES. To see it all work: dtc-ingest demo
    """


def main() -> None:
    die_on(signal.SIGTERM)
    # NumPy would otherwise reserve memory for a thread on each core, for linear algebra that is never used.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app = _load(sys.argv[1] if len(sys.argv) > 1 else None)
        app(prog_name="dtc-ingest")
    except UserError as error:
        _fail(str(error), error.status)
    except SystemExit as exit:
        if isinstance(exit.__context__, BrokenPipeError):  # Typer's status of 1 would say that something was rejected.
            sys.exit(exit_status_for(signal.SIGPIPE))
        raise
    except KeyboardInterrupt:
        sys.exit(exit_status_for(signal.SIGINT))
    except Exception as error:
        if os.environ.get("DTC_INGEST_TRACEBACK"):
            raise
        if isinstance(error, OSError):
            _fail(str(error), 2)
        _fail(f"this is a bug: {error!r}. Set DTC_INGEST_TRACEBACK=1 to see where, and report it.", _BUG_STATUS)


def _load(command: str | None) -> typer.Typer:
    """Build the application, and freeze the imported modules so that the garbage collector never walks them."""
    gc.disable()
    app = application(only=command)
    gc.freeze()
    gc.enable()
    return app


def _fail(message: str, status: int) -> None:
    print("dtc-ingest:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    sys.exit(status)
