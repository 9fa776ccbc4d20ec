"""Reads XLSX through openpyxl, with all that changes what a person sees in a cell.

openpyxl gives a cell's formula or its stored value, but not both. So the workbook is opened twice: whole for its values
and formatting, and as a stream to learn which cells hold anything, and which of those hold formulas.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.styles.colors import COLOR_INDEX
from openpyxl.worksheet.cell_range import CellRange

from dtc_ingest.policy import Limits
from dtc_ingest.tables.number_formats import shown_date, shown_number, shown_text
from dtc_ingest.tables.table import (
    RAISED_END,
    RAISED_START,
    Cell,
    DisguisedCell,
    EncodeError,
    MergedArea,
    Row,
    Sheet,
    StruckCell,
    UnreadableCell,
    cell_of,
    excerpt,
    filled,
)

_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"
_LINK_TO_NO_CELLS = re.compile(rb'<Relationship [^<>]*/(?:drawing|pivotTable)"[^<>]*/>')
_AREA = re.compile(rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref=["']([^"']*:[^"']*)""")
_MOST_CELLS_IN_AREAS = 2_000_000
"""The limit on merged or linked cells. openpyxl makes an object for each, and could fill the memory."""
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
"""A pattern for the mark of a program that writes formulas, and stores 0 or nothing as their values."""
_NO_STORED_VALUE = UnreadableCell(
    "The cell has a formula and no stored value. Open the workbook in a spreadsheet program, recalculate and save it."
)
_WHITE = "FFFFFF"
_BLACK = "000000"
_THEME_COLOURS = {0: _WHITE, 1: _BLACK}
_SMALL_PRINT = 0.8
"""Text of at most this share of the size of the text beside it is a footnote mark, although it is not raised."""
_LONGEST_MARK = len("(10)")
_DEFAULT_FONT_SIZE = 11


def read_workbook(payload: bytes, limits: Limits) -> list[Sheet]:
    with _reporting_damage():
        parts = _unpack(payload, limits)
        is_calculated = not _NEVER_CALCULATED.search(parts["xl/workbook.xml"])
        _refuse_huge_areas(parts)
        readable = _pack_for_openpyxl(parts)
        values = load_workbook(io.BytesIO(readable), data_only=True, rich_text=True, keep_links=False)
        formulas = load_workbook(io.BytesIO(readable), read_only=True, keep_links=False)
        return [_SheetReader(sheet, formulas[sheet.title], is_calculated).sheet() for sheet in values.worksheets]


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Silence openpyxl's warnings, and turn its exceptions into an EncodeError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (EncodeError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever zip, XML or its own descriptors raise.
        cause = error.__cause__ or error
        raise EncodeError(f"This is not an XLSX workbook, or it is damaged ({cause}). Save it as .xlsx.") from None


def _unpack(payload: bytes, limits: Limits) -> dict[str, bytes]:
    """Return the files in the workbook's ZIP archive, by name."""
    with zipfile.ZipFile(io.BytesIO(payload)) as archive:
        # zipfile never unpacks more than an entry declares, so the sum is a true limit.
        size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.max_bytes:
            raise EncodeError(f"The workbook unpacks to {size:,} bytes, over --max-bytes ({limits.max_bytes:,}).")
        if "xl/workbook.xml" not in archive.namelist():
            raise EncodeError("This is not an XLSX workbook, but .ods, .xlsb or a ZIP archive. Save it as .xlsx.")
        return {name: archive.read(name) for name in archive.namelist()}


def _refuse_huge_areas(parts: dict[str, bytes]) -> None:
    sizes = [CellRange(area.decode()).size for part in parts.values() for area in _AREA.findall(part)]
    count = sum(size["rows"] * size["columns"] for size in sizes)
    if count > _MOST_CELLS_IN_AREAS:
        raise EncodeError(f"The workbook merges or links {count:,} cells, which is too many to read. Unmerge them.")


