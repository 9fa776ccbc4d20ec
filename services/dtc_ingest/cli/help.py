"""`--help`. Typer's own is a table, which cuts flags and variables short in a narrow terminal."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup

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


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args == ["--help-all"]:
            _show(ctx, everything=True)
            ctx.exit()
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument(p) for p in self.params if p.param_type_name == "argument")]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show(ctx)


class HelpGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show(ctx)


def _show(context: Any, everything: bool = False) -> None:
    from dtc_ingest.reports.page import Page  # here, so that a command that prints no prose does not load Rich

    page = Page()
    command = context.command
    panels = defaultdict(list)
    commands = getattr(command, "commands", {})
    page.heading(" ".join(["Usage:", context.command_path, *command.collect_usage_pieces(context)]))
    for paragraph in command.help.split("\n\n"):
        page.gap()
        page.prose(" ".join(paragraph.split()))
    for panel in dict.fromkeys(each.rich_help_panel for each in commands.values()):
        page.heading(panel)
        listed = [(name, each.help) for name, each in commands.items() if each.rich_help_panel == panel]
        page.table((), [(name.ljust(8), " ".join(text.split("\n\n")[0].split())) for name, text in listed])
    left_out = []
    for parameter in command.get_params(context):
        panel = parameter.rich_help_panel or f"{parameter.param_type_name.title()}s"
        if not everything and panel in _RARE_PANELS and parameter.name not in _COMMON_FLAGS:
            left_out.append(panel)
        elif not parameter.hidden:
            panels[panel].append(parameter)
    for panel, parameters in panels.items():
        page.heading(panel)
        for parameter in parameters:
            is_option = parameter.param_type_name == "option"
            page.prose(_flag(parameter) if is_option else _argument(parameter), style="cyan")
            page.prose(_meaning(parameter, context.auto_envvar_prefix if is_option else None), indent=6)
    if left_out:
        page.heading("More flags")
        page.prose(f"{'; '.join(dict.fromkeys(left_out))}. To see them: {context.command_path} --help-all")


def _argument(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).strip("[]")
    name += "..." if argument.nargs == -1 and not name.endswith("...") else ""
    return name if argument.required else f"[{name}]"


def _flag(option: Any) -> str:
    names = ", ".join([*option.opts, *option.secondary_opts])
    return names if option.is_flag else f"{names} {option.metavar or 'VALUE'}"


def _meaning(parameter: Any, prefix: str | None) -> str:
    choices = () if parameter.metavar else parameter.type_descriptor.choices
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    variable = parameter.envvar or (prefix and parameter.expose_value and f"{prefix}_{parameter.name.upper()}")
    facts = {
        "One of": choices and ", ".join(map(str, choices)),
        "Default": "on" if default is True else default is not None and default is not False and str(default),
        "Variable": variable,
    }
    return " ".join([parameter.help or "", *(f"{label}: {fact}." for label, fact in facts.items() if fact)])
