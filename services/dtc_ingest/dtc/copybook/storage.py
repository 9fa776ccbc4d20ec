"""Works out the size and the position of each item, as IBM's compilers lay a record out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from dtc_ingest.dtc.copybook import CopybookError, LineMistakes
from dtc_ingest.dtc.copybook.entries import Item
from dtc_ingest.dtc.fields.computational import MOST_DIGITS
from dtc_ingest.dtc.layout_file.document import LONGEST_RECORD
from dtc_ingest.dtc.layout_file.pictures import kind_of

_SYMBOL = re.compile(r"(CR|DB|[ABEGNPSVXZ90/,.+*$-])(?:\(0*([1-9][0-9]{0,8})\))?")
_FLOAT_SIZES = {"COMP-1": 4, "COMP-2": 8}
_ALIGNED = ("COMP", "COMP-5", *_FLOAT_SIZES)


@dataclass(frozen=True)
class Storage:
    """How an elementary item is stored."""

    size: int
    picture: str = ""
    """The picture as a layout file writes it. Empty if a layout file cannot read the item."""
    remark: str = ""
    """A note for the user on an item that is left out, or is published as text."""
    alignment: int = 1
    """The number that the item's offset must be a multiple of. It is 1 without `SYNCHRONIZED`."""


@dataclass(frozen=True)
class Placed:
    """One occurrence of an elementary item."""

    item: Item
    storage: Storage
    position: int
    groups: tuple[Item, ...]
    """The groups that the item stands in, from the outermost."""
    subscripts: tuple[int, ...]


class Record:
    """An item of level 01, with the sizes of all items in it. Each `REDEFINES` gives another view of its columns."""

    def __init__(self, item: Item, mistakes: LineMistakes) -> None:
        self.item = item
        self.redefinitions: dict[Item, tuple[Item, ...]] = {}
        """Each redefining item, with the groups that it stands in."""
        self._mistakes = mistakes
        self._storage: dict[Item, Storage] = {}
        self._sizes: dict[Item, int] = {}
        """The size of one occurrence of each item."""
        self.length = self._measure(item, ())
        if self.length > LONGEST_RECORD:
            message = f"{item.name} has {self.length:,} bytes, and a layout's record may have {LONGEST_RECORD:,}."
            mistakes.add(item.line, message)

    def fields(self, redefinition: Item | None = None) -> list[Placed]:
        """Return the elementary items in order, with this redefinition in place of the item that it redefines."""
        chosen = {redefinition, *self.redefinitions[redefinition]} if redefinition else set()
        fields = list(self._placed(self.item, 1, (), (), chosen))
        for field in fields:
            if (field.position - 1) % field.storage.alignment:
                self._mistakes.add(
                    field.item.line,
                    f"{field.item.name}: SYNCHRONIZED needs slack bytes here, and compilers differ in how many."
                    " Write them as FILLER, and remove the clause.",
                )
        return fields

    def _measure(self, item: Item, groups: tuple[Item, ...]) -> int:
        """Store the sizes of an item and those below it, and return the size of all its occurrences.

        An elementary item with a mistake has the size zero.
        """
        size = 0
        if item.children:
            if item.picture:
                self._mistakes.add(item.line, f"{item.name}: a group has no PICTURE. Check the next line's level.")
            size = sum(self._measure_area(area, (*groups, item)) for area in _areas(item))
        elif item.is_readable:
            try:
                self._storage[item] = _storage(item, groups)
                size = self._storage[item].size
            except CopybookError as error:
                self._mistakes.add(item.line, f"{item.name}: {error}")
        self._sizes[item] = size
        return size * (item.occurs or 1)

    def _measure_area(self, area: list[Item], groups: tuple[Item, ...]) -> int:
        """Measure an item and the items that redefine it, and return the size of the first."""
        original, *others = area
        size = self._measure(original, groups)
        if original.redefines:
            self._mistakes.add(original.line, f"{original.name}: {original.redefines} is not the item before it.")
        for other in others:
            self.redefinitions[other] = groups
            other_size = self._measure(other, groups)
            if other_size > size and not self._mistakes.found:
                self._mistakes.add(
                    other.line,
                    f"{other.name} has {other_size} bytes and redefines {original.name}, which has {size}."
                    " Compilers differ in where the next item then starts. Give both the same size.",
                )
        return size

    def _placed(
        self, item: Item, position: int, groups: tuple[Item, ...], subscripts: tuple[int, ...], chosen: set[Item]
    ) -> Iterator[Placed]:
        """Yield each occurrence of the elementary items in `item`, with the `chosen` redefinitions in force."""
        for occurrence in range(item.occurs or 1):
            start = position + occurrence * self._sizes[item]
            own_subscripts = (*subscripts, occurrence + 1) if item.occurs else subscripts
            if not item.children:
                yield Placed(item, self._storage[item], start, groups, own_subscripts)
            for area in _areas(item):
                original = area[0]
                shown = next((each for each in area if each in chosen), original)
                yield from self._placed(shown, start, (*groups, item), own_subscripts, chosen)
                start += self._sizes[original] * (original.occurs or 1)