def _pack_for_openpyxl(parts: dict[str, bytes]) -> bytes:
    """Return the workbook as a ZIP archive again, without what openpyxl cannot read.

    openpyxl does not know the namespaces of Strict Open XML, and it fails on some charts and pivot tables.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            part = _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, part)
            if name.endswith(".rels"):
                part = _LINK_TO_NO_CELLS.sub(b"", part)
            archive.writestr(name, part)
    return packed.getvalue()


@dataclass(frozen=True)
class _Appearance:
    """How some text looks: a whole cell, or one run of a cell that has several fonts."""

    struck: bool
    raised: bool
    invisible: bool
    size: float


class _SheetReader:
    def __init__(self, values: Any, formulas: Any, is_calculated: bool) -> None:
        self._values = values
        self._formulas = formulas
        self._formulas.reset_dimensions()  # Some programs store a wrong size, and the stream would stop there.
        self._is_calculated = is_calculated
        self._appearances: dict[int, _Appearance] = {}
        self._conditional_areas = [
            formatting.sqref
            for formatting in values.conditional_formatting
            if any(_changes_meaning(rule.dxf) for rule in formatting.rules)
        ]

    def sheet(self) -> Sheet:
        merged = [
            MergedArea(range(area.min_row, area.max_row + 1), range(area.min_col - 1, area.max_col))
            for area in self._values.merged_cells.ranges
        ]
        hidden_columns = set[int]()
        for columns in self._values.column_dimensions.values():
            if columns.hidden or columns.width == 0:
                hidden_columns.update(range(columns.min - 1, columns.max or columns.min))
        return Sheet(
            lambda: filled(self._rows()),
            name=str(self._values.title),
            visible=self._values.sheet_state == "visible",
            merged=merged,
            hidden_columns=hidden_columns,
        )

    def _rows(self) -> Iterator[Row]:
        numbered = enumerate(self._formulas.iter_rows(), 1)
        stream = ((number, entries) for number, entries in numbered if entries)
        while True:
            # The context must not stay open across a yield, since it changes the filter of all warnings.
            with _reporting_damage():
                number, entries = next(stream, (0, ()))
                if not entries:
                    return
                row = self._row(number, entries)
            yield row

    def _row(self, number: int, entries: tuple[Any, ...]) -> Row:
        cells = {}
        comments = []
        for index, entry in enumerate(entries):
            if entry.value is None:
                continue
            cell = self._values.cell(number, index + 1)
            cells[index] = self._as_seen(cell, has_formula=entry.data_type == "f")
            if cell.comment:
                comments.append((index, cell.comment.text))
        width = max(cells, default=-1) + 1
        dimensions = self._values.row_dimensions.get(number)
        hidden = dimensions is not None and (dimensions.hidden or dimensions.height == 0)
        return Row(number, [cells.get(index, "") for index in range(width)], hidden, comments)

    def _as_seen(self, cell: Any, has_formula: bool) -> Cell:
        """Return a cell's value as a person sees it, given its number format, font and conditional formatting."""
        if cell.data_type == "e":
            return UnreadableCell(f"The cell shows the error {cell.value}. Mend its formula, or empty it.", cell.value)
        if has_formula and self._lacks_stored_value(cell):
            return _NO_STORED_VALUE
        if cell.value is None:
            return ""
        if isinstance(cell.value, CellRichText):
            value = _rich_text(cell, self._appearance_of(cell))
        else:
            value = _with_appearance(_with_number_format(cell_of(cell.value), cell), self._appearance_of(cell))
        is_conditional = any(cell.coordinate in area for area in self._conditional_areas)
        if is_conditional and value != "" and not isinstance(value, StruckCell | UnreadableCell):
            return DisguisedCell(value, "Conditional formatting may strike this cell out, or show it another way.")
        return value

    def _lacks_stored_value(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type != "str")  # A formula whose result is empty text has this type.
        return not self._is_calculated and cell.value == 0

    def _appearance_of(self, cell: Any) -> _Appearance:
        """Return a cell's appearance. It is cached by style, because openpyxl is slow to look into a style."""
        style = cell.style_id
        if style not in self._appearances:
            self._appearances[style] = _appearance(cell.font, cell)
        return self._appearances[style]


