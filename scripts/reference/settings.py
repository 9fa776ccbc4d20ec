"""docs/reference/settings.md: every command, flag and variable."""

from collections.abc import Iterator
from typing import Any

import typer

from dtc_ingest.cli.main import application
from scripts.reference.markdown import code, document, from_help, paragraph, table

_INTRODUCTION = """
Every flag is also an environment variable, and a flag wins over its variable. A variable serves every command that has
its flag. A switch's variable takes `true` or `false`. A repeatable flag's takes its values with blanks or commas
between.
"""
_EXIT_CODES = {
    "0": "Done.",
    "1": "Something was rejected or not found, or the work could not be done, as when no broker answers.",
    "2": "A wrong call, or a file that cannot be read or written.",
    "70": "A bug. `DTC_INGEST_TRACEBACK=1` shows where.",
    "130": "Interrupted by Ctrl-C. A command that runs until it is stopped exits 0.",
    "141": "Its output was closed early, as by `head`.",
}
_HEADER = ("Flag", "Variable", "Default", "Meaning")

Row = tuple[str, str, str, str]
Panel = tuple[str, tuple[Row, ...]]


def page() -> str:
    commands = typer.main.get_command(application()).commands  # type: ignore[attr-defined]
    panels = {name: _panels(command) for name, command in commands.items()}
    every = [panel for own in panels.values() for panel in own]
    shared = [panel for panel in dict.fromkeys(every) if panel[0] and every.count(panel) > 1]
    overview = [(f"[`{name}`](#{name})", from_help(_paragraphs(command)[0])) for name, command in commands.items()]
    return document(
        "Commands and settings",
        paragraph(_INTRODUCTION),
        table(("Command", "Does"), overview),
        table(("Exit code", "Means"), _EXIT_CODES.items()),
        *(block for name, command in commands.items() for block in _command(name, command, panels[name], shared)),
        *(block for title, rows in shared for block in (f"## {title}", table(_HEADER, rows))),
    )


def _command(name: str, command: Any, panels: list[Panel], shared: list[Panel]) -> Iterator[str]:
    yield f"## {name}"
    for text in _paragraphs(command):
        example = text.removeprefix("Example: ")
        yield f"```sh\n{example}\n```" if example != text else paragraph(from_help(text))
    if arguments := [p for p in command.params if p.param_type_name == "argument"]:
        yield table(("Argument", "Meaning"), [(code(p.metavar or p.name.upper()), _meaning(p)) for p in arguments])
    if own := [row for panel in panels if panel not in shared for row in panel[1]]:
        yield table(_HEADER, own)
    if links := [f"[{panel[0]}](#{panel[0].lower().replace(' ', '-')})" for panel in panels if panel in shared]:
        yield f"It {'also ' if own else ''}takes the flags under {', '.join(links)}."


def _paragraphs(command: Any) -> list[str]:
    return [" ".join(text.split()) for text in command.help.split("\n\n")]


def _panels(command: Any) -> list[Panel]:
    """A command's flags, under the titles that `--help` gives them."""
    prefix = command.context_settings["auto_envvar_prefix"]
    panels = dict[str, list[Row]]()
    for option in command.params:
        if option.param_type_name == "option" and not option.hidden:
            variable = option.envvar or f"{prefix}_{option.name.upper()}"
            row = code(_flag(option)), code(variable), _default(option), _meaning(option)
            panels.setdefault(option.rich_help_panel or "", []).append(row)
    return [(title, tuple(rows)) for title, rows in panels.items()]


def _flag(option: Any) -> str:
    names = ", ".join([*option.opts, *option.secondary_opts])
    return names if option.is_flag else f"{names} {option.metavar or 'VALUE'}"


def _default(option: Any) -> str:
    if isinstance(option.show_default, str):
        return option.show_default
    if isinstance(option.default, bool):
        return "on" if option.default else "off"
    return "" if option.default is None else code(str(option.default))


def _meaning(parameter: Any) -> str:
    choices = [] if parameter.metavar else parameter.type_descriptor.choices or []
    return from_help(parameter.help or "") + (f" One of {', '.join(map(code, choices))}." if choices else "")
