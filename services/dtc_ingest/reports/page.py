"""Prose and tables for a person. Colour only ever repeats what the words say, and nothing is read as markup."""

import io
import sys
import textwrap
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from dtc_ingest.reports.terminal import printable

_MIN_WIDTH = 60
_PIPE_WIDTH = 80
_MAX_WIDTH = 110
_COLUMN_GAP = 2
_MIN_PROSE_WIDTH = 24


class Page:
    """Prints to standard output, wrapped to the terminal's width."""

    def __init__(self) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # A file's text may be beyond the terminal's character set.
        self._console = Console(soft_wrap=True, highlight=False)
        self.width = min(max(self._console.width, _MIN_WIDTH), _MAX_WIDTH) if sys.stdout.isatty() else _PIPE_WIDTH
        self._started = False

    def line(self, *parts: str | tuple[str, str]) -> None:
        """Print one line, never wrapped. Each part is a text or a (text, style)."""
        styled = [(part, "") if isinstance(part, str) else part for part in parts]
        text = Text.assemble(*((printable(part), style) for part, style in styled))
        text.rstrip()
        self._console.print(text)
        self._started = True

    def gap(self) -> None:
        """Print an empty line, unless nothing has been printed yet."""
        if self._started:
            self._console.print()

    def heading(self, text: str, style: str = "bold") -> None:
        self.gap()
        self.prose(text, indent=0, style=style)

    def prose(self, text: str, indent: int = 2, style: str = "", lead: tuple[str, str] = ("", "")) -> None:
        """Print wrapped text. `lead`, a (text, style), starts the first line, and later lines are indented past it."""
        before = lead
        for line in _wrapped(text, self.width - indent - len(lead[0])):
            self.line(" " * indent, before, (line, style))
            before = (" " * len(lead[0]), "")

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "", indent: int = 2) -> None:
        """Print columns as wide as their content. The last column wraps if it must.

        `align` has a < or a > for each column, and those that it leaves out are aligned left.
        """
        rows = [header, *rows] if header else rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        sides = align.ljust(len(widths), "<")
        for number, row in enumerate(rows):
            style = "dim" if header and number == 0 else ""
            *cells, last = (f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True))
            lead = "".join(cell + " " * _COLUMN_GAP for cell in cells)
            room = self.width - indent - len(lead)
            if sides[-1] == ">" or len(last.rstrip()) <= room:
                self.line(" " * indent, (lead + last, style))
            elif room >= _MIN_PROSE_WIDTH:
                self.prose(last, indent, style, (lead, style))
            else:
                self.line(" " * indent, (lead, style))
                self.prose(last, indent + 4, style)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, break_on_hyphens=False) or [""]


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 record" or "1,200 records"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