def _areas(group: Item) -> list[list[Item]]:
    """Return a group's items in lists that share their columns: an item, and then those that redefine it."""
    areas: list[list[Item]] = []
    for item in group.children:
        if areas and item.redefines in (each.name for each in areas[-1]):
            areas[-1].append(item)
        else:
            areas.append([item])
    return areas


def _storage(item: Item, groups: tuple[Item, ...]) -> Storage:
    """Return how an elementary item is stored. It inherits its groups' `USAGE` and `SIGN`. Raises CopybookError."""
    inside_out = (item, *reversed(groups))
    usage = next((each.usage for each in inside_out if each.usage), "DISPLAY")
    sign = next((each.sign for each in inside_out if each.sign), "")
    if usage in _FLOAT_SIZES:
        storage = Storage(_FLOAT_SIZES[usage], remark="is left out: floating point cannot be read exactly")
    elif item.picture:
        storage = _storage_of_picture(item, usage, sign)
    else:
        raise CopybookError("it has neither a PICTURE nor items below it, so its size cannot be told.")
    if usage in _ALIGNED and any(each.synchronized for each in inside_out):
        return Storage(storage.size, storage.picture, storage.remark, alignment=storage.size)
    return storage


def _storage_of_picture(item: Item, usage: str, sign: str) -> Storage:
    symbols = _symbols(item.picture)
    is_number = set(symbols) <= set("S9VP")
    takes_sign_clause = "S" in symbols and usage == "DISPLAY"
    if item.sign and not takes_sign_clause:
        raise CopybookError("SIGN goes only with a picture that starts with S and has no COMP.")
    if not takes_sign_clause:
        sign = ""
    columns = sum(len(symbol) * count for symbol, count in symbols.items() if symbol not in "SVP")
    if usage == "NATIONAL" or "N" in symbols or "G" in symbols:
        if "S" in symbols:
            raise CopybookError("a signed national number is not supported. Replace it with FILLER of its size.")
        return Storage(2 * columns, remark="is left out: it has two bytes to a character")
    if is_number:
        return _storage_of_number(item.picture, symbols, usage, sign)
    if usage != "DISPLAY":
        raise CopybookError(f"the picture {item.picture} is no number, and does not go with USAGE {usage}.")
    if "S" in symbols:
        raise _unknown_picture(item.picture)
    if set(symbols) <= set("AX9"):
        return Storage(columns, f"X({columns})")
    return Storage(columns, f"X({columns})", f"has the edited picture {item.picture}, and is published as text")


def _storage_of_number(picture: str, symbols: Counter[str], usage: str, sign: str) -> Storage:
    digits = symbols["9"]
    has_misplaced_sign = symbols["S"] != (1 if picture.startswith("S") else 0)
    repeats_sign_or_point = symbols["V"] > 1 or re.search(r"[SV]\(", picture)
    if not digits or has_misplaced_sign or repeats_sign_or_point:
        raise _unknown_picture(picture)
    clauses = [usage] if usage != "DISPLAY" else []
    if sign:
        clauses.append(f"SIGN {sign}")

    if digits <= MOST_DIGITS:
        unscaled = re.sub(r"P(\(\d+\))?", "", picture)
        stored = " ".join([unscaled, *clauses])
        size = kind_of(stored).width
        if "P" in symbols:
            return Storage(size, remark=f"is left out: the scaling in {picture} is not supported")
        return Storage(size, stored)

    too_long = f"has {digits} digits, and a number may have {MOST_DIGITS}"
    if usage == "COMP-3":
        return Storage(digits // 2 + 1, remark=f"is left out: it {too_long}")
    if usage != "DISPLAY":
        raise CopybookError(f"it {too_long} if it is binary.")
    if set(symbols) == {"9"}:
        return Storage(digits, f"X({digits})", f"{too_long}, so it is published as text")
    size = digits + 1 if sign.endswith("SEPARATE") else digits
    return Storage(size, remark=f"is left out: it {too_long}")


def _symbols(picture: str) -> Counter[str]:
    """Count how often the picture has each symbol."""
    if _SYMBOL.sub("", picture):
        raise _unknown_picture(picture)
    symbols: Counter[str] = Counter()
    for symbol, count in _SYMBOL.findall(picture):
        symbols[symbol] += int(count or 1)
    return symbols


def _unknown_picture(picture: str) -> CopybookError:
    return CopybookError(f"the picture {picture[:50]!r} is unknown, so its size cannot be told.")
