"""Shows the part of a record that is at fault, under a ruler and over a row of marks."""

from rich.cells import cell_len

from dtc_ingest.reports.page import Page

_MORE = "..."
_TICK = 10


def show(page: Page, record: str, marked: range, style: str, indent: int) -> None:
    """`marked` counts from 0, and may reach past the record's end."""
    window = _window(max(len(record), marked.stop), marked, page.width - indent - 2 * len(_MORE))
    marked = range(marked.start, min(marked.stop, window.stop))
    text = _one_cell_each(record.ljust(window.stop))
    before = _MORE if window.start else ""
    after = _MORE if window.stop < len(text) else ""
    margin = " " * (indent + len(before))
    page.line(margin, (_ruler(window), "dim"))
    page.line(
        " " * indent,
        (before, "dim"),
        text[window.start : marked.start],
        (text[marked.start : marked.stop], style),
        text[marked.stop : window.stop],
        (after, "dim"),
    )
    page.line(margin, " " * (marked.start - window.start), ("^" * len(marked), style))


def _window(length: int, marked: range, room: int) -> range:
    """As much as there is room for, with the marked columns in the middle."""
    start = marked.start - max(room - len(marked), _TICK) // 2
    start = max(0, min(start, length - room))
    return range(start if start > len(_MORE) else 0, min(start + room, length))  # elide only more than 3 columns


def _ruler(window: range) -> str:
    """A bar over every tenth column, with that column's number after it."""
    ruler = ""
    for column in window:
        label = f"|{column + 1}"
        if (column + 1) % _TICK == 0 and column + len(label) <= window.stop:
            ruler = ruler.ljust(column - window.start) + label
    return ruler


def _one_cell_each(text: str) -> str:
    """A character that a terminal draws wider or narrower than the rest would put the marks under the wrong columns."""
    return "".join(c if c.isprintable() and cell_len(c) == 1 else "?" for c in text)