def _changes_meaning(conditional_style: Any) -> bool:
    """Tell whether a conditional style strikes a cell out or changes its number format."""
    if conditional_style is None:
        return False
    strikes = conditional_style.font is not None and conditional_style.font.strike
    return bool(strikes) or conditional_style.numFmt is not None


def _with_number_format(value: Cell, cell: Any) -> Cell:
    if isinstance(value, Decimal):
        return shown_number(value, cell.number_format)
    if isinstance(value, date):
        return shown_date(value, cell.number_format)
    if isinstance(value, str):
        return shown_text(value, cell.number_format)
    return value


def _with_appearance(value: Cell, appearance: _Appearance) -> Cell:
    """Return the value marked as struck out, raised or invisible, if it looks so."""
    if value == "":
        return value
    if appearance.struck:
        return StruckCell(value)
    if appearance.raised:
        return _raised(str(value))
    if appearance.invisible:
        return DisguisedCell(value, f"The cell holds {excerpt(value)} in the colour of its background.")
    return value


def _rich_text(cell: Any, cell_appearance: _Appearance) -> Cell:
    """Read a cell whose text is made of runs, each in a font of its own."""
    runs = []
    for run in cell.value:
        appearance = _appearance(run.font, cell) if isinstance(run, TextBlock) else cell_appearance
        runs.append((str(run), appearance))
    appearances = [appearance for text, appearance in runs if text.strip()]
    largest = max((appearance.size for appearance in appearances), default=0)

    whole = ""
    for text, appearance in runs:
        is_small = appearance.size <= largest * _SMALL_PRINT
        is_mark = appearance.raised or (is_small and len(text.strip()) <= _LONGEST_MARK)
        whole += _raised(text) if is_mark and text.strip() else text
    whole = whole.strip()

    if appearances and all(appearance.struck for appearance in appearances):
        return StruckCell(whole)
    if any(appearance.struck or appearance.invisible for appearance in appearances):
        return UnreadableCell(f"Part of {excerpt(whole)!r} is struck out or invisible. Leave only the value.", whole)
    return shown_text(whole, cell.number_format)


def _raised(text: str) -> str:
    return f"{RAISED_START}{text.strip()}{RAISED_END}"


def _appearance(font: Any, cell: Any) -> _Appearance:
    border = cell.border
    is_crossed = (border.diagonalUp or border.diagonalDown) and border.diagonal and border.diagonal.style
    return _Appearance(
        struck=bool(font.strike or is_crossed),
        raised=font.vertAlign in ("superscript", "subscript"),
        invisible=_colour(font.color, _BLACK) == _background(cell.fill),
        size=font.sz or cell.font.sz or _DEFAULT_FONT_SIZE,
    )


def _background(fill: Any) -> str | None:
    """Return the name of a cell's background colour. None for a pattern or a gradient."""
    if fill.fill_type is None:
        return _WHITE
    return _colour(fill.fgColor, _WHITE) if fill.fill_type == "solid" else None


def _colour(colour: Any, automatic: str) -> str:
    """Name a colour so that equal colours have equal names."""
    if colour is None or colour.type == "auto":
        return automatic
    if colour.type == "rgb":  # The last six hex digits are the colour, without its transparency.
        name = str(colour.rgb)[-6:].upper()
    elif colour.type == "indexed":
        is_in_palette = colour.indexed < len(COLOR_INDEX)
        name = COLOR_INDEX[colour.indexed][-6:] if is_in_palette else automatic
    else:
        name = _THEME_COLOURS.get(colour.theme, f"theme {colour.theme}")
    return f"{name} tinted {colour.tint}" if colour.tint else name
