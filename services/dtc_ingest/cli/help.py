"""Prints `--help` and `--help-all`. Typer's own help cuts the names of flags and variables short at 80 columns."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from typer.core import TyperCommand, TyperGroup

if TYPE_CHECKING:
    from dtc_ingest.reports.page import Page
_RARE_PANELS = (
    "Delivery",
    "Recovery",
    "TLS and login",
    "Table topics",
    "Rules and limits",
    "Encoding and framing",
    "Envelope",
)
"""`--help` leaves out the flags under these titles, apart from the common ones. `--help-all` shows every flag."""
_COMMON_FLAGS = ("environment", "warn_on", "encoding", "framing", "envelope")
_COMMAND_WIDTH = 8


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args == ["--help-all"]:
            _show_help(ctx, everything=True)
            ctx.exit()
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument_usage(p) for p in self.params if p.param_type_name == "argument")]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(ctx)


class HelpGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(ctx)


def _show_help(context: Any, everything: bool = False) -> None:
    from dtc_ingest.reports.page import Page  # A command that prints no prose starts faster without Rich.

    page = Page()
    command = context.command
    page.heading(" ".join(["Usage:", context.command_path, *command.collect_usage_pieces(context)]))
    for paragraph in _paragraphs(command):
        page.gap()
        page.prose(paragraph)
    _show_subcommands(page, getattr(command, "commands", {}))
    _show_parameters(page, context, everything)


def _show_subcommands(page: "Page", commands: dict[str, Any]) -> None:
    panels = defaultdict(list)
    for name, command in commands.items():
        panels[command.rich_help_panel].append((name.ljust(_COMMAND_WIDTH), _paragraphs(command)[0]))
    for panel, rows in panels.items():
        page.heading(panel)
        page.table((), rows)


def _show_parameters(page: "Page", context: Any, everything: bool) -> None:
    panels = defaultdict(list)
    panels_left_out = []
    for parameter in context.command.get_params(context):
        panel = parameter.rich_help_panel or f"{parameter.param_type_name.title()}s"
        is_rare = panel in _RARE_PANELS and parameter.name not in _COMMON_FLAGS
        if is_rare and not everything:
            panels_left_out.append(panel)
        elif not parameter.hidden:
            panels[panel].append(parameter)
    for panel, parameters in panels.items():
        page.heading(panel)
        for parameter in parameters:
            is_option = parameter.param_type_name == "option"
            page.prose(_flag_usage(parameter) if is_option else _argument_usage(parameter), style="cyan")
            page.prose(_description(parameter, context.auto_envvar_prefix if is_option else None), indent=6)
    if panels_left_out:
        page.heading("More flags")
        page.prose(f"{'; '.join(dict.fromkeys(panels_left_out))}. To see them: {context.command_path} --help-all")


def _paragraphs(command: Any) -> list[str]:
    """Return the paragraphs of a command's docstring, each on one line."""
    return [" ".join(paragraph.split()) for paragraph in command.help.split("\n\n")]


def _argument_usage(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).strip("[]")
    if argument.nargs == -1 and not name.endswith("..."):
        name += "..."
    return name if argument.required else f"[{name}]"


def _flag_usage(option: Any) -> str:
    names = ", ".join([*option.opts, *option.secondary_opts])
    return names if option.is_flag else f"{names} {option.metavar or 'VALUE'}"


def _description(parameter: Any, variable_prefix: str | None) -> str:
    """Return a parameter's help text, followed by its choices, its default and its environment variable."""
    sentences = [parameter.help or ""]
    if not parameter.metavar and parameter.type_descriptor.choices:
        sentences.append(f"One of: {', '.join(map(str, parameter.type_descriptor.choices))}.")
    if default := _default_text(parameter):
        sentences.append(f"Default: {default}.")
    if parameter.envvar:
        sentences.append(f"Variable: {parameter.envvar}.")
    elif variable_prefix and parameter.expose_value:
        sentences.append(f"Variable: {variable_prefix}_{parameter.name.upper()}.")
    return " ".join(sentences)


def _default_text(parameter: Any) -> str:
    """Return how the default is shown. It is empty if there is none, and for a switch that is off."""
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    if default is None or default is False:
        return ""
    return "on" if default is True else str(default)
