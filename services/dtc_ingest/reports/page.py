"""Prose and tables for a person. Colour only ever repeats what the words say, and nothing is read as markup."""

import io
import sys
import textwrap
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from dtc_ingest.reports.terminal import printable

_NARROWEST = 60
_PIPED = 80
_WIDEST = 110
_GAP = 2
_LEAST_FOR_PROSE = 24


class Page:
    def __init__(self) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # a file's text may be beyond the terminal's character set
        self._console = Console(soft_wrap=True, highlight=False)
        self.width = min(max(self._console.width, _NARROWEST), _WIDEST) if sys.stdout.isatty() else _PIPED
        self._started = False

    def line(self, *parts: str | tuple[str, str]) -> None:
        """One line, never wrapped, of parts that are text or (text, style)."""
        styled = [(part, "") if isinstance(part, str) else part for part in parts]
        text = Text.assemble(*((printable(part), style) for part, style in styled))
        text.rstrip()
        self._console.print(text)
        self._started = True

    def gap(self) -> None:
        if self._started:
            self._console.print()

    def heading(self, text: str, style: str = "bold") -> None:
        self.gap()
        self.prose(text, indent=0, style=style)

    def prose(self, text: str, indent: int = 2, style: str = "", lead: tuple[str, str] = ("", "")) -> None:
        """Wrapped text. `lead`, a (text, style), precedes the first line, and later lines are indented past it."""
        before = lead
        for line in _wrapped(text, self.width - indent - len(lead[0])):
            self.line(" " * indent, before, (line, style))
            before = (" " * len(lead[0]), "")

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "", indent: int = 2) -> None:
        """Columns as wide as their content; the last takes what is left and wraps. `align` has a < or > for each."""
        rows = [header, *rows] if header else rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        sides = align.ljust(len(widths), "<")
        for number, row in enumerate(rows):
            style = "dim" if header and number == 0 else ""
            *cells, last = (f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True))
            lead = "".join(cell + " " * _GAP for cell in cells)
            if sides[-1] == ">" or indent + len(lead) + len(last.rstrip()) <= self.width:
                self.line(" " * indent, (lead + last, style))
            elif self.width - indent - len(lead) >= _LEAST_FOR_PROSE:
                self.prose(last, indent, style, (lead, style))
            else:
                self.line(" " * indent, (lead, style))
                self.prose(last, indent + 4, style)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, break_on_hyphens=False) or [""]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
