"""Reads a copybook's words as data items, each with its clauses and the items below it."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from dtc_ingest.dtc.copybook import CopybookError, LineMistakes
from dtc_ingest.dtc.copybook.source import PERIOD, Word
from dtc_ingest.dtc.layout_file.pictures import USAGES

FILLER = "FILLER"

_RECORD = 1
_DEEPEST = 49
_RENAMES = 66
_INDEPENDENT = 77
_CONSTANT = 78
_CONDITION = 88

_USAGES = {
    **USAGES,
    **dict.fromkeys(("COMP-1", "COMPUTATIONAL-1"), "COMP-1"),
    **dict.fromkeys(("COMP-2", "COMPUTATIONAL-2"), "COMP-2"),
    **dict.fromkeys(("NATIONAL", "DISPLAY-1"), "NATIONAL"),
}
_OTHER_USAGE = re.compile(
    r"(COMP|COMPUTATIONAL)-[0-9NX]|BINARY-(CHAR|SHORT|LONG|DOUBLE)|FLOAT-(SHORT|LONG)"
    r"|((PROCEDURE|FUNCTION|PROGRAM)-)?POINTER|INDEX|OBJECT|UTF-8"
)
# The punctuation is for the tags of `COPY ... REPLACING`, as in :TAG:-AMOUNT.
_NAME = re.compile(r"(?=.*[A-Z])[A-Z0-9_:()#@$-]+")
_NUMERIC = re.compile(r"[-+]?(\d+|\d*\.\d+)")
_LEVEL = re.compile("[0-9]{1,2}")
_FIGURATIVE = re.compile(r"ZERO(S|ES)?|(SPACE|(HIGH|LOW)-VALUE|QUOTE|NULL)S?")
_PAST_COLUMN_72 = "Text past column 72 is not read, unless you pass --free."
_LONGEST_QUOTE = 30
"""The most characters of an unknown word that a message shows."""
_CLAUSES = {
    *("PIC", "PICTURE", "USAGE", "SIGN", "LEADING", "TRAILING", "OCCURS", "REDEFINES", "VALUE", "VALUES"),
    *("SYNC", "SYNCHRONIZED", "JUST", "JUSTIFIED", "BLANK", "IS", "EXTERNAL", "GLOBAL"),
    *("DEPENDING", "ASCENDING", "DESCENDING", "INDEXED"),
}


@dataclass
class ConditionName:
    """A level 88: a name for some of its item's values."""

    name: str
    ranges: list[tuple[Word, Word]]
    """The first and the last value of each range. For a single value, both are the same word."""


@dataclass(eq=False)
class Item:
    """A data item: one entry of the copybook, with its clauses and the items below it."""

    level: int
    name: str
    line: int
    picture: str = ""
    usage: str = ""
    sign: str = ""
    """The `SIGN` clause, such as `LEADING SEPARATE`."""
    occurs: int = 0
    """The count in the `OCCURS` clause. Zero if there is no such clause."""
    redefines: str = ""
    synchronized: bool = False
    blank_when_zero: bool = False
    values: list[tuple[Word, Word]] = field(default_factory=list)
    conditions: list[ConditionName] = field(default_factory=list)
    children: list["Item"] = field(default_factory=list)
    is_readable: bool = True
    """Whether the clauses were read without a mistake. If not, mistakes that follow are not reported."""


@dataclass
class Copybook:
    records: list[Item] = field(default_factory=list)
    """The items of level 01. Items that stand under no level 01 are gathered in a record of their own."""
    skipped: list[Item] = field(default_factory=list)
    """The items of levels 66, 77 and 78, which take no columns of a record."""


def copybook_of(words: list[Word], mistakes: LineMistakes) -> Copybook:
    """Read the words as data items, and arrange the items in records by their levels."""
    copybook = Copybook()
    open_groups: list[Item] = []
    latest: Item | None = None
    for item in _items(words, mistakes):
        if item.level == _CONDITION:
            if latest:
                latest.conditions.append(ConditionName(item.name, item.values))
            continue
        latest = item
        if item.level > _DEEPEST:
            copybook.skipped.append(item)
            continue
        while open_groups and open_groups[-1].level >= item.level:
            open_groups.pop()
        if item.level == _RECORD:
            copybook.records.append(item)
        elif open_groups:
            open_groups[-1].children.append(item)
        else:
            open_groups.append(Item(_RECORD, FILLER, item.line, children=[item]))
            copybook.records.append(open_groups[-1])
        open_groups.append(item)
    return copybook


def _items(words: list[Word], mistakes: LineMistakes) -> Iterator[Item]:
    """Yield an item for each entry. A period ends an entry."""
    entry: list[Word] = []
    for word in words:
        if word.text != PERIOD:
            entry.append(word)
        elif entry:
            yield from _Entry(entry).read(mistakes)
            entry = []
    if entry:
        yield from _Entry(entry).read(mistakes)
        mistakes.add(entry[-1].line, f"the last entry does not end in a period. {_PAST_COLUMN_72}")


