"""Finds the field that a finding is about, and the columns of the record to highlight for a person."""

from dtc_ingest.dtc.layout import Field
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.events import Finding


def columns_to_highlight(
    registry: Registry, function: str | None, text: str | None, finding: Finding
) -> tuple[Field | None, range | None]:
    """Return the field that a finding is about, and the columns to highlight. Either is None if it is not known.

    The columns count from 0, and may reach past the end of the record's text.
    """
    guide = registry.guide_of(function)
    if not guide:
        return None, None
    default_layout = next((layout for layout in guide.layouts if layout.name == function), guide.layouts[0])
    layout = guide.layout_of(text or "") or default_layout
    field = next((field for field in layout.keyed.values() if field.position == finding.position), None)
    if text and finding.rule == "record_length":
        return field, _columns_at_end(text, layout.length)
    if text and field:
        return field, _columns_of(field, text, finding.value or "")
    return field, None


def _columns_at_end(text: str, length: int) -> range:
    """Return the columns past the layout's length, or else the record's last column that is not blank.

    Nothing shows where a character was lost or gained, so these columns show how the record ends.
    """
    end = len(text.rstrip(" \0"))
    if end > length:
        return range(length, end)
    last = max(end - 1, 0)
    return range(last, last + 1)


def _columns_of(field: Field, text: str, value: str) -> range:
    """Return the columns of the text in which a field with this value stands."""
    start = field.span.start
    positions_count_bytes = not text.isascii() and not text.startswith(value, start)
    if positions_count_bytes:
        start = len(text.encode()[:start].decode(errors="ignore"))
    return range(start, start + field.kind.width)