class _Entry:
    """The words of one entry, which its methods use up from the left."""

    def __init__(self, words: list[Word]) -> None:
        self._words = deque(words)
        self._line = words[0].line

    def read(self, mistakes: LineMistakes) -> Iterator[Item]:
        """Yield the entry's item, or nothing if the entry has no valid level number."""
        first = self._next("a level number").text
        level = int(first) if _LEVEL.fullmatch(first) else 0
        if first in ("COPY", "REPLACE", "EXEC", "++INCLUDE", "-INC"):
            mistakes.add(self._line, f"{first} needs text that is not here. Put that text in its place.")
            return
        is_valid_level = _RECORD <= level <= _DEEPEST or level in (_RENAMES, _INDEPENDENT, _CONSTANT, _CONDITION)
        if not is_valid_level:
            mistakes.add(self._line, f"expected a level number such as 01 or 05, found {first[:_LONGEST_QUOTE]!r}.")
            return
        name = self._next("a name").text if self._at_name() else FILLER
        item = Item(level, name, self._line)
        try:
            while self._words and level not in (_RENAMES, _CONSTANT):
                self._read_clause(item)
        except CopybookError as error:
            mistakes.add(self._line, f"{item.name}: {error}")
            item.is_readable = False
        yield item

    def _read_clause(self, item: Item) -> None:
        word = self._next("a clause").text
        match word:
            case "PIC" | "PICTURE":
                self._skip("IS")
                self._check_once(item.picture, "PICTURE")
                item.picture = self._next("a picture").text
            case "USAGE":
                self._skip("IS")
                self._set_usage(item, self._next("a usage").text)
            case "SIGN":
                self._skip("IS")
                self._read_sign(item, self._next("LEADING or TRAILING").text)
            case "LEADING" | "TRAILING":
                self._read_sign(item, word)
            case "OCCURS":
                self._check_once(item.occurs, "OCCURS")
                item.occurs = self._read_occurs()
            case "ASCENDING" | "DESCENDING" | "INDEXED":
                self._skip("KEY", "IS", "BY")
                while self._at_name():
                    self._next("a name")
            case "REDEFINES":
                item.redefines = self._next("a name").text
            case "VALUE" | "VALUES":
                self._skip("IS", "ARE")
                item.values = self._read_ranges(several=item.level == _CONDITION)
            case "SYNC" | "SYNCHRONIZED":
                self._skip("LEFT", "RIGHT")
                item.synchronized = True
            case "BLANK":
                self._skip("WHEN", "ZERO", "ZEROS", "ZEROES")
                item.blank_when_zero = True
            case "JUST" | "JUSTIFIED":
                self._skip("RIGHT")
            case "IS" | "EXTERNAL" | "GLOBAL":
                pass
            case _ if _is_usage(word):
                self._set_usage(item, word)
            case _ if _LEVEL.fullmatch(word):
                raise CopybookError(f"the entry has no period before the next one. {_PAST_COLUMN_72}")
            case _:
                raise CopybookError(
                    f"{word[:_LONGEST_QUOTE]!r} is no clause that is known here, so its size cannot be told."
                )

    def _set_usage(self, item: Item, word: str) -> None:
        self._check_once(item.usage, "USAGE")
        if word not in _USAGES:
            raise CopybookError(
                f"the size of USAGE {word[:_LONGEST_QUOTE]} depends on the compiler."
                " Replace it with FILLER PIC X(n) of that size."
            )
        item.usage = _USAGES[word]

    def _read_sign(self, item: Item, end: str) -> None:
        if end not in ("LEADING", "TRAILING"):
            raise CopybookError(f"expected LEADING or TRAILING after SIGN, found {end[:_LONGEST_QUOTE]!r}.")
        item.sign = f"{end} SEPARATE" if self._skip("SEPARATE") else end
        self._skip("CHARACTER")

    def _read_occurs(self) -> int:
        if any(word.text in ("DEPENDING", "TO") for word in self._words):
            raise CopybookError(
                "OCCURS DEPENDING ON is not supported, since it moves the fields from record to record."
                " If the file always has the same number of them, write OCCURS with that number."
            )
        count = self._next("a number").text
        if not re.fullmatch("0*[1-9][0-9]{0,8}", count):
            raise CopybookError(f"expected a number from 1 after OCCURS, found {count[:_LONGEST_QUOTE]!r}.")
        self._skip("TIMES")
        return int(count)

    def _read_ranges(self, several: bool) -> list[tuple[Word, Word]]:
        ranges = []
        while True:
            first = self._read_value()
            last = self._read_value() if self._skip("THRU", "THROUGH") else first
            ranges.append((first, last))
            if self._skip("WHEN", "SET", "TO", "FALSE", "IS"):  # No record is tested for the FALSE value.
                self._read_value()
            if not (several and self._words):
                return ranges

    def _read_value(self) -> Word:
        self._skip("ALL")
        word = self._next("a value")
        if not (word.is_literal or _NUMERIC.fullmatch(word.text) or _FIGURATIVE.fullmatch(word.text)):
            raise CopybookError(
                f"expected a value or a period, found {word.text[:_LONGEST_QUOTE]!r}. {_PAST_COLUMN_72}"
            )
        return word

    def _at_name(self) -> bool:
        """Tell whether the next word is a name, and not the start of a clause."""
        text = self._words[0].text if self._words else ""
        return bool(_NAME.fullmatch(text)) and text not in _CLAUSES and not _is_usage(text)

    def _next(self, expected: str) -> Word:
        """Take the next word. If there is none, raise a CopybookError that says what was expected."""
        if not self._words:
            raise CopybookError(f"expected {expected}, found the end of the entry.")
        self._line = self._words[0].line
        return self._words.popleft()

    def _skip(self, *optional: str) -> bool:
        """Pass over any of these words, in any order, and tell whether there was one."""
        found = False
        while self._words and self._words[0].text in optional:
            self._words.popleft()
            found = True
        return found

    @staticmethod
    def _check_once(earlier: object, clause: str) -> None:
        """Raise CopybookError if the clause has an earlier value."""
        if earlier:
            raise CopybookError(f"it has {clause} twice. A period may be missing.")


def _is_usage(word: str) -> bool:
    """Tell whether the word is a usage, including those whose size is not known here."""
    return word in _USAGES or bool(_OTHER_USAGE.fullmatch(word))
